//! Says how a run ended.

use spiplus_compiler::limits::CHOICE_DEPTH;
use spiplus_compiler::{Diagnostic, Problem, Sources};
use spiplus_runtime::{Ending, Limit};

use super::exit::{Exit, Failure, Outcome};

pub fn verdict(ending: Ending, sources: &Sources) -> Outcome {
    let at = |exit, diagnostic: Diagnostic| Failure::styled(exit, diagnostic.styled(sources));
    Err(match ending {
        Ending::Done => return Ok(Exit::Success),
        Ending::Fault(span, fault) => {
            at(Exit::Fault, Diagnostic::new(Problem::Fault, span, fault.to_string()))
        }
        Ending::Stall(waiting) => {
            let lines = waiting.iter().take(20).map(|thread| {
                format!("\n  {} waits at `{}`", sources.show(thread.site), thread.prefix)
            });
            Failure::new(
                Exit::Fault,
                format!(
                    "the run has stalled, which is a bug in spiplus{}",
                    lines.collect::<String>()
                ),
            )
        }
        Ending::Limit(Limit::Time) => Failure::new(Exit::Limit, "the run reached its time limit"),
        Ending::Limit(Limit::Steps) => {
            Failure::new(Exit::Limit, "the run reached its limit on steps")
        }
        Ending::Limit(Limit::Trace) => {
            Failure::new(Exit::Limit, "the trace ends here, before its run did")
        }
        Ending::Limit(Limit::Siblings(limit, span)) => {
            let error = Diagnostic::new(Problem::Limit, span, format!("a choice has more than {limit} live siblings"))
                .here("one of them is here")
                .help("let a step tell the siblings apart sooner, or raise the limit with `--max-siblings`");
            at(Exit::Limit, error)
        }
        Ending::Limit(Limit::Nesting(span)) => at(
            Exit::Limit,
            Diagnostic::new(
                Problem::Limit,
                span,
                format!("choices are nested more than {CHOICE_DEPTH} deep"),
            ),
        ),
        Ending::Stopped => Failure::styled(Exit::Interrupted, "interrupted".into()),
        Ending::Output(error) => std::io::Error::new(error.kind(), error).into(),
        Ending::Recording(error) => Failure::input(format!("cannot write the trace: {error}")),
        Ending::Outside(reason) => Failure::new(Exit::Fault, reason),
    })
}
