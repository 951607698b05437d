//! A way to wait in several places at once, and to be taken out of only one.

use std::any::Any;
use std::sync::Arc;

use crate::sync::Lock;

/// A party sits inside its ticket, copies of which wait in channels. The first claim takes it out.
///
/// The party is of a type from a higher layer, so whoever claims it has to name that type. A
/// channel is always locked before a ticket.
#[derive(Clone)]
pub(crate) struct Ticket(Arc<Lock<Option<Box<dyn Any + Send>>>>);

const WRONG_TYPE: &str = "a ticket is claimed as the type that was put in";

impl Ticket {
    pub fn new(party: Box<impl Any + Send>) -> Self {
        Self(Arc::new(Lock::new(Some(party))))
    }

    /// Lets `prepare` hand out copies of the ticket before it gives the party. Claims wait for that.
    pub fn prepared<T: Any + Send>(prepare: impl FnOnce(&Self) -> Box<T>) -> Self {
        let ticket = Self(Arc::new(Lock::new(None)));
        let mut slot = ticket.0.lock();
        *slot = Some(prepare(&ticket));
        drop(slot);
        ticket
    }

    pub fn claim<T: Any>(&self) -> Option<Box<T>> {
        let party = self.0.lock().take()?;
        Some(party.downcast().expect(WRONG_TYPE))
    }

    pub fn is_claimed(&self) -> bool {
        self.0.lock().is_none()
    }

    /// Looks at the party, if it is still waiting.
    pub fn peek<T: Any, R>(&self, look: impl FnOnce(&T) -> R) -> Option<R> {
        Some(look(self.0.lock().as_deref()?.downcast_ref().expect(WRONG_TYPE)))
    }
}
