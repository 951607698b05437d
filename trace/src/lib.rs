//! Recorded runs: the [events](Event) of a run, their JSON Lines [writer](Writer) and
//! [reader](Reader), and the [views](view) of them.
//!
//! Nothing here runs a program. A module uses only those before it: `json`, `event`, `header`,
//! `write`, `read`, `background`, `merge`, `view`.

mod background;
mod event;
mod header;
pub mod json;
pub mod merge;
mod read;
pub mod view;
mod write;

pub use background::TraceWriter;
pub use event::{
    Action, Birth, Crossing, Delivery, Dropped, Event, Lineage, Mail, Payload, Status, Step,
    ThreadId, Threads, Waiting, Written,
};
pub use header::{Header, Semantics};
pub use read::{ReadError, Reader, Trace};
pub use write::Writer;
