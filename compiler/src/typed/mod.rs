//! Values seen through their types, for all that comes from outside a program or leaves it.

mod fingerprint;
mod fit;
mod misfit;
pub mod outline;
mod portable;
mod read;
mod samples;

pub use fingerprint::{Fingerprint, Fingerprints};
pub use misfit::Misfit;
pub use portable::Portable;
pub use read::{Named, Resolve};
pub use samples::Samples;
