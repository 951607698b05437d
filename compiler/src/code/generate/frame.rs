//! Which slots are in use along one path through a thread or a function.

use std::collections::BTreeSet;

use crate::code::address::Slot;

/// How many free or stale slots a branch takes along. More would make branching quadratic.
const FEW: usize = 16;

#[derive(Default)]
pub(super) struct Frame {
    size: usize,
    free: BTreeSet<Slot>,
    /// Free slots that may still hold a value. Emptying them can wait until the next prefix.
    stale: BTreeSet<Slot>,
    /// No slot below this is given out.
    floor: usize,
}

impl Frame {
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn allocate(&mut self) -> Slot {
        let Some(&slot) = self.free.range(Slot::new(self.floor)..).next() else {
            self.size += 1;
            return Slot::new(self.size - 1);
        };
        self.free.remove(&slot);
        self.stale.remove(&slot);
        slot
    }

    /// Frees a slot that is known to be empty.
    pub fn free(&mut self, slot: Slot) {
        self.free.insert(slot);
    }

    /// Frees a slot without emptying it.
    pub fn abandon(&mut self, slot: Slot) {
        self.free.insert(slot);
        self.stale.insert(slot);
    }

    /// The caller has to empty them.
    pub fn take_stale(&mut self) -> BTreeSet<Slot> {
        std::mem::take(&mut self.stale)
    }

    pub fn has_many_stale(&self) -> bool {
        self.stale.len() > FEW
    }

    /// Keeps the first `slots` for the arguments of a tail call.
    pub fn set_floor(&mut self, slots: usize) {
        self.free.extend((self.size..slots).map(Slot::new));
        self.size = self.size.max(slots);
        self.floor = slots;
    }

    pub fn for_a_branch(&self) -> Self {
        let free = self.free.iter().take(FEW).copied().collect();
        Self { free, stale: self.stale.clone(), ..*self }
    }
}
