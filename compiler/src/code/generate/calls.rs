//! Compiles a tail call, which puts its arguments into the first slots of its own frame.
//!
//! Computed arguments come first, so no endpoint has moved if one of them faults.

use rustc_hash::FxHashMap;

use super::values::Location;
use super::{Generator, Goal};
use crate::code::address::{Pc, Slot};
use crate::code::op::{Op, Source};
use crate::program::{ExprForm, ExprId};

impl Generator<'_> {
    pub(super) fn tail_call(&mut self, target: Pc, args: &[ExprId]) {
        self.frame.set_floor(args.len());
        let locations = self.compute_arguments(args);
        self.move_arguments(&locations);
        for location in locations.into_iter().flatten() {
            self.consume(location);
        }
        self.op(Op::TailCall { target, stale: args.len()..self.frame.size() });
        self.frame.set_floor(0);
    }

    /// Where each argument is, unless it is in its own slot already.
    fn compute_arguments(&mut self, args: &[ExprId]) -> Vec<Option<Location>> {
        let program = self.program;
        let is_bare = |arg: ExprId| matches!(program.exprs[arg].form, ExprForm::Variable(_));
        // For each slot, the last argument that reads it. Bare variables are read after all others.
        let mut last_reader = FxHashMap::<Slot, usize>::default();
        for (index, &arg) in args.iter().enumerate() {
            let time = if is_bare(arg) { args.len() } else { index };
            for used in program.uses_in(vec![arg]) {
                let last = last_reader.entry(self.slots[used.var]).or_default();
                *last = time.max(*last);
            }
        }
        let locations = args.iter().enumerate().map(|(index, &arg)| {
            let own = Slot::new(index);
            if !is_bare(arg) && last_reader.get(&own).is_none_or(|&last| last <= index) {
                self.deliver(arg, Goal::Slot(own));
                return None;
            }
            Some(self.value(arg))
        });
        locations.collect()
    }

    /// Fills the slots from the lowest up, after saving each value that this would overwrite early.
    fn move_arguments(&mut self, locations: &[Option<Location>]) {
        let slot_of = |location: &Option<Location>| match *location {
            Some(Location::Variable { slot, .. } | Location::Temporary(slot)) => Some(slot),
            _ => None,
        };
        // A value that stays where it is keeps one reader for good, so it is never moved out.
        let mut readers = FxHashMap::<Slot, usize>::default();
        for slot in locations.iter().filter_map(slot_of) {
            *readers.entry(slot).or_default() += 1;
        }
        let mut read = |slot| {
            let left = readers.entry(slot).and_modify(|left| *left -= 1).or_default();
            if *left == 0 { Source::Move(slot) } else { Source::Copy(slot) }
        };
        let stays = |slot: Slot| slot_of(&locations[slot.index()]) == Some(slot);
        let mut saved = FxHashMap::default();
        for (index, location) in locations.iter().enumerate() {
            if let Some(slot) = slot_of(location).filter(|&slot| slot < index && !stays(slot)) {
                let into = self.frame.allocate();
                self.op(Op::Set { into, value: read(slot) });
                saved.insert(index, into);
            }
        }
        for (index, location) in locations.iter().enumerate() {
            let into = Slot::new(index);
            let value = match (saved.get(&index), slot_of(location), location) {
                (Some(&slot), ..) => self.consume(Location::Temporary(slot)),
                (_, Some(slot), _) if slot != into => read(slot),
                (_, None, Some(constant)) => constant.source(),
                _ => continue,
            };
            self.op(Op::Set { into, value });
        }
    }
}
