//! Partial-order reduction: which of a state's moves a search has to follow.
//!
//! A move between two threads of the outermost scope prints nothing, and nothing can take it away,
//! so all such moves are taken in one *leap*. Failing that, a choice whose siblings all have such a
//! thread waiting for them has nothing more to wait for, so only its own moves are followed.

use itertools::Itertools;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use spiplus_compiler::program::Form;

use super::Search;
use crate::machine::Machine;
use crate::moves::{Detail, Move};
use crate::offer::{Offer, Said};
use crate::state::{Choice, State, Thread};

/// After this many reduced states in a row, and at each doubling, what was put off gets a turn.
const PATIENCE: u32 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Breadth {
    Reduced,
    /// The reduced leaps, and also the moves that they put off.
    Fair,
    Full,
}

pub(super) type Leap<'a> = SmallVec<[&'a Move; 2]>;

/// Also says whether no move was put off.
pub(super) fn leaps<'a>(
    machine: &Machine,
    state: &State,
    moves: &'a [Move],
    breadth: Breadth,
) -> (Vec<Leap<'a>>, bool) {
    let alone = |chosen| -> Leap { smallvec![chosen] };
    if breadth == Breadth::Full || moves.len() < 2 {
        return (moves.iter().map(alone).collect(), true);
    }
    let threads: FxHashMap<_, &Thread> =
        state.root.threads.iter().map(|thread| (thread.lineage, &**thread)).collect();
    let is_plain = |party: &[_]| {
        party.iter().all(|thread| threads.get(thread).is_some_and(|thread| thread.node().is_some()))
    };
    let is_quiet =
        |chosen: &Move| matches!(chosen.offer, Offer::Say(..) | Offer::Link(_) | Offer::After(_));
    let is_fixed =
        |chosen: &Move| is_quiet(chosen) && is_plain(&chosen.from) && is_plain(&chosen.to);
    let is_commuting =
        |chosen: &Move| is_fixed(chosen) && !matches!(chosen.detail, Detail::Resource(_));

    let commuting: Leap = moves.iter().filter(|chosen| is_commuting(chosen)).collect();
    let mut followed: Vec<bool> = moves.iter().map(is_commuting).collect();
    let mut leaps = Vec::new();
    if !commuting.is_empty() {
        leaps.push(commuting);
    } else {
        // Whichever alias asks first, each can get any resource.
        let fetch = moves
            .iter()
            .find(|chosen| is_fixed(chosen))
            .map(|fetch| moves.iter().map(|chosen| chosen.from == fetch.from).collect());
        let unhurried = || {
            state
                .root
                .choices
                .iter()
                .find_map(|choice| moves_of_unhurried(machine, choice, moves, &is_plain))
        };
        let Some(own) = fetch.or_else(unhurried) else {
            // Equal threads that print lead to equal states.
            let mut printers = FxHashSet::default();
            let is_new = |chosen: &&Move| match chosen
                .printed()
                .and_then(|_| threads.get(&chosen.from[0]))
            {
                Some(thread) => printers.insert((thread.outline, thread.channels().collect_vec())),
                None => true,
            };
            return (moves.iter().filter(is_new).map(alone).collect(), true);
        };
        followed = own;
        leaps.extend(
            moves
                .iter()
                .zip(&followed)
                .filter(|(_, is_own)| **is_own)
                .map(|(chosen, _)| alone(chosen)),
        );
    }
    let put_off = || {
        moves
            .iter()
            .zip(&followed)
            .filter(|(_, is_followed)| !**is_followed)
            .map(|(chosen, _)| chosen)
    };
    // A fault is tried at once, which keeps the run to it short.
    let is_due =
        |chosen: &&Move| breadth == Breadth::Fair || matches!(chosen.offer, Offer::Fault(_));
    leaps.extend(put_off().filter(is_due).map(alone));
    (leaps, put_off().all(|chosen| is_due(&chosen)))
}

/// Marks the moves of `choice`, if no other step can give it another or take one away.
fn moves_of_unhurried(
    machine: &Machine,
    choice: &Choice,
    moves: &[Move],
    is_plain: &impl Fn(&[spiplus_trace::Lineage]) -> bool,
) -> Option<Vec<bool>> {
    let single = choice.siblings.iter().map(|sibling| {
        let thread = sibling
            .scope
            .threads
            .iter()
            .exactly_one()
            .ok()
            .filter(|_| sibling.scope.choices.is_empty())?;
        // A server can be asked by clients that are not there yet.
        Some(thread.lineage).filter(|_| !matches!(machine.prefix(thread), Some(Form::Serve { .. })))
    });
    let threads: FxHashSet<_> = single.collect::<Option<_>>()?;
    let (mut matched, mut own) = (FxHashSet::default(), Vec::with_capacity(moves.len()));
    for chosen in moves {
        let side = [(&chosen.from, &chosen.to), (&chosen.to, &chosen.from)]
            .into_iter()
            .find(|(side, _)| side.first().is_some_and(|thread| threads.contains(thread)));
        if let Some((side, other)) = side {
            if !matches!(
                chosen.offer,
                Offer::Say(
                    _,
                    Said::Data(_)
                        | Said::Endpoint
                        | Said::Label(_)
                        | Said::Close
                        | Said::Some
                        | Said::None
                )
            ) || !is_plain(other)
            {
                return None;
            }
            matched.extend(side.iter().copied());
        }
        own.push(side.is_some());
    }
    (matched.len() == threads.len()).then_some(own)
}

impl Search<'_, '_> {
    pub(super) fn breadth_for(&self, index: NodeIndex) -> Breadth {
        match self.report.graph[index].streak {
            _ if !self.options.reduces => Breadth::Full,
            streak if streak >= PATIENCE && streak.is_power_of_two() => Breadth::Fair,
            _ => Breadth::Reduced,
        }
    }

    /// One state from each loop that cannot be left and that puts some move off in every state.
    pub(super) fn ignoring_states(&self) -> Vec<NodeIndex> {
        let graph = &self.report.graph;
        let loops = petgraph::algo::kosaraju_scc(graph).into_iter().filter(|states| {
            states.iter().all(|&index| graph[index].breadth != Some(Breadth::Full))
        });
        let is_closed = |states: &Vec<NodeIndex>| {
            let mut targets =
                states.iter().flat_map(|&index| graph.edges(index)).map(|edge| edge.target());
            match states[..] {
                [only] => targets.all(|target| target == only),
                _ => {
                    let states: FxHashSet<_> = states.iter().collect();
                    targets.all(|target| states.contains(&target))
                }
            }
        };
        loops.filter(is_closed).filter_map(|states| states.into_iter().min()).collect()
    }
}
