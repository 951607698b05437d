//! The threads and choices that wait for the `idle` step.

use crate::mailbox::Claim;
use crate::sync::Lock;

#[derive(Default)]
pub(crate) struct Idlers(Lock<Vec<Claim>>);

impl Idlers {
    /// No ticket may be locked.
    pub(super) fn add(&self, claim: Claim) {
        let mut claims = self.0.lock();
        // Clearing out only when it would grow keeps the cost constant for each ticket.
        if claims.len() == claims.capacity() {
            claims.retain(|claim| !claim.is_claimed());
            let waiting = claims.len();
            claims.reserve(waiting);
        }
        claims.push(claim);
    }

    pub(super) fn has_any(&self) -> bool {
        self.0.lock().iter().rev().any(|claim| !claim.is_claimed())
    }

    pub(super) fn remove_all(&self) -> Vec<Claim> {
        std::mem::take(&mut self.0.lock())
    }
}
