//! What is in a mailbox, and who waits for it. Nothing here takes a step.

mod contents;
mod cycles;
mod forward;
mod letters;
mod pacing;

pub use contents::Forward;
pub(crate) use contents::{Claim, Contents, Taker, lock_mailbox, new_mailbox};
pub(crate) use cycles::free_cycles;
pub(crate) use forward::with_a_queue;
pub use forward::{forward_of, outside_mailbox};
pub(crate) use letters::{Letter, Loan};
pub(crate) use pacing::{FEW, Pace};
