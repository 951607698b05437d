//! Values and threads: what a thread holds, and what it offers. Nothing here runs code.

mod calls;
mod offer;
mod state;

pub(crate) use calls::CallStack;
pub(crate) use offer::{Message, Offer, describe, subject};
pub(crate) use state::{Chan, Frame, Thread, ThreadState, Value, Waiter};
