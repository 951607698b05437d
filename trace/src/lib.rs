//! Recorded runs: the [events](Event) of a run, and their JSON Lines [writer](Writer) and [reader](Reader).

mod background;
mod event;
mod header;
mod read;
pub mod view;
mod write;

pub use background::TraceWriter;
pub use event::{
    Action, Birth, Dropped, Event, Lineage, Payload, Status, Step, ThreadId, Threads, Waiting,
};
pub use header::{Header, Semantics};
pub use read::{ReadError, Reader, Trace};
pub use write::Writer;
