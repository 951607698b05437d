//! Turns the end of a run, or of a trace file, into a message and an exit status.

use spiplus_compiler::Sources;
use spiplus_launch::trace_file::TraceFile;
use spiplus_runtime::Ending;

use super::exit::{Exit, Failure, Outcome, warn};

pub fn verdict(ending: Ending, sources: &Sources) -> Outcome {
    let exit = match &ending {
        Ending::Done => return Ok(Exit::Success),
        Ending::Output(error) => {
            return Err(std::io::Error::new(error.kind(), error.clone()).into());
        }
        Ending::Fault(..) | Ending::Stall(_) | Ending::Outside(_) => Exit::Fault,
        Ending::Limit(_) => Exit::Limit,
        Ending::Stopped => Exit::Interrupted,
        Ending::Recording(_) => Exit::No,
    };
    Err(match ending.explain(sources) {
        Ok(text) => Failure::new(exit, text),
        Err(diagnostic) => Failure::styled(exit, diagnostic.styled(sources)),
    })
}

/// A last line that is cut off gets a warning. Any other unreadable line is an error.
pub fn close_trace(trace: TraceFile) -> Outcome<()> {
    if let Some(line) = trace.cut_off_at() {
        let path = trace.path().display();
        warn(format!("{path} is cut off in line {line}; the lines before it are whole"));
    }
    Ok(trace.close()?)
}
