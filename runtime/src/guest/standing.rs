//! Where the outside parties of a run stand, which decides whether the run is at rest.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

use crate::channel::{Role, WeakChannel};
use crate::sync::lock;
use crate::thread::{Chan, Waiter};

/// The channel of one guest, and its role in its next step. The guest keeps it up to date.
#[derive(Default)]
pub(super) struct Standing(Mutex<Option<(WeakChannel<Waiter>, Role)>>);

#[derive(Default)]
pub(crate) struct Standings {
    all: Mutex<Vec<Weak<Standing>>>,
    /// The position of the one that could last step. A run with many parties rests after each
    /// message, and must not look at them all each time.
    last_found: AtomicUsize,
}

impl Standing {
    pub fn set(&self, place: Option<(&Chan, Role)>) {
        *lock(&self.0) = place.map(|(channel, role)| (channel.downgrade(), role));
    }

    fn has_a_partner(&self) -> bool {
        let place = lock(&self.0).as_ref().and_then(|(weak, role)| Some((weak.upgrade()?, *role)));
        place.is_some_and(|(channel, role)| channel.has_a_partner_for(role))
    }
}

impl Standings {
    pub(super) fn add(&self) -> Arc<Standing> {
        let (standing, mut all) = (Arc::default(), lock(&self.all));
        if all.len() == all.capacity() {
            all.retain(|standing| standing.strong_count() > 0);
            let alive = all.len();
            all.reserve(alive);
        }
        all.push(Arc::downgrade(&standing));
        standing
    }

    /// Whether some outside party could take a step now, if it wanted to. No worker may be left.
    pub fn could_step(&self) -> bool {
        let all = lock(&self.all);
        let start = self.last_found.load(Ordering::Relaxed).min(all.len());
        let could =
            |&position: &usize| all[position].upgrade().is_some_and(|it| it.has_a_partner());
        let found = (start..all.len()).chain(0..start).find(could);
        self.last_found.store(found.unwrap_or(0), Ordering::Relaxed);
        found.is_some()
    }
}
