//! The library's one error type. Its message is plain text, and owns all that it quotes.

use std::fmt;

use spiplus_compiler::Sources;
use spiplus_runtime::Ending;

/// What went wrong. It displays as a message for people, with the source where there is a place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program could not be read, or is not well-typed.
    Compile,
    /// A proc, an argument or an endpoint was not as the program declares it.
    Usage,
    /// The session type does not allow the action. Nothing has happened, and the run goes on.
    Protocol,
    /// The program has faulted or stalled.
    Fault,
    /// The run has reached a limit.
    Limit,
    /// The run or one of its endpoints was dropped too early.
    Stopped,
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// Generated code called `title` was given `name`, whose type is `actual`.
    pub(crate) fn out_of_date(title: &str, name: &str, actual: &str) -> Self {
        let message = format!(
            "`{title}` was generated from another type than that of `{name}`, which is `{actual}`; \
             if the program has changed, generate the code again"
        );
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn from_ending(ending: &Ending, sources: &Sources) -> Self {
        let kind = match ending {
            Ending::Fault(..) | Ending::Stall(_) => ErrorKind::Fault,
            Ending::Limit(_) => ErrorKind::Limit,
            _ => ErrorKind::Stopped,
        };
        Self::new(
            kind,
            ending.explain(sources).unwrap_or_else(|diagnostic| diagnostic.plain(sources)),
        )
    }
}
