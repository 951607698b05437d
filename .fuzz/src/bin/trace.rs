//! The trace reader, and the views, the monitor and replay on whatever it accepts.
#![no_main]

use std::sync::Arc;

use spiplus_compiler::code::Code;
use spiplus_fuzz::{closed_main, monitor, quiet};
use spiplus_runtime::Run;
use spiplus_trace::view::{Format, View};
use spiplus_trace::{Reader, Trace};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(Trace { header, events }) = Reader::new(bytes).and_then(|mut reader| reader.rest())
    else {
        return;
    };
    let view = View::new(header.clone(), events.iter().cloned());
    for format in [Format::Html, Format::Mermaid, Format::Perfetto, Format::Text] {
        view.write(format, &mut Vec::new()).expect("memory can be written to");
    }
    let Ok(program) =
        spiplus_compiler::compile(header.sources.root().clone(), &mut &header.sources)
    else {
        return;
    };
    let code = Arc::new(Code::new(program));
    if let Some(start) = closed_main(&code) {
        let _ = monitor(&code, &start, &events).map_err(|objection| objection.to_string());
        Run::new(code, quiet()).replay(&start, events.into_iter(), None);
    }
});
