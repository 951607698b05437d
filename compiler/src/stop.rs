//! A request to stop, as a flag that is cheap enough to look at in the innermost loop.
//!
//! It is here because the runtime and the reference machine both need it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// All clones are one flag. A request is never taken back.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
