//! The lock behind channels, mailboxes and tickets. The crate's own tests swap in shuttle's, to try every order.

#[cfg(test)]
use shuttle::sync as primitives;
#[cfg(not(test))]
use std::sync as primitives;
use std::sync::PoisonError;

pub(crate) type Guard<'a, T> = primitives::MutexGuard<'a, T>;

/// A mutex without poisoning: a panic ends the whole run anyway.
#[derive(Default)]
pub(crate) struct Lock<T>(primitives::Mutex<T>);

impl<T> Lock<T> {
    #[inline]
    pub fn new(value: T) -> Self {
        Self(primitives::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if someone else has it.
    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        self.0.try_lock().ok()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Locks an ordinary mutex, for state that the tests under shuttle have no need to race on.
pub(crate) fn lock<T: ?Sized>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
