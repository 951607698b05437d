//! Where the outside parties of a run stand, which decides whether the run is at rest.

use std::sync::{Arc, Mutex, Weak};

use crate::channel::{Role, WeakChannel};
use crate::sync::lock;
use crate::thread::{Chan, Waiter};

/// The channel of one guest, and its role in its next step. The guest keeps it up to date.
#[derive(Default)]
pub(super) struct Standing(Mutex<Option<(WeakChannel<Waiter>, Role)>>);

#[derive(Default)]
pub(crate) struct Standings(Mutex<Vec<Weak<Standing>>>);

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
        let (standing, mut all) = (Arc::default(), lock(&self.0));
        if all.len() == all.capacity() {
            all.retain(|standing| standing.strong_count() > 0);
            let alive = all.len();
            all.reserve(alive);
        }
        all.push(Arc::downgrade(&standing));
        standing
    }

    /// Whether some outside party could take a step now, if it wanted to.
    pub fn could_step(&self) -> bool {
        let all: Vec<_> = lock(&self.0).iter().filter_map(Weak::upgrade).collect();
        all.iter().any(|standing| standing.has_a_partner())
    }
}
