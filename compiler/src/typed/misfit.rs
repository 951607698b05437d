//! Says which part of a value from outside does not fit its type, and why.

use std::fmt;

use crate::data::Data;
use crate::source::Name;

/// How many steps are shown at each end of a long path.
const SHOWN: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    pub(super) path: Vec<Step>,
    pub(super) reason: String,
}

/// From a JSON value to one inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Index(usize),
    /// A field or a constructor.
    Name(Name),
    Key(Data),
}

impl Misfit {
    /// Whether it is the whole value that is wrong.
    pub fn is_at_the_top(&self) -> bool {
        self.path.is_empty()
    }
}

/// Such as ``at `.items[2].id`, expected `int` and found "x"``.
impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_at_the_top() {
            return f.write_str(&self.reason);
        }
        let hidden = SHOWN..self.path.len().saturating_sub(SHOWN);
        f.write_str("at `")?;
        for (nth, step) in self.path.iter().enumerate() {
            match step {
                _ if hidden.contains(&nth) => f.write_str(if nth == SHOWN { "…" } else { "" })?,
                Step::Index(index) => write!(f, "[{index}]")?,
                Step::Name(name) => write!(f, ".{name}")?,
                Step::Key(key) => write!(f, "[{}]", key.brief())?,
            }
        }
        write!(f, "`, {}", self.reason)
    }
}

impl std::error::Error for Misfit {}
