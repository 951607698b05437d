//! The reference machine, and the tools built on it: [explore], [equiv] and the [monitor].
//!
//! A [`State`] is a tree of threads and choices. A [`Machine`] lists its [moves](Machine::moves)
//! and [takes](Machine::take) one. It works on the checked program and shares no stepping code
//! with the runtime, because each is the other's check.

mod around;
mod describe;
pub mod equiv;
pub mod explore;
mod identity;
pub mod lambda;
mod machine;
pub mod monitor;
mod moves;
mod offer;
mod outside;
mod show;
mod state;
mod step;
mod tidy;
mod unfold;
mod worlds;

pub use machine::{Limit, Machine};
pub use moves::Move;
pub use state::State;
