//! Says how a run ended.

use spiplus_compiler::Sources;
use spiplus_runtime::Ending;

use super::exit::{Exit, Failure, Outcome};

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
    Err(ending.explain(sources).map_or_else(
        |diagnostic| Failure::styled(exit, diagnostic.styled(sources)),
        |text| Failure::new(exit, text),
    ))
}
