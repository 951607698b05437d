//! The states of the reference machine as they are. This works for every program.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Form;
use spiplus_trace::{Event, Status};

use super::graph::{Expansion, Turn};
use super::labels::{Joins, LabelId, Labels, Place};
use super::reduce;
use super::space::{Abort, Edges, Expanded, Key, Patience, Run, Space, Target};
use crate::limit::Limit;
use crate::machine::Machine;
use crate::moves::Move;
use crate::offer::{Offer, prefix};
use crate::state::{Scope, State, Thread};

pub(super) struct Plain<'a, 'p> {
    machine: Machine<'p>,
    labels: &'a Labels,
    joins: Joins,
    /// The moves that are known to lead past a limit, by their [`signature`].
    cuts: FxHashMap<u64, Limit>,
    patience: Patience,
}

/// The first place of a `take` in `scope`, which is where a stall is said to be.
pub(super) fn place_of_stall(machine: &Machine, labels: &Labels, scope: &Scope) -> Place {
    let mut place = Place::NONE;
    scope.each_thread(&mut |thread| {
        if let (Some(Form::Take { .. }), Some(node)) =
            (prefix(machine.program, thread), thread.node())
        {
            place = place.min(labels.place(node));
        }
    });
    place
}

/// The first place of the threads that take part in `moves`.
pub(super) fn place_of_moves<'m>(
    labels: &Labels,
    scope: &Scope,
    moves: impl Iterator<Item = &'m Move>,
) -> Place {
    let mut threads: Vec<_> = moves.flat_map(|one| one.from.iter().chain(&one.to)).collect();
    threads.sort_unstable();
    let mut place = Place::NONE;
    scope.each_thread(&mut |thread| {
        if let Some(node) = thread.node()
            && labels.place(node) < place
            && threads.binary_search(&&thread.lineage).is_ok()
        {
            place = labels.place(node);
        }
    });
    place
}

/// The message of the fault that `chosen` is.
pub(super) fn message_of_fault(scope: &Scope, chosen: &Move) -> Data {
    let lead = scope.find(&|thread| thread.lineage == chosen.from[0]);
    let fault = lead.and_then(|lead| lead.computed.as_ref()?.as_ref().err());
    Data::Str(fault.expect("its thread stands at a fault").to_string().into())
}

/// Moves with one signature set the same threads going with the same data.
fn signature(state: &State, chosen: &Move) -> u64 {
    let (threads, mut hash) = (chosen.threads(), 0_u64);
    state.root.each_thread(&mut |thread: &Thread| {
        if threads.binary_search(&thread.lineage).is_ok() {
            hash = hash.wrapping_add(thread.local_hash);
        }
    });
    let taken = match &chosen.offer {
        Offer::Take(mailbox) => state.queues.peek(mailbox, chosen.delivery().position),
        _ => None,
    };
    FxBuildHasher.hash_one((hash, chosen.action(), taken))
}

/// Takes the moves of one edge, and adds what a trace would record to `events`, if given.
pub(super) fn take_batch(
    machine: &mut Machine,
    state: &mut State,
    batch: &[&Move],
    mut events: Option<&mut Vec<Event>>,
) -> Result<(), Limit> {
    for chosen in batch {
        if let Some(events) = &mut events {
            let step = machine.describe(state, chosen).map(Event::Step);
            events.extend(step.or_else(|| chosen.departure()));
        }
        machine.reduce(state, chosen)?;
    }
    let simplifications = machine.normalise(state)?;
    if let Some(events) = events {
        events.extend(simplifications);
    }
    Ok(())
}

impl<'a, 'p> Plain<'a, 'p> {
    pub fn new(machine: Machine<'p>, labels: &'a Labels) -> Self {
        let (joins, cuts, patience) = Default::default();
        Self { machine, labels, joins, cuts, patience }
    }

    /// The inner `Err` is a limit that cuts this branch only.
    fn successor(&mut self, state: &State, batch: &[&Move]) -> Result<Result<State, Limit>, Abort> {
        if !self.cuts.is_empty()
            && let Some(&limit) = batch.iter().find_map(|one| self.cuts.get(&signature(state, one)))
        {
            return Ok(Err(limit));
        }
        let mut next = state.clone();
        let Err(limit) = take_batch(&mut self.machine, &mut next, batch, None) else {
            return Ok(Ok(next));
        };
        if let ([only], Limit::Computing(_)) = (batch, limit) {
            self.cuts.insert(signature(state, only), limit);
        }
        Ok(Err(self.patience.cut(limit)?))
    }
}

impl<'p> Space<'p> for Plain<'_, 'p> {
    type State = State;

    fn machine(&mut self) -> &mut Machine<'p> {
        &mut self.machine
    }

    fn enter(&mut self, first: &State) -> Result<State, Abort> {
        Ok(first.clone())
    }

    fn key_of(state: &State) -> Key {
        state.identity().into()
    }

    fn expand(
        &mut self,
        state: &State,
        expansion: Expansion,
        mut room: usize,
        edges: &mut Edges<State>,
    ) -> Result<Expanded, Abort> {
        let (labels, moves, before) = (self.labels, self.machine.moves(state)?, edges.len());
        let (batches, is_full) = reduce::batches(self.machine.program, state, &moves, expansion);
        for batch in &batches {
            if let Offer::Fault(node) = batch[0].offer {
                // Taking it shows which siblings win.
                self.successor(state, batch)?.ok();
                let message = message_of_fault(&state.root, batch[0]);
                edges.add_end(Target::Fault(labels.place(node), message));
                continue;
            }
            match self.successor(state, batch)? {
                Ok(next) => {
                    let label = batch.iter().fold(LabelId::SILENT, |so_far, chosen| {
                        self.joins.join(labels, so_far, labels.of(&chosen.offer))
                    });
                    let bytes = Self::bytes_of(&next);
                    if edges.add(next.identity().into(), label, batch.len() as u32, || next) {
                        room = room.checked_sub(bytes).ok_or(Limit::Memory(0))?;
                    }
                    edges.note_loss(batch.iter().any(|chosen| chosen.delivery().is_lost));
                }
                Err(limit) if expansion == Expansion::Full => edges.add_end(Target::Cut(limit)),
                // The moves that were postponed for this one have to be followed here.
                Err(_) => {
                    edges.truncate(before);
                    return self.expand(state, Expansion::Full, room, edges);
                }
            }
        }
        let (end, place) = match (state.is_finished(), moves.is_empty()) {
            (true, _) => (Some(Status::Done), Place::NONE),
            (_, true) => (Some(Status::Stall), place_of_stall(&self.machine, labels, &state.root)),
            _ => (None, place_of_moves(labels, &state.root, batches.iter().flatten().copied())),
        };
        let is_sampling = self.machine.outside().is_sampling(state);
        Ok(Expanded { expansion, is_full, end, place, is_sampling })
    }

    fn follow(&mut self, run: &mut Run, path: &[Turn]) -> Result<Vec<usize>, Abort> {
        let mut starts = Vec::new();
        for turn in path {
            starts.push(run.events.len());
            let moves = self.machine.moves(&run.state)?;
            let (batches, _) =
                reduce::batches(self.machine.program, &run.state, &moves, turn.expansion);
            let batch = &batches[turn.position as usize];
            take_batch(&mut self.machine, &mut run.state, batch, Some(&mut run.events))?;
        }
        Ok(starts)
    }

    fn bytes_of(state: &State) -> usize {
        // It shares most of its threads with other states, and has about two of its own.
        size_of::<State>() + 2 * size_of::<Thread>() + 32 * state.size()
    }

    fn bytes(&self) -> usize {
        0
    }
}
