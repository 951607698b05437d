//! Choices. One [`Arbiter`] owns an outermost choice and everything nested in it.
//!
//! It [settles](settle) every sibling at its prefixes, [surveys](survey) what they can do, and
//! [commits](commit) to the step that its worker finds. Since it unfolds the siblings itself and
//! offers nothing before all have settled, no sibling can be late. Nothing here locks a channel.

mod arbiter;
mod commit;
mod merge;
mod reach;
mod settle;
mod survey;
mod timing;
mod tree;

pub(crate) use arbiter::Arbiter;
pub(crate) use merge::RecordedMerge;
pub(crate) use settle::{Rules, Settled};
pub(crate) use survey::{Lead, Private};
pub(crate) use timing::Deadlines;
pub(crate) use tree::Choice;
