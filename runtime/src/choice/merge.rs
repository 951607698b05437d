//! P ⧺ P ≡ P: siblings at the same places with the same values are one.
//!
//! A cheap hash, the *outline*, finds the siblings that may be equal. Only those are written out in
//! full and compared.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use smallvec::SmallVec;
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Event, Lineage};
use tokio::time::Instant;

use super::reach::shared_channels;
use super::tree::{Choice, Flattened, Scope, Token};
use crate::channel::Address;
use crate::record::Observer;
use crate::thread::{ThreadState, Value};

/// Says whether any siblings were merged.
pub(super) fn merge(choice: &mut Choice, observer: &mut Observer) -> bool {
    if has_distinct_places(choice) {
        return false;
    }
    let mut merged = false;
    for sibling in &mut choice.siblings {
        // One choice of a sibling at a time: its collapse may flatten the next one.
        merged |= sibling.choices.iter_mut().any(|inner| deeper(|| merge(inner, observer)));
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
    // All are compared before any is dropped, since a drop changes the counts of references.
    let (mut seen, mut gone) = (FxHashMap::default(), FxHashSet::default());
    for (sibling, outline) in choice.siblings.iter().zip(outlines) {
        if repeated.contains(&outline) {
            let kept = seen.entry(NormalForm::of(sibling)).or_insert(sibling);
            if kept.id != sibling.id {
                // Keeping the later timers would put a deadline off for as long as equals appear.
                let other = match timing(sibling) < timing(kept) {
                    true => std::mem::replace(kept, sibling),
                    false => sibling,
                };
                observer.record(Event::Merge { kept: kept.id, gone: other.id });
                gone.insert(other.id.lineage);
            }
        }
    }
    choice.siblings.retain(|sibling| !gone.contains(&sibling.id.lineage));
    !gone.is_empty()
}

/// Orders equal siblings by when they wake, and then by their first timer. With none they are last.
fn timing(sibling: &Scope) -> (Option<Instant>, bool, Option<Instant>) {
    let mut first = None;
    sibling.each_thread(&mut |thread| first = first.into_iter().chain(thread.timer()).min());
    (sibling.sleeps_until, first.is_none(), first)
}

/// Whether a sibling equal to this one has been flattened before. If not, it is noted.
pub(super) fn is_a_repeat(sibling: &Scope, flattened: &mut Flattened) -> bool {
    // The functions that a thread is in are no part of its normal form.
    let mut is_in_a_function = false;
    sibling.each_thread(&mut |thread| is_in_a_function |= thread.is_suspended());
    sibling.sleeps_until.is_none()
        && !is_in_a_function
        && !flattened.seen.get_or_insert_default().insert(NormalForm::of(sibling))
}

/// Two siblings that a recorded run merged.
#[derive(Clone, Copy)]
pub(crate) struct RecordedMerge {
    pub kept: Lineage,
    pub gone: Lineage,
}

/// Repeats the first of `merges`, and those after it that are in the same choice. Gives an event
/// for each. It ignores channels, because a replay may still hold references that hide that two
/// siblings are equal.
pub(super) fn merge_as_recorded(choice: &mut Choice, merges: &[RecordedMerge]) -> Vec<Event> {
    let mut left: FxHashMap<Lineage, &Scope> =
        choice.siblings.iter().map(|sibling| (sibling.id.lineage, sibling)).collect();
    let mut events = Vec::new();
    for merge in merges {
        let Some((kept, gone)) = left.get(&merge.kept).zip(left.get(&merge.gone)) else { break };
        if outline(kept) != outline(gone) {
            break;
        }
        events.push(Event::Merge { kept: kept.id, gone: gone.id });
        left.remove(&merge.gone);
    }
    if events.is_empty() {
        let mut inner =
            choice.inner_choices().map(|inner| deeper(|| merge_as_recorded(inner, merges)));
        return inner.find(|events| !events.is_empty()).unwrap_or_default();
    }
    let left: FxHashSet<_> = left.into_keys().collect();
    choice.siblings.retain(|sibling| left.contains(&sibling.id.lineage));
    events
}

/// The usual choice: a few threads, each at a place of its own.
fn has_distinct_places(choice: &Choice) -> bool {
    /// Past this, comparing every pair costs more than hashing.
    const FEW: usize = 9;
    let place = |sibling: &Scope| match (&sibling.standing[..], &sibling.choices[..]) {
        ([only], []) => Some(only.pc()),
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
    thread.pc().hash(&mut hasher);
    for value in thread.values() {
        if let Value::Data(data) = value {
            data.hash(&mut hasher);
        }
    }
    hasher.finish().wrapping_pow(3) ^ hasher.finish()
}

/// Writes a sibling out, so that equal siblings give equal lists.
struct NormalForm {
    shared: FxHashSet<Address>,
    private: FxHashMap<Address, usize>,
    tokens: Vec<Token>,
}

impl NormalForm {
    fn of(sibling: &Scope) -> Vec<Token> {
        let shared = shared_channels(std::slice::from_ref(sibling));
        let mut form = Self { shared, private: FxHashMap::default(), tokens: Vec::new() };
        form.scope(sibling);
        form.tokens
    }

    fn scope(&mut self, scope: &Scope) {
        self.tokens.push(Token::Sibling(
            scope.standing.len() + scope.unfolding.len(),
            scope.choices.len(),
        ));
        let standing = by_outline(&scope.standing, |thread| thread_outline(thread));
        for (position, thread) in standing.into_iter().chain(&scope.unfolding).enumerate() {
            self.tokens.push(Token::Thread(thread.pc()));
            if let Some((_, fault)) = thread.fault() {
                self.tokens.push(Token::Fault(Box::new(fault.clone())));
            }
            for value in thread.values() {
                let next = self.private.len();
                self.tokens.push(match value {
                    // Only between two prefixes can the same place have different slots filled.
                    Value::Empty if position < scope.standing.len() => continue,
                    Value::Empty => Token::Empty,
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
            for sibling in by_outline(&inner.siblings, outline) {
                deeper(|| self.scope(sibling));
            }
        }
    }
}

fn by_outline<T>(members: &[T], outline: impl Fn(&T) -> u64) -> Vec<&T> {
    let mut sorted: Vec<_> = members.iter().collect();
    sorted.sort_by_cached_key(|member| outline(member));
    sorted
}
