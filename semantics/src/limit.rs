//! The reasons for which the machine, or a search on it, gives up.
//!
//! Reaching a limit says nothing about the program: the answer is unknown, not negative.

use std::fmt;

use spiplus_compiler::limits::CHOICE_DEPTH;
use spiplus_compiler::{Span, Stop};

/// The moves that one state may have.
pub(crate) const MOVES: usize = 1_000_000;

/// Why the machine gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    States(usize),
    /// In megabytes.
    Memory(usize),
    /// `equiv` has copied too many threads.
    Effort,
    Outcomes,
    /// The threads ran out of fuel between two steps, at this form if that is known.
    Computing(Option<Span>),
    /// With the place where the mailbox is made.
    Messages(usize, Span),
    Moves,
    Siblings(usize),
    Nesting,
    /// Only some of the messages that an outside party could send were tried.
    Samples,
    /// It was told to stop.
    Stopped,
    /// It was told to look no further than one failure.
    FirstFailure,
}

impl Limit {
    /// Whether it concerns one step, so that a search can go on with the others.
    pub(crate) fn cuts_a_branch(self) -> bool {
        matches!(self, Self::Computing(_) | Self::Messages(..) | Self::Siblings(_) | Self::Nesting)
    }

    pub fn place(self) -> Option<Span> {
        match self {
            Self::Computing(place) => place,
            Self::Messages(_, place) => Some(place),
            _ => None,
        }
    }
}

/// Every loop that the program can keep going calls this.
#[inline]
pub(crate) fn check_stop(stop: &Stop) -> Result<(), Limit> {
    if stop.is_requested() { Err(Limit::Stopped) } else { Ok(()) }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::States(limit) => {
                write!(f, "there are more than {limit} states; `--max-states` raises the limit")
            }
            Self::Memory(limit) => {
                write!(f, "the search has filled {limit} MB; `--max-memory` raises the limit")
            }
            Self::Messages(limit, _) => write!(
                f,
                "a mailbox holds more than {limit} messages; `--max-messages` raises the limit"
            ),
            Self::FirstFailure => f.write_str("it stopped at the first failure"),
            Self::Effort => f.write_str(
                "too many threads can step in any order; `--max-states` raises the limit",
            ),
            Self::Outcomes => f.write_str("there are too many outcomes to list them all"),
            Self::Computing(_) => {
                f.write_str("the program computes or forks for too long without taking a step")
            }
            Self::Moves => write!(f, "a state has more than {MOVES} steps to choose from"),
            Self::Siblings(limit) => write!(
                f,
                "a choice has more than {limit} live siblings; `--max-siblings` raises the limit"
            ),
            Self::Nesting => write!(f, "choices are nested more than {CHOICE_DEPTH} deep"),
            Self::Stopped => f.write_str("it was interrupted"),
            Self::Samples => {
                f.write_str("only samples of what an outside party could say were tried")
            }
        }
    }
}
