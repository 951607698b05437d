//! What the fuzz targets share.

use std::sync::{Arc, Mutex};

use spiplus_compiler::code::Code;
use spiplus_compiler::format::format;
use spiplus_compiler::program::Start;
use spiplus_compiler::{NoImports, Problem, SourceFile, compile};
use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Ending, Options, Run};
use spiplus_semantics::Machine;
use spiplus_semantics::monitor::{Monitor, Objection};
use spiplus_trace::{Event, Semantics};

pub fn quiet() -> Options {
    Options { max_siblings: 200, ..Options::new(Arc::new(Mutex::new(Vec::<String>::new()))) }
}

pub fn closed_main(code: &Code) -> Option<Start> {
    let proc = code.program.proc_named("main")?;
    code.program.procs[proc].params.is_empty().then_some(Start { proc, args: Vec::new() })
}

pub fn monitor(code: &Code, start: &Start, events: &[Event]) -> Result<(), Objection> {
    let mut monitor = Monitor::new(Machine::new(&code.program, Semantics::Lazy), start)?;
    for event in events {
        monitor.check(event)?;
    }
    Ok(())
}

/// Any text is rejected with a message, or runs as the semantics says. Formatting changes neither.
pub fn try_source(name: &str, text: &str) {
    let file = |text: &str| SourceFile::new(name, text);
    let compiled = compile(file(text), &mut NoImports);
    if let Ok(tidy) = format(file(text)) {
        assert_eq!(format(file(&tidy)).ok().as_ref(), Some(&tidy));
        assert_eq!(compile(file(&tidy), &mut NoImports).is_ok(), compiled.is_ok());
    }
    let code = match compiled {
        Ok(program) => Arc::new(Code::new(program)),
        Err(rejection) => {
            let is_limit =
                rejection.diagnostics.iter().any(|error| error.problem == Problem::Limit);
            return assert!(is_limit || !rejection.to_string().contains("this term is refused"));
        }
    };
    let Some(start) = closed_main(&code) else { return };
    let events = Arc::new(Mutex::new(Vec::<Event>::new()));
    let run = Run::new(code.clone(), Options { recorder: Some(events.clone()), ..quiet() });
    match run.drive(&start, &mut Random::new(text.len() as u64), 60) {
        Ending::Stall(waiting) => panic!("a well-typed program stalls: {waiting:?}"),
        Ending::Done => {
            let verdict = monitor(&code, &start, &events.lock().expect("nothing has panicked"));
            assert!(!matches!(verdict, Err(Objection::Rejected { .. })), "{verdict:?}");
        }
        _ => {}
    }
}
