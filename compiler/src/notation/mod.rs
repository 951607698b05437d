//! Mathematics as the paper sets it. A [`Formula`] is built once, and written in Unicode or LaTeX.

mod formula;
mod latex;
mod namer;
mod steps;
mod unicode;

pub use formula::Formula;
pub(crate) use namer::Namer;
pub(crate) use steps::{Judgements, Line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Unicode,
    Latex,
}

impl Notation {
    /// What a document has before its first formula.
    pub fn opening(self) -> &'static str {
        if self == Self::Latex { latex::OPENING } else { "" }
    }

    pub fn closing(self) -> &'static str {
        if self == Self::Latex { latex::CLOSING } else { "" }
    }

    /// A paragraph, without its line end.
    pub fn write(self, formula: &Formula) -> String {
        match self {
            Self::Unicode => unicode::paragraph(formula),
            Self::Latex => latex::paragraph(formula),
        }
    }
}
