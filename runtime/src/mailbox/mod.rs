//! What is in a mailbox, and who waits for it. Nothing here takes a step.

mod contents;
mod cycles;

pub(crate) use contents::{Claim, Contents, Letter, Taker, lock_mailbox, new_mailbox};
pub(crate) use cycles::free_cycles;
