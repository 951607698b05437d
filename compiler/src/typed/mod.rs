//! Values seen through their types, for all that comes from outside a program or leaves it.

mod fit;
mod misfit;
mod read;
mod samples;

pub use misfit::Misfit;
pub use samples::Samples;
