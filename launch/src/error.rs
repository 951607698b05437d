//! Why a run could not be started, or its files read or written.
//!
//! How a started run ends is an `Ending`, never an error. No message here names a flag.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use spiplus_compiler::Rejection;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {reason}", path.display())]
    Read { path: PathBuf, reason: String },
    #[error("cannot write {}: {reason}", path.display())]
    Write { path: PathBuf, reason: String },
    #[error("cannot tell the language of {}: its name ends in neither .spi nor .lc", .0.display())]
    UnknownLanguage(PathBuf),
    #[error(transparent)]
    Rejected(#[from] Rejection),
    #[error("{path} is empty; the smallest program is `proc main() = done`")]
    EmptyProgram { path: String },
    #[error("{path} has no `proc main()`, which is where a run starts")]
    NoMain { path: String },
    #[error("{path} has no proc called `{name}`")]
    NoSuchProc { path: String, name: String },
    #[error("`{proc}` has a mailbox as its parameter `{mailbox}`, and nothing here gives it one")]
    MissingMailbox { proc: String, mailbox: String },
    /// The arguments do not fit the proc's parameters.
    #[error("{0}")]
    Arguments(String),
    #[error("`{proc}` has no endpoint called `{endpoint}`")]
    UnknownEndpoint { proc: String, endpoint: String },
    #[error("somebody has to play the endpoint `{endpoint}` of `{proc}`")]
    MissingPeer { proc: String, endpoint: String },
    #[error("the endpoint `{endpoint}` has more than one peer")]
    DuplicatePeer { endpoint: String },
    #[error("a peer keeps its own time, so it can only be tested on threads")]
    PeersNeedThreads,
    /// The names do not fit the proc's parameters.
    #[error("{0}")]
    Bindings(String),
    #[error("{0}")]
    Network(String),
    #[error("cannot start tokio: {0}")]
    Tokio(io::Error),
}

impl Error {
    pub(crate) fn read(path: &Path, reason: impl Display) -> Self {
        Self::Read { path: path.to_owned(), reason: reason.to_string() }
    }

    pub(crate) fn write(path: &Path, reason: impl Display) -> Self {
        Self::Write { path: path.to_owned(), reason: reason.to_string() }
    }
}
