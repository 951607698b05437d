//! Runs the code of one thread at a time, without knowing which scope it is in.
//!
//! [`unfold`] takes a thread up to its next prefix, and [`resume`] takes it past that prefix once a
//! higher layer has found it a step. Neither locks a channel.

mod burst;
mod compute;
mod fuel;
mod integers;
mod interpreter;
mod operate;
mod prefix;
mod registry;
mod unfold;

pub(crate) use burst::Burst;
pub(crate) use fuel::Fuel;
pub(crate) use interpreter::Interpreter;
pub(crate) use prefix::{open_exchange, pass_a_post, pass_a_take, resume};
pub(crate) use registry::Registries;
pub(crate) use unfold::{Unfolded, start_siblings, unfold, unfold_through};
