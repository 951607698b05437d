//! The breadth-first search, for any [`Space`].
//!
//! It takes states in batches. All threads expand a batch while the table of seen states is only
//! read, so they take no lock. One thread then adds the results, in the order of the batch. So the
//! graph is the same for any number of threads.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::Data;
use spiplus_compiler::program::NodeId;
use spiplus_trace::Status;

use super::components::{Components, starves_a_move};
use super::findings::{Failure, Finding, Findings};
use super::graph::{Expansion, Graph, StateId, Turn, Visit};
use super::labels::{Labels, Place};
use super::options::{Options, Progress, Watcher};
use super::probes::probe;
use super::space::{Abort, Edge, Edges, Expanded, Key, Seen, Space, Target, walk};
use super::traps::{self, Demand};
use super::workers::spread;
use crate::limit::{Limit, check_stop};

const BATCH_BYTES: usize = 2 << 20;

/// A batch is split into pieces of about this size, and one that is no larger stays on one thread.
const PIECE_BYTES: usize = 24 << 10;

/// After this many reduced states in a row, and at each doubling, postponed moves are followed
/// too, so that an endless run of new states cannot hide them.
const FAIRNESS_INTERVAL: u32 = 1024;

/// A search of fewer states is over before random walks, or an early look for traps, could help.
const LARGE: usize = 10_000;

const PROBES_AT_ONCE: usize = 8;

/// What is known when a search is over.
#[derive(Default)]
pub(super) struct Searched {
    pub graph: Graph,
    pub findings: Findings,
    pub winners: FxHashSet<NodeId>,
    /// The limits that have cut a branch.
    pub cuts: BTreeSet<Limit>,
    pub is_sampling: bool,
    pub progress: Progress,
    /// The places of the traps that are no livelocks.
    pub loops: BTreeSet<Place>,
}

pub(super) struct Search<'a, 'p, S: Space<'p>> {
    spaces: &'a mut [S],
    labels: &'a Labels,
    options: &'a Options,
    demand: Demand,
    watcher: &'a mut dyn Watcher,
    first: &'a S::State,
    seen: Seen,
    /// The one state for each place that has a fault.
    faults: FxHashMap<Place, StateId>,
    waiting: VecDeque<(StateId, Expansion, S::State)>,
    waiting_bytes: usize,
    probes: u64,
    /// How many more edges the walks may make before the search goes on.
    credit_for_probes: isize,
    searched: Searched,
}

/// For each state of a piece, its result and the number of its edges, and then all those edges.
type Piece<S> = (Vec<(Expanded, usize)>, Vec<Edge<S>>, Option<Abort>);

