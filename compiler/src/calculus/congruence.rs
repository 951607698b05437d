//! Recognises a process up to the paper's structural congruence, under prefixes too.
//!
//! The process is brought to a normal form, and hashed so that neither the order of parts nor the
//! choice of bound names counts. Restricted names are told apart by colour refinement. Where that
//! leaves a tie which is no symmetry, congruent processes can get different fingerprints. Others
//! get the same one only if a 128-bit hash collides.

use std::hash::{Hash, Hasher};
use std::mem::take;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::process::{Kind, Local, LocalId, Piece, Process};
use crate::limits::deeper;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u128);

#[derive(Default)]
struct Bytes(smallvec::SmallVec<[u8; 256]>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_64(&self.0)
    }
}

fn hash(value: impl Hash) -> u128 {
    let mut bytes = Bytes::default();
    value.hash(&mut bytes);
    xxh3_128(&bytes.0)
}

fn unordered(hashes: impl Iterator<Item = u128>) -> u128 {
    hashes.fold(0, u128::wrapping_add)
}

impl Process {
    /// Free names count by their order of making, so two readers can be compared.
    pub fn fingerprint(self) -> Fingerprint {
        Fingerprint(Colours::default().exact(&self.normalised(), 0))
    }

    /// Like [`Self::fingerprint`], as if all the free names were one.
    pub fn outline(self) -> Fingerprint {
        let normal = self.normalised();
        let mut colours = Colours(normal.mentions().into_iter().map(|name| (name, 0)).collect());
        Fingerprint(colours.exact(&normal, 0))
    }

    /// No composition has a part of its own kind, no two siblings are congruent, and every server
    /// has a client. `|` and ν become one form, which binds all the names of both.
    fn normalised(mut self) -> Self {
        let parts: Vec<_> =
            take(&mut self.parts).into_iter().map(|part| deeper(|| part.normalised())).collect();
        if self.kind == Kind::Parallel {
            self.kind = Kind::Restrict;
        }
        for mut part in parts {
            if part.kind == self.kind && self.is_unordered() {
                self.binds.append(&mut part.binds);
                self.parts.append(&mut part.parts);
            } else {
                self.parts.push(part);
            }
        }
        match self.kind {
            Kind::Choice => {
                let mut seen = FxHashSet::default();
                self.parts.retain(|part| seen.insert(Colours::default().exact(part, 0)));
            }
            Kind::Restrict => while self.remove_idle_servers() {},
            _ => return self,
        }
        if self.binds.is_empty() { Self::composed(self.kind, take(&mut self.parts)) } else { self }
    }

    /// Says whether there were any.
    fn remove_idle_servers(&mut self) -> bool {
        let served = |part: &Self| {
            part.subjects.first().filter(|_| part.kind == Kind::Serve).map(|name| name.id)
        };
        if self.binds.is_empty() || !self.parts.iter().any(|part| served(part).is_some()) {
            return false;
        }
        let holders = self.parts.iter().flat_map(Self::mentions).counts();
        let mut idle: FxHashSet<_> = self.parts.iter().filter_map(served).collect();
        idle.retain(|id| holders[id] == 1 && self.binds.iter().any(|name| name.id == *id));
        self.parts.retain(|part| served(part).is_none_or(|id| !idle.contains(&id)));
        self.binds.retain(|name| !idle.contains(&name.id));
        !idle.is_empty()
    }

    fn is_unordered(&self) -> bool {
        matches!(self.kind, Kind::Restrict | Kind::Choice)
    }
}

/// What each bound name is hashed as.
#[derive(Default)]
struct Colours(FxHashMap<LocalId, u128>);

/// Uses of names, each with a hash of its surroundings.
type Uses = Vec<(LocalId, u128)>;

impl Colours {
    fn of(&self, name: &Local) -> u128 {
        self.0.get(&name.id).copied().unwrap_or_else(|| hash(name.id))
    }

