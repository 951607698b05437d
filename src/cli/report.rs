//! Turns the end of a run, or of a trace file, into a message and an exit status.

use spiplus_compiler::Sources;
use spiplus_launch::Ended;
use spiplus_launch::trace_file::TraceFile;
use spiplus_runtime::Ending;

use super::exit::{Exit, Failure, Outcome, warn};
use super::stopping::Stage;

/// The result of `run` or `replay`, which have only to print from here on. A trace that has no end
/// is an error, but it does not hide a fault.
pub fn conclude(Ended { ending, is_trace_cut_off }: Ended, sources: &Sources) -> Outcome {
    let verdict = verdict(ending, sources);
    let exit = match verdict.as_ref().map_or_else(Failure::exit, |&exit| exit) {
        Exit::Fault => Exit::Fault,
        _ if is_trace_cut_off => Exit::No,
        exit => exit,
    };
    Stage::Printing(exit).enter();
    if !is_trace_cut_off {
        return verdict;
    }
    verdict.unwrap_or_else(Failure::report);
    Err(Failure::new(exit, "cannot write the trace: it takes no more data, so its end is missing"))
}

pub fn verdict(ending: Ending, sources: &Sources) -> Outcome {
    let exit = match &ending {
        Ending::Done => return Ok(Exit::Success),
        Ending::Output(error) => {
            return Err(std::io::Error::new(error.kind(), error.clone()).into());
        }
        Ending::Fault(..) | Ending::Stall(_) | Ending::Livelock(_) | Ending::Outside(_) => {
            Exit::Fault
        }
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
