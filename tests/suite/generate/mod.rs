//! Writes well-typed programs by running the typing rules backwards.

mod actors;
mod collections;
mod data_type;
mod declarations;
mod expressions;
mod laws;
mod loops;
mod patterns;
mod processes;
mod session_type;
mod writer;

pub use actors::actors;
pub use laws::laws;
pub use loops::integer_loop;
use writer::Writer;

/// A program whose threads talk, fork and choose.
pub fn program(seed: u64) -> String {
    let mut writer = Writer::new(seed, 5 + seed as usize % 10);
    writer.declare(2, 1);
    let main = writer.cut(Vec::new());
    writer.finish(&main)
}

/// A program with one thread, which computes and prints.
pub fn computation(seed: u64) -> String {
    let mut writer = Writer::new(seed, 0);
    writer.declare(4, 3);
    let main = writer.computation(8);
    writer.finish(&main)
}

/// Like [`program`], with two mailboxes that any of its threads may use.
pub fn mixed_program(seed: u64) -> String {
    let mut writer = Writer::new(seed, 4 + seed as usize % 6);
    writer.has_mailboxes = true;
    let main = writer.cut(Vec::new());
    writer
        .finish(&format!("mailbox ma: int; unordered lossy mailbox mb: int; post 1 to ma; {main}"))
}
