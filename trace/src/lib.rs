//! Recorded runs: the [events](Event) of a run, and their JSON Lines [writer](Writer) and [reader](Reader).

mod event;
mod header;
mod read;
mod scribe;
pub mod view;
mod write;

pub use event::{
    Action, Birth, Dropped, Event, Lineage, Payload, Status, Step, ThreadId, Threads, Waiting,
};
pub use header::{Header, Semantics};
pub use read::{ReadError, Reader, Trace};
pub use scribe::Scribe;
pub use write::Writer;
