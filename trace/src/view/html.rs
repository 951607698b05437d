//! One self-contained page. The run goes in as JSON, and the script only ever sets it as text.

use std::io::{self, Write};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::ser::{Serialize, Serializer};
use serde_json::json;
use spiplus_compiler::Site;
use spiplus_compiler::data::MailboxId;

use super::causes;
use super::mail::Passage;
use super::model::{Helpers, Model};
use super::standing::Standing;
use crate::event::{Step, ThreadId};

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
const SCRIPTS: [&str; 9] = [
    include_str!("page/run.js"),
    include_str!("page/state.js"),
    include_str!("page/layout.js"),
    include_str!("page/shapes.js"),
    include_str!("page/steps.js"),
    include_str!("page/diagram.js"),
    include_str!("page/panels.js"),
    include_str!("page/source.js"),
    include_str!("page/controls.js"),
];

/// Writes JSON in which nothing can end the `<script>` element around it.
struct ScriptSafe<'a>(&'a mut dyn Write);

impl Write for ScriptSafe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0.write_all(if index == 0 { b"" } else { br"\u003c" })?;
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A list that is made as it is written.
struct Streamed<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

fn place(site: Site) -> [u32; 3] {
    [site.file.raw(), site.line, site.column]
}

fn standing(position: usize, standing: &Standing) -> impl Serialize {
    (position, &standing.proc, &standing.variables)
}

/// What became of the message of a post or a take.
fn mail(
    model: &Model,
    index: usize,
    mailboxes: &FxHashMap<MailboxId, usize>,
) -> Option<impl Serialize + use<>> {
    let step = &model.timeline.steps()[index];
    let (fate, post) = match model.passages.of(index)? {
        Passage::Lost => ("lost", None),
        Passage::NeverTaken => ("left", None),
        Passage::Taken { .. } => ("taken", None),
        Passage::Takes { post, is_repeat } => {
            (if is_repeat { "again" } else { "first" }, Some(post))
        }
    };
    let value = step.payload.as_ref().map(ToString::to_string).unwrap_or_default();
    let mail = step.mail.as_ref()?;
    Some((fate, post, value, mail.delivery.is_duplicated, *mailboxes.get(&mail.mailbox)?))
}

fn about(model: &Model) -> impl Serialize {
    let timeline = &model.timeline;
    let files = timeline.header().sources.files();
    let files: Vec<_> =
        files.map(|(_, file)| json!({ "path": file.path(), "text": file.text() })).collect();
    let waits = model.waits();
    let waits = waits.iter().map(|wait| {
        let waiting = &wait.standing.waiting;
        json!({
            "thread": timeline.position(wait.thread),
            "prefix": waiting.prefix,
            "site": place(waiting.site),
            "text": model.wait_text(wait),
            "emptiedIn": wait.emptied_in,
        })
    });
    let left = model.left().into_iter();
    let left = left.map(|(thread, left)| standing(timeline.position(thread), left));
    let fault = timeline.steps().last().and_then(|step| step.from.first());
    let fault = fault.zip(model.standings.at_fault().first());
    json!({
        "files": files,
        "semantics": timeline.header().semantics,
        "status": timeline.status(),
        "round": timeline.round(),
        "isUnfolded": model.helpers == Helpers::Unfolded,
        "waits": waits.collect::<Vec<_>>(),
        "left": left.collect::<Vec<_>>(),
        "atFault": fault.map(|(&thread, found)| standing(timeline.position(thread), found)),
    })
}

/// The order of the fields is that of the tuples in `run.js`.
pub(super) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let timeline = &model.timeline;
    let positions = |threads: &[ThreadId]| {
        threads.iter().map(|&thread| timeline.position(thread)).collect::<Vec<_>>()
    };
    let threads = timeline.threads().iter().map(|thread| {
        let birth = &thread.birth;
        (
            birth.proc.as_str(),
            model.party(birth.thread).index(),
            place(birth.site),
            thread.born,
            if birth.is_sibling { thread.parent } else { None },
            thread.inside,
            thread.resolution,
            timeline.elements(birth.thread),
        )
    });
    // An id has more bits than a number in a script.
    let mailboxes = timeline.steps().iter().filter_map(|step| Some(step.mail.as_ref()?.mailbox));
    let mailboxes = mailboxes.unique().zip(0..).collect();
    let causes = causes::direct(timeline, &model.passages);
    let step = |(index, step): (usize, &Step)| {
        let dropped = step.dropped.iter().map(|dropped| {
            (
                timeline.position(dropped.sibling),
                dropped.reason(),
                dropped.waiting.iter().map(|waiting| place(waiting.site)).collect::<Vec<_>>(),
            )
        });
        let kind = if timeline.fetched(step).is_some() { "fetch" } else { step.action.name() };
        let mut sites: Vec<_> = step.sites.iter().copied().map(place).collect();
        if let Some(resource) = timeline.fetched(step) {
            sites.push(place(resource.site));
        }
        (
            kind,
            timeline.label(step),
            step.channel.clone(),
            sites,
            positions(&step.from),
            positions(&step.to),
            positions(&step.kept),
            dropped.collect::<Vec<_>>(),
            &causes[index][..],
            mail(model, index, &mailboxes),
        )
    };
    let parties = model.parties.all().iter();
    let parties = parties.map(|party| (&party.name, party.owner.map(|owner| owner.index())));
    let before = model.standings.before().iter().zip(timeline.steps()).map(|(before, step)| {
        let found = before.iter().filter_map(|found| {
            let thread = step.threads().find(|thread| thread.lineage == found.thread)?;
            Some(standing(timeline.position(thread), found))
        });
        found.collect::<Vec<_>>()
    });
    let steps = timeline.steps().iter().enumerate().map(step);

    write!(out, "{}", PAGE.replacen("/* style */", STYLE, 1))?;
    write!(out, r#"<script type="application/json" id="run">"#)?;
    crate::json::write(
        ScriptSafe(out),
        &(about(model), Streamed(parties), Streamed(threads), Streamed(steps), Streamed(before)),
    )?;
    writeln!(out, "</script>\n<script>\n'use strict';\n{}</script>\n</html>", SCRIPTS.concat())
}
