//! Exit statuses, the errors that end a command early, and messages on standard error.
//!
//! Every error of the library gets its exit status here. Control characters in an error or a warning
//! are replaced before they reach the terminal.

use std::fmt::Display;
use std::io::{self, Write};

use spiplus_compiler::{Program, Rejection};
use spiplus_launch::{Error, Watch};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success = 0,
    /// The input was rejected or unreadable, or the answer is no.
    No = 1,
    Usage = 2,
    Fault = 3,
    Limit = 4,
    Interrupted = 130,
}

impl Exit {
    /// The status of a command that may have been cut short. Only a fault says more than that.
    pub fn or_interrupted(self, watch: &Watch) -> Self {
        if self != Self::Fault && watch.stop().is_requested() { Self::Interrupted } else { self }
    }
}

pub struct Failure {
    exit: Exit,
    /// With ANSI colours. Empty if there is nothing to say.
    message: String,
}

pub type Outcome<T = Exit> = Result<T, Failure>;

impl Failure {
    pub fn new(exit: Exit, message: impl Display) -> Self {
        Self { exit, message: format!("\x1b[1;91merror\x1b[0m: {}", printable(message)) }
    }

    pub fn input(message: impl Display) -> Self {
        Self::new(Exit::No, message)
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    pub fn styled(exit: Exit, message: String) -> Self {
        Self { exit, message }
    }

    pub fn exit(&self) -> Exit {
        self.exit
    }

    pub fn report(self) -> Exit {
        if !self.message.is_empty() {
            tell(self.message);
        }
        self.exit
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        Self::styled(Exit::No, rejection.styled())
    }
}

/// Adds the flag that would put the error right, where there is one.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Rejected(rejection) => rejection.into(),
            Error::Arguments(reason) => Self::usage(format!(
                "{reason}\n  data parameters are given with `--arg NAME=VALUE`"
            )),
            Error::MissingMailbox { ref mailbox, .. } => Self::usage(format!(
                "{error}; start a proc that makes it, or use `run --mailbox {mailbox}=NAME`"
            )),
            Error::UnknownEndpoint { .. } | Error::Bindings(_) | Error::NoSuchProc { .. } => {
                Self::usage(error)
            }
            Error::MissingPeer { ref endpoint, .. } => {
                Self::usage(format!("{error}; `run` and `stress` take `--peer {endpoint}=COMMAND`"))
            }
            Error::DuplicatePeer { endpoint } => Self::usage(format!(
                "`--peer {endpoint}` is given twice, or `{endpoint}` also has a name"
            )),
            Error::PeersNeedThreads => {
                Self::usage("a peer keeps its own time, so `--peer` needs `--strategy threads`")
            }
            Error::Read { .. }
            | Error::Write { .. }
            | Error::UnknownLanguage(_)
            | Error::EmptyProgram { .. }
            | Error::NoMain { .. }
            | Error::Network(_)
            | Error::Tokio(_) => Self::input(error),
        }
    }
}

impl From<spiplus_semantics::Limit> for Failure {
    fn from(limit: spiplus_semantics::Limit) -> Self {
        let is_stopped = limit == spiplus_semantics::Limit::Stopped;
        Self::new(if is_stopped { Exit::Interrupted } else { Exit::Limit }, limit)
    }
}

/// An error on standard output. A closed pipe, as with `| head`, is no error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::styled(Exit::Success, String::new()),
            _ => Self::input(format!("cannot write the output: {error}")),
        }
    }
}

/// Writes a line to standard error, in colour if the terminal and `NO_COLOR` allow.
pub fn tell(line: impl Display) {
    // If standard error is closed, there is nowhere to report that.
    let _ = writeln!(anstream::stderr(), "{line}");
}

pub fn warn(message: impl Display) {
    tell(format!("\x1b[1;93mwarning\x1b[0m: {}", printable(message)));
}

/// Prints the compiler's warnings about `program`, which change no exit status.
pub fn warned(program: Program) -> Program {
    if let Some(warnings) = program.styled_warnings() {
        tell(warnings);
    }
    program
}

/// Text from a file or a peer must not send escape sequences to the terminal.
pub fn printable(message: impl Display) -> String {
    message
        .to_string()
        .replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}
