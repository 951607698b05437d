//! Partial-order reduction: which of a state's moves a search has to follow. No outcome is lost.
//!
//! A move between two threads of the outermost scope prints nothing, and no other move can disable
//! it. Nor can any disable such a thread's `progress`, or its post to an `unordered` mailbox. So all
//! such moves are taken together, as one *batch*. Failing that, if each sibling of a
//! choice has such a thread as its partner, no other move can affect that choice, so only its own
//! moves are followed. The rest are *postponed*: they are still there in the next state.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use spiplus_compiler::Program;
use spiplus_compiler::program::Form;
use spiplus_trace::Lineage;

use super::graph::Expansion;
use crate::moves::{Detail, Move};
use crate::offer::{Message, Offer, prefix};
use crate::state::{Channel, Choice, State, Thread};

/// Moves that commute, and make one edge of the graph.
pub(super) type Batch<'a> = SmallVec<[&'a Move; 2]>;

/// The batches to follow, and whether they leave no move postponed.
pub(super) fn batches<'a>(
    program: &Program,
    state: &State,
    moves: &'a [Move],
    expansion: Expansion,
) -> (Vec<Batch<'a>>, bool) {
    let alone = |chosen| -> Batch { smallvec![chosen] };
    if expansion == Expansion::Full || moves.len() < 2 {
        return (moves.iter().map(alone).collect(), true);
    }
    let threads: FxHashMap<_, &Thread> =
        state.root.threads.iter().map(|thread| (thread.lineage, &**thread)).collect();
    let are_outermost = |party: &[_]| {
        party.iter().all(|thread| threads.get(thread).is_some_and(|thread| thread.node().is_some()))
    };
    let is_silent = |chosen: &Move| match &chosen.offer {
        Offer::Output(..) | Offer::After(_) | Offer::Progress(_) => true,
        Offer::Link(ends) => !state.root.choices.iter().any(|choice| holds_both(choice, *ends)),
        Offer::Post(mailbox, _) => mailbox.flaws().is_unordered,
        _ => false,
    };
    let has_alternatives = |chosen: &Move| match &chosen.offer {
        Offer::Post(mailbox, _) => mailbox.flaws().is_lossy,
        _ => matches!(chosen.detail, Detail::Resource(_)),
    };
    let is_silent_outermost = |chosen: &Move| {
        is_silent(chosen) && are_outermost(&chosen.from) && are_outermost(&chosen.to)
    };
    let is_commuting = |chosen: &Move| is_silent_outermost(chosen) && !has_alternatives(chosen);

    let commuting: Batch = moves.iter().filter(|chosen| is_commuting(chosen)).collect();
    let mut followed: Vec<bool> = moves.iter().map(is_commuting).collect();
    let mut batches = Vec::new();
    if !commuting.is_empty() {
        batches.push(commuting);
    } else {
        // Each alias of a `share` can get any resource whichever asks first, so one alias will do.
        // So will one post that may be lost.
        let fetch = moves
            .iter()
            .find(|chosen| is_silent_outermost(chosen))
            .map(|fetch| moves.iter().map(|chosen| chosen.from == fetch.from).collect());
        let independent = || {
            state
                .root
                .choices
                .iter()
                .find_map(|choice| moves_of_independent(program, choice, moves, &are_outermost))
        };
        let Some(own) = fetch.or_else(independent) else {
            // Equal threads that print lead to equal states.
            let mut printers = FxHashSet::default();
            let is_new = |chosen: &&Move| match chosen
                .printed()
                .and_then(|_| threads.get(&chosen.from[0]))
            {
                Some(thread) => printers.insert((thread.local_hash, thread.names().collect_vec())),
                None => true,
            };
            return (moves.iter().filter(is_new).map(alone).collect(), true);
        };
        followed = own;
        batches.extend(
            moves
                .iter()
                .zip(&followed)
                .filter(|(_, is_own)| **is_own)
                .map(|(chosen, _)| alone(chosen)),
        );
    }
    let postponed = || {
        moves
            .iter()
            .zip(&followed)
            .filter(|(_, is_followed)| !**is_followed)
            .map(|(chosen, _)| chosen)
    };
    // A fault is tried at once, which keeps the run to it short.
    let is_due =
        |chosen: &&Move| expansion == Expansion::Fair || matches!(chosen.offer, Offer::Fault(_));
    batches.extend(postponed().filter(is_due).map(alone));
    (batches, postponed().all(|chosen| is_due(&chosen)))
}

/// A link between two such channels turns steps that would commit `choice` into steps inside its
/// siblings, and so changes which of them can win.
fn holds_both(choice: &Choice, ends: [Channel; 2]) -> bool {
    ends.into_iter().all(|end| {
        let holds = |thread: &Thread| thread.channels().any(|own| own == end);
        choice.siblings.iter().any(|sibling| sibling.scope.find(&holds).is_some())
    })
}

/// Marks the moves of `choice`, if no other step can give it another or take one away.
fn moves_of_independent(
    program: &Program,
    choice: &Choice,
    moves: &[Move],
    are_outermost: &impl Fn(&[Lineage]) -> bool,
) -> Option<Vec<bool>> {
    let mut threads = FxHashSet::default();
    for sibling in &choice.siblings {
        let [thread] = &sibling.scope.threads[..] else { return None };
        // A server can be asked by clients that are not there yet.
        let is_server = matches!(prefix(program, thread), Some(Form::Serve { .. }));
        if is_server || !sibling.scope.choices.is_empty() {
            return None;
        }
        threads.insert(thread.lineage);
    }
    let (mut matched, mut own) = (FxHashSet::default(), Vec::with_capacity(moves.len()));
    for chosen in moves {
        let side = [(&chosen.from, &chosen.to), (&chosen.to, &chosen.from)]
            .into_iter()
            .find(|(side, _)| side.first().is_some_and(|thread| threads.contains(thread)));
        if let Some((side, other)) = side {
            if !matches!(
                chosen.offer,
                Offer::Output(
                    _,
                    Message::Data(_)
                        | Message::Endpoint
                        | Message::Label(_)
                        | Message::Close
                        | Message::Some
                        | Message::None
                )
            ) || !are_outermost(other)
            {
                return None;
            }
            matched.extend(side.iter().copied());
        }
        own.push(side.is_some());
    }
    (matched.len() == threads.len()).then_some(own)
}
