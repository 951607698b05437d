//! Positions in the code and in a frame.

use index_vec::define_index_type;

define_index_type! {
    /// The position of an instruction.
    pub struct Pc = u32;
}
define_index_type! {
    /// The position of a value in the frame of a thread, or of a function call.
    pub struct Slot = u32;
}