    fn text(&self, text: &[Piece]) -> u128 {
        text.iter().fold(0, |before, piece| match piece {
            Piece::Code(code) => hash((before, "code", code)),
            Piece::Label(label) => hash((before, "label", label)),
            Piece::Name(name) => hash((before, "name", self.of(name))),
            Piece::Value(data) => {
                let mut mailboxes = Vec::new();
                data.each_mailbox(&mut |mailbox| mailboxes.push(mailbox.id()));
                hash((before, "value", data, mailboxes))
            }
        })
    }

    /// The hash of a part in its place.
    fn placed(&self, process: &Process, position: usize, part: u128) -> u128 {
        let has_order = !process.is_unordered() && process.kind != Kind::Case;
        let arm = process.arms.get(position).map(|arm| self.text(arm));
        hash((has_order.then_some(position), arm, part))
    }

    fn form(&self, process: &Process, parts: u128) -> u128 {
        let set = |names: &[Local]| unordered(names.iter().map(|name| self.of(name)));
        let names = (set(&process.subjects), set(&process.cancels), process.binds.len());
        hash((process.kind, names, self.text(&process.text), parts))
    }

    /// A hash for which every name in scope has a colour of its own. `depth` counts the forms around.
    fn exact(&mut self, process: &Process, depth: usize) -> u128 {
        if process.kind == Kind::Restrict && process.binds.len() > 1 {
            self.tell_apart(process, depth);
        } else {
            for (position, name) in process.binds.iter().enumerate() {
                self.0.insert(name.id, hash((depth, position)));
            }
        }
        let parts = unordered(process.parts.iter().enumerate().map(|(position, part)| {
            let part = deeper(|| self.exact(part, depth + 1));
            self.placed(process, position, part)
        }));
        self.form(process, parts)
    }

    /// Gives the names of a restriction different colours, by how each is used.
    fn tell_apart(&mut self, process: &Process, depth: usize) {
        let mut own: FxHashMap<_, _> =
            process.binds.iter().map(|name| (name.id, hash(depth))).collect();
        let mut classes = 0;
        loop {
            self.0.extend(&own);
            let sizes = own.values().copied().counts();
            let Some(tied) =
                sizes.iter().filter(|&(_, &size)| size > 1).map(|(&tied, _)| tied).min()
            else {
                return;
            };
            // When a round has split nothing, the tied names are taken to be symmetric.
            if std::mem::replace(&mut classes, sizes.len()) == sizes.len() {
                if let Some(colour) = own.values_mut().find(|colour| **colour == tied) {
                    *colour = hash(tied);
                }
                continue;
            }
            let mut uses = Uses::new();
            self.rough_parts(process, &own, &mut uses);
            for colour in own.values_mut() {
                *colour = hash((*colour, classes));
            }
            for (name, surroundings) in uses {
                own.entry(name).and_modify(|colour| *colour = colour.wrapping_add(surroundings));
            }
        }
    }

    /// A hash for which all inner names are one. Adds the uses of the `wanted` names.
    fn rough(
        &mut self,
        process: &Process,
        wanted: &FxHashMap<LocalId, u128>,
        uses: &mut Uses,
    ) -> u128 {
        self.0.extend(process.binds.iter().map(|name| (name.id, 0)));
        let parts = deeper(|| self.rough_parts(process, wanted, uses));
        let form = self.form(process, parts);
        let subjects = process.subjects.iter().map(|name| (0, name));
        for (role, name) in subjects.chain((1_usize..).zip(process.operands())) {
            if wanted.contains_key(&name.id) {
                uses.push((name.id, hash((form, role))));
            }
        }
        form
    }

    fn rough_parts(
        &mut self,
        process: &Process,
        wanted: &FxHashMap<LocalId, u128>,
        uses: &mut Uses,
    ) -> u128 {
        unordered(process.parts.iter().enumerate().map(|(position, part)| {
            let first = uses.len();
            let part = self.rough(part, wanted, uses);
            let placed = self.placed(process, position, part);
            if process.parts.len() > 1 {
                for (_, surroundings) in &mut uses[first..] {
                    *surroundings = hash((*surroundings, placed));
                }
            }
            placed
        }))
    }
}
