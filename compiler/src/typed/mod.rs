//! Values seen through their types, for all that comes from outside a program or leaves it.

mod fit;
mod misfit;
mod portable;
mod read;
mod samples;

pub use misfit::Misfit;
pub use portable::Portable;
pub use read::{Named, Resolve};
pub use samples::Samples;
