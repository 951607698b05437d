//! Positions in the code and in a frame. Instructions and expressions both use them.

use index_vec::define_index_type;

define_index_type! {
    /// The position of an instruction.
    pub struct Pc = u32;
}
define_index_type! {
    /// The position of a value in a thread's frame.
    pub struct Slot = u32;
}
