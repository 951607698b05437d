//! Steps that a thread takes between its operations, without leaving the interpreter's loop.

use spiplus_compiler::code::Prefix;

use crate::thread::Value;

pub(crate) trait Burst {
    /// Takes the step of `prefix`, after which the thread goes on at the next instruction. If it says
    /// no, it has left the frame as it was.
    fn step(&mut self, prefix: &Prefix, frame: &mut [Value]) -> bool;
}

/// Stops at every prefix.
pub(super) struct NoBurst;

impl Burst for NoBurst {
    #[inline(always)]
    fn step(&mut self, _: &Prefix, _: &mut [Value]) -> bool {
        false
    }
}
