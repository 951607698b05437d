//! The reference machine, and the tools built on it: [explore], [equiv] and the [monitor].
//!
//! A [`State`] is a tree of threads and choices. A [`Machine`] lists its [moves](Machine::moves)
//! and [takes](Machine::take) one. It works on the checked program and shares no stepping code
//! with the runtime, because each is the other's check.
//!
//! A module uses only those before it: `limit`, `fuel`, `queues`, `state`, `context`, `identity`, `evaluate`,
//! `offer`, `outside`, `repeats`, `forms`, `unfold`, `congruence`, `idle`, `moves`, `step`, `show`,
//! `describe`, `read_back`, `worlds`, `machine`, and then the tools and `inspect`. [lambda] stands alone, and
//! [correspond] compares it with the machine.

mod congruence;
mod context;
pub mod correspond;
mod describe;
pub mod equiv;
mod evaluate;
pub mod explore;
mod forms;
mod fuel;
mod identity;
mod idle;
mod inspect;
pub mod lambda;
mod limit;
mod machine;
pub mod monitor;
mod moves;
mod offer;
mod outside;
mod queues;
mod read_back;
mod repeats;
mod show;
mod state;
mod step;
mod unfold;
mod worlds;

pub use limit::Limit;
pub use machine::Machine;
pub use moves::Move;
pub use state::State;
