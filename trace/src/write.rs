//! Streams events as JSON Lines: the header, and then one line for each event, in order.
//!
//! Lines are put together by hand, because this runs once for every step of a traced run. Text
//! that may need escaping goes through `json`.

use std::io::{self, Write};

use serde::Serialize;
use spiplus_compiler::Site;
use spiplus_compiler::data::Data;
use spiplus_compiler::source::FileId;

use crate::event::{Birth, Crossing, Event, Mail, Payload, Step, ThreadId};
use crate::header::{Header, HeaderLine};
use crate::json;

/// How much is gathered before it is written out.
const BUFFER_BYTES: usize = 64 << 10;

pub struct Writer<W> {
    output: W,
    buffer: Vec<u8>,
    header: Header,
    steps: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W, header: Header) -> Self {
        let first = HeaderLine::from(&header);
        let mut writer = Self { output, buffer: Vec::new(), header, steps: 0 };
        writer.json("", &first);
        writer.raw("\n");
        writer
    }

    /// Blocks while the output is slow, so that no event is lost and none pile up.
    pub fn write(&mut self, event: &Event) -> io::Result<()> {
        match event {
            Event::Step(step) => self.step(step),
            Event::Birth(birth) => self.birth(birth),
            Event::Merge { kept, gone } => {
                self.number(r#"{"merged":"#, gone.number);
                self.number(r#","into":"#, kept.number);
            }
            Event::Retire(server) => self.number(r#"{"retired":"#, server.number),
            Event::Loop => self.raw(r#"{"loop":true"#),
            Event::End(status) => self.json(r#"{"end":"#, status),
        }
        self.raw("}\n");
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let written = self.output.write_all(&self.buffer);
        self.buffer.clear();
        written.and_then(|()| self.output.flush())
    }

    fn step(&mut self, step: &Step) {
        self.steps += 1;
        self.number(r#"{"seq":"#, self.steps);
        self.raw(r#","action":""#);
        self.raw(step.action.name());
        self.list(r#"","sites":"#, &step.sites, |this, &site| this.site("", site));
        self.number(r#","ns":"#, step.nanoseconds);
        self.threads(r#","from":"#, &step.from);
        self.threads(r#","to":"#, &step.to);
        if let Some(channel) = &step.channel {
            self.name(r#","channel":"#, channel);
        }
        if let Some(mail) = &step.mail {
            self.mail(mail);
        }
        match step.crossing.as_deref() {
            None => {}
            Some(Crossing::Sent(name)) => self.json(r#","sent":"#, name),
            Some(Crossing::Received(name)) => self.json(r#","received":"#, name),
        }
        match &step.payload {
            None => {}
            Some(Payload::Label(label)) => self.name(r#","label":"#, label),
            Some(Payload::Value(Data::Int(number))) => self.number(r#","value":"#, *number),
            Some(Payload::Value(value)) => {
                self.json(r#","value":"#, value);
                if let Data::Compound(_) | Data::Mailbox(_) = value {
                    self.json(r#","text":"#, &value.brief());
                }
            }
            Some(Payload::Written(written)) => {
                self.json(r#","value":"#, &written.json);
                self.json(r#","text":"#, &written.text);
            }
            Some(Payload::Resource { position, site }) => {
                self.number(r#","resource":"#, *position);
                self.site(r#","resource_site":"#, *site);
            }
        }
        if !step.kept.is_empty() {
            self.threads(r#","kept":"#, &step.kept);
            self.list(r#","dropped":"#, &step.dropped, |this, dropped| {
                this.number(r#"{"sibling":"#, dropped.sibling.number);
                this.list(r#","waiting":"#, &dropped.waiting, |this, waiting| {
                    this.site(r#"{"site":"#, waiting.site);
                    this.json(r#","prefix":"#, &waiting.prefix);
                    this.raw("}");
                });
                this.raw("}");
            });
        }
    }

    fn mail(&mut self, &Mail { mailbox, message, delivery }: &Mail) {
        self.name(r#","mailbox":"#, &mailbox.to_string());
        self.number(r#","message":"#, message);
        if delivery.position > 0 {
            self.number(r#","position":"#, delivery.position);
        }
        self.raw(if delivery.is_lost { r#","lost":true"# } else { "" });
        self.raw(if delivery.is_duplicated { r#","duplicated":true"# } else { "" });
    }

    fn birth(&mut self, birth: &Birth) {
        self.number(r#"{"thread":"#, birth.thread.number);
        if let Some((parent, nth)) = birth.parent {
            self.number(r#","parent":"#, parent.number);
            self.number(r#","nth":"#, nth);
        }
        self.json(r#","proc":"#, birth.proc.as_str());
        self.site(r#","site":"#, birth.site);
        self.raw(if birth.is_sibling { r#","sibling":true"# } else { "" });
        if let Some(element) = &birth.element {
            self.json(r#","element":"#, element);
        }
    }

    #[inline(always)]
    fn raw(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
    }

    #[inline(always)]
    fn number(&mut self, key: &str, number: impl itoa::Integer) {
        self.raw(key);
        // A number is too short to be worth a call to `memcpy`.
        for digit in itoa::Buffer::new().format(number).bytes() {
            self.buffer.push(digit);
        }
    }

    #[inline(always)]
    fn json(&mut self, key: &str, value: &(impl Serialize + ?Sized)) {
        self.raw(key);
        json::write(&mut self.buffer, value).expect("plain data can always be written to memory");
    }

    /// Most names have nothing in them to escape.
    #[inline(always)]
    fn name(&mut self, key: &str, name: &str) {
        if !name.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return self.json(key, name);
        }
        self.raw(key);
        self.buffer.extend([b'"'].into_iter().chain(name.bytes()).chain([b'"']));
    }

    #[inline(always)]
    fn list<T>(&mut self, key: &str, items: &[T], item: impl Fn(&mut Self, &T)) {
        self.raw(key);
        self.raw("[");
        for (index, each) in items.iter().enumerate() {
            if index > 0 {
                self.raw(",");
            }
            item(self, each);
        }
        self.raw("]");
    }

    #[inline(always)]
    fn threads(&mut self, key: &str, threads: &[ThreadId]) {
        self.list(key, threads, |this, thread| this.number("", thread.number));
    }

    #[inline(always)]
    fn site(&mut self, key: &str, site: Site) {
        if site.file != FileId::ROOT {
            let shown = self.header.sources.show(site).to_string();
            return self.json(key, &shown);
        }
        self.raw(key);
        self.number("\"", site.line);
        self.number(":", site.column);
        self.raw("\"");
    }
}
