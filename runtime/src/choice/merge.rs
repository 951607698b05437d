//! P ⧺ P ≡ P: siblings at the same places with the same values are one.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use smallvec::SmallVec;
use spiplus_compiler::code::Pc;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_trace::Event;

use super::reach::Census;
use super::{Choice, Scope};
use crate::channel::Address;
use crate::thread::{ThreadState, Value};
use crate::worker::Worker;

/// A sibling written out, so that equal siblings give equal lists.
#[derive(PartialEq, Eq, Hash)]
enum Token {
    Thread(Pc),
    Data(Data),
    Shared(Address),
    /// A channel of the sibling's own, numbered by its first appearance.
    Private(usize),
    Choice(usize),
    Sibling(usize, usize),
}

impl Worker<'_> {
    /// Says whether any siblings were merged.
    pub(super) fn merge(&mut self, choice: &mut Choice) -> bool {
        if is_plainly_varied(choice) {
            return false;
        }
        let mut merged = false;
        for sibling in &mut choice.siblings {
            // One choice of a sibling at a time: its collapse may flatten the next one.
            merged |= sibling.choices.iter_mut().any(|inner| deeper(|| self.merge(inner)));
        }
        let outlines: SmallVec<[u64; 8]> = choice.siblings.iter().map(outline).collect();
        let mut sorted = outlines.clone();
        sorted.sort_unstable();
        let repeated: FxHashSet<u64> =
            sorted.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
        if merged || repeated.is_empty() {
            return merged;
        }
        choice.follow_links();
        let (mut outlines, mut seen) = (outlines.into_iter(), FxHashMap::default());
        let twins = choice.siblings.iter().map(|sibling| {
            outlines.next().filter(|outline| repeated.contains(outline))?;
            let mut spelling = Spelling {
                shared: Census::escaping([sibling]),
                private: FxHashMap::default(),
                tokens: Vec::new(),
            };
            spelling.scope(sibling);
            let first = *seen.entry(spelling.tokens).or_insert(sibling.id);
            (first.lineage != sibling.id.lineage).then_some(first)
        });
        let mut twins = twins.collect::<Vec<_>>().into_iter();
        choice.siblings.retain(|sibling| {
            let Some(kept) = twins.next().flatten() else { return true };
            self.note(Event::Merge { kept, gone: sibling.id });
            merged = true;
            false
        });
        merged
    }
}

impl Choice {
    /// Merges two siblings that a recorded run merged, where this run's channels hide that they are equal.
    pub fn merge_as_recorded(
        &mut self,
        kept: spiplus_trace::Lineage,
        gone: spiplus_trace::Lineage,
    ) -> Option<Event> {
        let position =
            |wanted| self.siblings.iter().position(|sibling| sibling.id.lineage == wanted);
        match position(kept).zip(position(gone)) {
            Some((kept, gone))
                if outline(&self.siblings[kept]) == outline(&self.siblings[gone]) =>
            {
                Some(Event::Merge {
                    kept: self.siblings[kept].id,
                    gone: self.siblings.remove(gone).id,
                })
            }
            _ => self
                .siblings
                .iter_mut()
                .flat_map(|sibling| &mut sibling.choices)
                .find_map(|inner| inner.merge_as_recorded(kept, gone)),
        }
    }
}

/// The usual choice: a few threads, each at a place of its own.
fn is_plainly_varied(choice: &Choice) -> bool {
    /// Past this, comparing every pair costs more than hashing.
    const FEW: usize = 9;
    let place = |sibling: &Scope| match (&sibling.standing[..], &sibling.choices[..]) {
        ([only], []) => Some(only.pc),
        _ => None,
    };
    let mut rest = choice.siblings.iter();
    while let Some(sibling) = rest.next() {
        let own = place(sibling);
        if choice.siblings.len() > FEW
            || own.is_none()
            || rest.clone().any(|other| place(other) == own)
        {
            return false;
        }
    }
    true
}

/// A hash of everything but the channels, in which the order of members does not count.
fn outline(scope: &Scope) -> u64 {
    let choices = scope.choices.iter().map(|inner| deeper(|| choice_outline(inner)));
    scope
        .standing
        .iter()
        .map(|thread| thread_outline(thread))
        .chain(choices)
        .fold(0, u64::wrapping_add)
}

fn choice_outline(choice: &Choice) -> u64 {
    let scrambled = choice
        .siblings
        .iter()
        .map(|sibling| (outline(sibling) | 1).wrapping_pow(3).rotate_left(23));
    scrambled.fold(1, u64::wrapping_add)
}

fn thread_outline(thread: &ThreadState) -> u64 {
    let mut hasher = FxHasher::default();
    thread.pc.hash(&mut hasher);
    thread.frame.iter().for_each(|value| {
        if let Value::Data(data) = value {
            data.hash(&mut hasher)
        }
    });
    hasher.finish().wrapping_pow(3) ^ hasher.finish()
}

struct Spelling {
    shared: FxHashSet<Address>,
    private: FxHashMap<Address, usize>,
    tokens: Vec<Token>,
}

impl Spelling {
    fn scope(&mut self, scope: &Scope) {
        self.tokens.push(Token::Sibling(scope.standing.len(), scope.choices.len()));
        for thread in by_outline(&scope.standing, |thread| thread_outline(thread)) {
            self.tokens.push(Token::Thread(thread.pc));
            for value in &thread.frame {
                let next = self.private.len();
                self.tokens.push(match value {
                    Value::Empty => continue,
                    Value::Data(data) => Token::Data(data.clone()),
                    Value::Channel(channel) if self.shared.contains(&channel.address()) => {
                        Token::Shared(channel.address())
                    }
                    Value::Channel(channel) => {
                        Token::Private(*self.private.entry(channel.address()).or_insert(next))
                    }
                });
            }
        }
        for inner in by_outline(&scope.choices, choice_outline) {
            self.tokens.push(Token::Choice(inner.siblings.len()));
            by_outline(&inner.siblings, outline)
                .into_iter()
                .for_each(|sibling| deeper(|| self.scope(sibling)));
        }
    }
}

fn by_outline<T>(members: &[T], outline: impl Fn(&T) -> u64) -> Vec<&T> {
    let mut sorted: Vec<_> = members.iter().collect();
    sorted.sort_by_cached_key(|member| outline(member));
    sorted
}
