//! Values seen through their types, for all that comes from outside a program or leaves it.

mod fingerprint;
mod fit;
mod misfit;
pub mod outline;
mod read;
mod samples;

pub use fingerprint::{Fingerprint, Fingerprints};
pub use misfit::Misfit;
pub use samples::Samples;
