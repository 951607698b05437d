//! Writes well-typed programs by running the typing rules backwards. Every one of them ends.

mod collections;
mod data_type;
mod declarations;
mod expressions;
mod patterns;
mod processes;
mod session_type;
mod writer;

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