impl<'a, 'p, S: Space<'p>> Search<'a, 'p, S> {
    pub fn new(
        spaces: &'a mut [S],
        first: &'a S::State,
        (labels, options, demand): (&'a Labels, &'a Options, Demand),
        watcher: &'a mut dyn Watcher,
    ) -> Self {
        let (seen, faults, waiting, searched) = Default::default();
        Self {
            spaces,
            labels,
            options,
            demand,
            watcher,
            first,
            seen,
            faults,
            waiting,
            waiting_bytes: 0,
            probes: 0,
            credit_for_probes: 0,
            searched,
        }
    }

    /// Gives the components of the graph too, and why the search ended early, if it did.
    pub fn run(mut self) -> (Searched, Components, Option<Abort>) {
        let result = self.search();
        self.note_progress();
        (self.seen, self.waiting) = Default::default();
        let (components, abort) = match result {
            Ok(components) => (components, None),
            Err(abort) => (Components::of(&self.searched.graph), Some(abort)),
        };
        self.look_for_traps(&components);
        (self.searched, components, abort)
    }

    fn search(&mut self) -> Result<Components, Abort> {
        let turn = Turn { expansion: Expansion::Full, position: 0 };
        self.add_state(S::key_of(self.first), self.first.clone(), (StateId::FIRST, turn), 0);
        let mut next_look = LARGE;
        loop {
            while !self.waiting.is_empty() {
                let edges = self.expand_a_batch()?;
                if self.searched.graph.len() >= LARGE {
                    self.send_probes(edges)?;
                }
                if self.demand != Demand::Nothing && self.searched.graph.len() >= next_look {
                    next_look = 8 * self.searched.graph.len();
                    self.look_for_traps(&Components::of(&self.searched.graph));
                }
                self.note_progress();
                self.check_limits()?;
            }
            let components = Components::of(&self.searched.graph);
            if !self.reopen_starving(&components)? {
                return Ok(components);
            }
        }
    }

    /// A loop that only a fault leaves may postpone some move in every state. So one state of each such
    /// loop is expanded again, in full. Says whether there were any.
    fn reopen_starving(&mut self, components: &Components) -> Result<bool, Abort> {
        let graph = &self.searched.graph;
        for states in
            components.closed_but_for_faults(graph).filter(|states| starves_a_move(graph, states))
        {
            let id = states.iter().copied().fold(states[0], StateId::min);
            let state = walk(&mut self.spaces[0], self.first.clone(), &graph.path_to(id))?;
            self.waiting_bytes += S::bytes_of(&state);
            self.waiting.push_back((id, Expansion::Full, state));
        }
        Ok(!self.waiting.is_empty())
    }

    /// Gives the number of its edges.
    fn expand_a_batch(&mut self) -> Result<usize, Abort> {
        let (mut pieces, mut bytes) = (Vec::<Vec<_>>::new(), 0);
        while bytes < BATCH_BYTES
            && let Some(entry) = self.waiting.pop_front()
        {
            if bytes / PIECE_BYTES >= pieces.len() {
                pieces.push(Vec::new());
            }
            bytes += S::bytes_of(&entry.2);
            pieces.last_mut().expect("one has been added").push(entry);
        }
        self.waiting_bytes -= bytes;
        let room = self.options.max_memory.saturating_mul(1_000_000).saturating_sub(self.bytes());
        let (room, seen) = (room / pieces.len(), &self.seen);
        let results = spread(self.spaces, pieces.len(), |space, number| {
            expand_piece(space, &pieces[number], room, seen)
        });
        let made = results.iter().map(|(_, edges, _)| edges.len()).sum();
        for (piece, (states, edges, abort)) in pieces.iter().zip(results) {
            let mut edges = edges.into_iter();
            for (&(id, ..), (expanded, count)) in piece.iter().zip(states) {
                self.add_expansion(id, expanded, edges.by_ref().take(count))?;
            }
            abort.map_or(Ok(()), Err)?;
        }
        Ok(made)
    }

    fn add_expansion(
        &mut self,
        id: StateId,
        Expanded { expansion, is_full, end, place, is_sampling }: Expanded,
        edges: impl Iterator<Item = Edge<S::State>>,
    ) -> Result<(), Limit> {
        self.searched.is_sampling |= is_sampling;
        self.searched.graph.start_edges(id);
        let visit = &mut self.searched.graph[id];
        (visit.expansion, visit.is_full) = (Some(expansion), is_full);
        (visit.end, visit.place) = (end, place);
        let steps = visit.steps;
        self.searched.progress.depth = steps as usize;
        if end == Some(Status::Stall) {
            self.note_failure((Status::Stall, place), None, steps, |graph| graph.path_to(id));
        }
        let mut result = Ok(());
        for (position, edge) in (0..).zip(edges) {
            let (turn, steps) = (Turn { expansion, position }, steps.saturating_add(edge.steps));
            let target = match edge.target {
                Target::Known(target) => target,
                Target::Fresh(key, _) if let Some(&target) = self.seen.get(&key) => target,
                Target::Fresh(..) if self.searched.graph.len() >= self.options.max_states => {
                    self.searched.graph[id].is_cut = true;
                    result = Err(Limit::States(self.options.max_states));
                    continue;
                }
                Target::Fresh(key, state) => self.add_state(key, state, (id, turn), steps),
                Target::Fault(place, message) => self.add_fault(place, &message, (id, turn), steps),
                Target::Cut(limit) => {
                    self.searched.cuts.insert(limit);
                    self.searched.graph[id].is_cut = true;
                    continue;
                }
            };
            self.searched.graph.add_edge(id, target, edge.label);
        }
        result
    }

    fn visit(&self, (parent, turn): (StateId, Turn), steps: u32) -> Visit {
        let graph = &self.searched.graph;
        let reduced_in_a_row = match graph.len() > 0 && !graph[parent].is_full {
            true => graph[parent].reduced_in_a_row + 1,
            false => 0,
        };
        Visit {
            parent,
            turn,
            steps,
            place: Place::NONE,
            reduced_in_a_row,
            expansion: None,
            is_full: false,
            is_cut: false,
            end: None,
        }
    }

    fn add_state(
        &mut self,
        key: Key,
        state: S::State,
        from: (StateId, Turn),
        steps: u32,
    ) -> StateId {
        let visit = self.visit(from, steps);
        let expansion = match visit.reduced_in_a_row {
            _ if !self.options.reduces => Expansion::Full,
            count if count >= FAIRNESS_INTERVAL && count.is_power_of_two() => Expansion::Fair,
            _ => Expansion::Reduced,
        };
        let id = self.searched.graph.add_state(visit);
        self.seen.insert(key, id);
        self.waiting_bytes += S::bytes_of(&state);
        self.waiting.push_back((id, expansion, state));
        id
    }

    fn add_fault(
        &mut self,
        place: Place,
        message: &Data,
        from: (StateId, Turn),
        steps: u32,
    ) -> StateId {
        self.note_failure((Status::Fault, place), Some(message as _), steps, |graph| {
            [graph.path_to(from.0), vec![from.1]].concat()
        });
        let visit = Visit { place, end: Some(Status::Fault), ..self.visit(from, steps) };
        *self.faults.entry(place).or_insert_with(|| self.searched.graph.add_state(visit))
    }

    /// Keeps the way with the fewest steps. A stall comes with no message.
    fn note_failure(
        &mut self,
        key @ (status, place): (Status, Place),
        message: Option<&dyn std::fmt::Display>,
        steps: u32,
        path: impl FnOnce(&Graph) -> Vec<Turn>,
    ) {
        let known = self.searched.findings.get(&key).map(|known| known.steps);
        if known.is_some_and(|known| known <= steps) {
            return;
        }
        let message = message.map_or(Failure::STALL.to_owned(), ToString::to_string);
        if known.is_none() {
            let site = self.labels.site(place);
            self.watcher.found(&Failure { status, site, message: message.clone(), run: None });
        }
        let path = path(&self.searched.graph);
        self.searched.findings.insert(key, Finding { message, steps, path });
    }

    fn look_for_traps(&mut self, components: &Components) {
        self.searched.loops.clear();
        for trap in traps::find(&self.searched.graph, components, self.labels, self.demand) {
            let Some(complaint) = &trap.complaint else {
                self.searched.loops.insert(trap.place);
                continue;
            };
            let steps = self.searched.graph[trap.entry].steps;
            let path = |graph: &Graph| graph.path_to(trap.entry);
            self.note_failure((Status::Livelock, trap.place), Some(complaint), steps, path);
        }
    }

    /// Spends as much on walks as on the last batch if one failure will do, and otherwise a little.
    fn send_probes(&mut self, edges: usize) -> Result<(), Abort> {
        let share = if self.options.stops_at_a_failure { 1 } else { 64 };
        self.credit_for_probes += edges.div_ceil(share) as isize;
        // Each walk makes all the edges of the first state, which may be very many.
        let least = PROBES_AT_ONCE * self.searched.graph.targets(StateId::FIRST).len();
        while self.credit_for_probes > least as isize && !self.has_found_enough() {
            let (first, next) = (self.first, self.probes);
            self.probes += PROBES_AT_ONCE as u64;
            let walk = |space: &mut S, nth: usize| probe(space, first, next + nth as u64);
            for probe in spread(self.spaces, PROBES_AT_ONCE, walk) {
                let probe = probe?;
                self.credit_for_probes -= 1 + probe.edges as isize;
                if let Some((status, place, message)) = &probe.failure {
                    let message = message.as_ref().map(|message| message as _);
                    self.note_failure((*status, *place), message, probe.steps, |_| probe.path);
                }
            }
        }
        Ok(())
    }

    fn has_found_enough(&self) -> bool {
        self.options.stops_at_a_failure && !self.searched.findings.is_empty()
    }

    fn bytes(&self) -> usize {
        /// A label, with its line.
        const LABEL: usize = 128;
        // A table keeps an eighth of its places free, and has a byte of its own for each.
        let seen = self.seen.capacity() / 7 * 8 * (size_of::<(Key, StateId)>() + 1);
        let tables: usize = self.spaces.iter().map(S::bytes).sum();
        self.searched.graph.bytes()
            + seen
            + self.waiting_bytes
            + tables
            + LABEL * self.labels.count()
    }

    fn note_progress(&mut self) {
        for space in self.spaces.iter_mut() {
            self.searched.winners.extend(space.machine().wins.drain(..));
        }
        let (states, waiting) = (self.searched.graph.len(), self.waiting.len());
        let megabytes = self.bytes() / 1_000_000;
        self.searched.progress = Progress { states, waiting, megabytes, ..self.searched.progress };
        self.watcher.progress(self.searched.progress);
    }

    fn check_limits(&mut self) -> Result<(), Limit> {
        check_stop(&self.spaces[0].machine().stop)?;
        let Options { max_memory, .. } = *self.options;
        match self.waiting.is_empty() {
            true => Ok(()),
            false if self.has_found_enough() => Err(Limit::FirstFailure),
            false
                if self.searched.progress.megabytes >= max_memory
                    || self.searched.graph.is_full() =>
            {
                Err(Limit::Memory(max_memory))
            }
            false => Ok(()),
        }
    }
}

fn expand_piece<'p, S: Space<'p>>(
    space: &mut S,
    states: &[(StateId, Expansion, S::State)],
    room: usize,
    seen: &Seen,
) -> Piece<S::State> {
    let (mut results, mut edges) = (Vec::with_capacity(states.len()), Edges::new(Some(seen)));
    for (_, expansion, state) in states {
        let before = edges.len();
        match space.expand(state, *expansion, room, &mut edges) {
            Ok(expanded) => results.push((expanded, edges.len() - before)),
            Err(abort) => return (results, edges.into_list(), Some(abort)),
        }
    }
    (results, edges.into_list(), None)
}
