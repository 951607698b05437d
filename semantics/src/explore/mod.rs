//! Searches the states of a program, breadth first, for every outcome.
//!
//! A state is dropped once it is expanded, and only its identity is kept. Unless the report names
//! a limit, its outcomes are all that the program has.

mod dot;
mod graph;
mod outcomes;
mod reduce;

use std::collections::VecDeque;
use std::fmt;

use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::{NodeId, Start};
use spiplus_trace::{Event, Status};

use crate::identity::Identity;
use crate::limit::Limit;
use crate::machine::Machine;
use crate::moves::Move;
use crate::repeats::Repeats;
use crate::state::State;
use crate::unfold::Parameters;

use graph::{Expansion, Graph, Visit};
pub use outcomes::Outcome;

/// The total size of the states that are still to be expanded. It bounds the memory of a search.
const WAITING_MEMBERS: usize = 50_000_000;

#[derive(Clone, Copy)]
pub struct Options {
    pub max_states: usize,
    /// Whether to follow just one order of steps that commute.
    pub reduces: bool,
    /// Whether to keep the texts that [`Report::dot`] needs.
    pub draws: bool,
}

pub struct Report {
    pub states: usize,
    pub outcomes: Vec<Outcome>,
    /// Why some outcomes may be missing.
    pub limit: Option<Limit>,
    /// A shortest run among those found to a fault or a stall. There is none if that run has too
    /// many equal siblings for a trace to name them all.
    pub failure: Option<Vec<Event>>,
    /// The siblings of the source that won.
    pub winners: FxHashSet<NodeId>,
    /// The states from which no run ends.
    pub endless: usize,
    graph: Graph,
    drawing: dot::Drawing,
}

impl Report {
    /// Whether some run ends in a fault or a stall.
    pub fn has_failed(&self) -> bool {
        self.outcomes.iter().any(|outcome| matches!(outcome.status, Status::Fault | Status::Stall))
    }

    /// The graph is empty unless the search was asked to draw.
    pub fn dot(&self) -> impl fmt::Display {
        self.drawing.dot(&self.graph)
    }
}

struct Search<'m, 'p> {
    machine: &'m mut Machine<'p>,
    options: Options,
    /// The first state, and the events of bringing it to normal form.
    first: (State, Vec<Event>),
    known: FxHashMap<Identity, NodeIndex>,
    waiting: VecDeque<(NodeIndex, State)>,
    waiting_members: usize,
    report: Report,
}

pub fn explore(machine: &mut Machine, start: &Start, options: Options) -> Report {
    let mut report = Report {
        states: 0,
        outcomes: Vec::new(),
        limit: None,
        failure: None,
        winners: FxHashSet::default(),
        endless: 0,
        graph: Graph::new(),
        drawing: dot::Drawing::default(),
    };
    let first = match first_state(machine, start) {
        Ok(first) => first,
        Err(limit) => {
            report.limit = Some(limit);
            return report;
        }
    };
    let mut search = Search {
        machine,
        options,
        first,
        known: FxHashMap::default(),
        waiting: VecDeque::new(),
        waiting_members: 0,
        report,
    };
    if let Err(limit) = search.run() {
        search.report.limit = Some(limit);
    }
    search.into_report(start)
}

fn first_state(machine: &mut Machine, start: &Start) -> Result<(State, Vec<Event>), Limit> {
    let mut state = machine.first_state(start, Parameters::HeldOutside)?;
    let events = machine.normalise(&mut state)?;
    Ok((state, events))
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Limit> {
        self.visit(self.first.0.clone(), None, 0)?;
        loop {
            while let Some((index, state)) = self.waiting.pop_front() {
                self.waiting_members -= state.size();
                let expansion = if self.options.reduces {
                    reduce::expansion_for(&self.report.graph, index)
                } else {
                    Expansion::Full
                };
                self.expand(index, state, expansion)?;
            }
            let starving = reduce::starving_states(&self.report.graph);
            if starving.is_empty() {
                return Ok(());
            }
            for index in starving {
                let state = self.rebuild(index, None)?;
                self.expand(index, state, Expansion::Full)?;
            }
        }
    }

    fn visit(
        &mut self,
        state: State,
        parent: Option<(NodeIndex, Expansion, u32)>,
        steps: usize,
    ) -> Result<NodeIndex, Limit> {
        self.report.winners.extend(self.machine.wins.drain(..));
        let (identity, graph) = (state.identity(), &mut self.report.graph);
        let steps =
            parent.map_or(0, |(parent, ..)| graph[parent].steps.saturating_add(steps as u32));
        if let Some(&index) = self.known.get(&identity) {
            if state.has_faulted && steps < graph[index].steps {
                (graph[index].parent, graph[index].steps) = (parent, steps);
            }
            return Ok(index);
        }
        if graph.node_count() >= self.options.max_states && !state.has_faulted {
            return Err(Limit::States(self.options.max_states));
        }
        let reduced_in_a_row = parent
            .filter(|&(parent, ..)| graph[parent].expansion != Some(Expansion::Full))
            .map_or(0, |(parent, ..)| graph[parent].reduced_in_a_row + 1);
        let end = if state.has_faulted {
            Some(Status::Fault)
        } else {
            state.is_finished().then_some(Status::Done)
        };
        let index = graph.add_node(Visit { parent, steps, reduced_in_a_row, expansion: None, end });
        self.known.insert(identity, index);
        if self.options.draws {
            self.report.drawing.add_state(self.machine.show(&state));
        }
        self.waiting_members += state.size();
        self.waiting.push_back((index, state));
        if self.waiting_members > WAITING_MEMBERS { Err(Limit::Memory) } else { Ok(index) }
    }

    fn expand(
        &mut self,
        index: NodeIndex,
        state: State,
        expansion: Expansion,
    ) -> Result<(), Limit> {
        if self.machine.outside().is_sampling(&state) {
            self.report.limit.get_or_insert(Limit::Samples);
        }
        let moves = self.machine.moves(&state)?;
        let (batches, is_full) = reduce::batches(self.machine.program, &state, &moves, expansion);
        let visit = &mut self.report.graph[index];
        visit.expansion = Some(if is_full { Expansion::Full } else { expansion });
        visit.end = visit.end.or(moves.is_empty().then_some(Status::Stall));
        // `repeat_n` gives the last batch the state itself, which saves a copy.
        for ((position, batch), mut next) in
            (0..).zip(&batches).zip(std::iter::repeat_n(state, batches.len()))
        {
            let label = self.options.draws.then(|| dot::label(self.machine, &next, batch));
            self.take_batch(&mut next, batch, None)?;
            let target = self.visit(next, Some((index, expansion, position)), batch.len())?;
            self.report.graph.add_edge(index, target, batch[0].printed().cloned());
            if let Some(label) = label {
                self.report.drawing.add_edge(label);
            }
        }
        Ok(())
    }

    /// Adds what a trace would record to `events`, if given.
    fn take_batch(
        &mut self,
        state: &mut State,
        batch: &[&Move],
        mut events: Option<&mut Vec<Event>>,
    ) -> Result<(), Limit> {
        for chosen in batch {
            if let Some(events) = &mut events
                && let Some(event) = self
                    .machine
                    .describe(state, chosen)
                    .map(Event::Step)
                    .or_else(|| chosen.departure())
            {
                events.push(event);
            }
            self.machine.reduce(state, chosen)?;
        }
        let simplifications = self.machine.normalise(state)?;
        if let Some(events) = events {
            events.extend(simplifications);
        }
        Ok(())
    }

    /// Makes a state again by taking the steps that found it, since only its identity is kept.
    fn rebuild(
        &mut self,
        index: NodeIndex,
        mut events: Option<&mut Vec<Event>>,
    ) -> Result<State, Limit> {
        let graph = &self.report.graph;
        let path: Vec<_> =
            std::iter::successors(graph[index].parent, |&(parent, ..)| graph[parent].parent)
                .collect();
        let mut state = self.first.0.clone();
        for (_, expansion, position) in path.into_iter().rev() {
            let moves = self.machine.moves(&state)?;
            let (batches, _) = reduce::batches(self.machine.program, &state, &moves, expansion);
            self.take_batch(&mut state, &batches[position as usize], events.as_deref_mut())?;
        }
        Ok(state)
    }

    /// The events of the run that found the state `index`, which ends with `status`.
    fn run_to(
        &mut self,
        start: &Start,
        index: NodeIndex,
        status: Status,
    ) -> Result<Vec<Event>, Limit> {
        self.first = first_state(self.machine, start)?;
        let mut events = self.first.1.clone();
        self.rebuild(index, Some(&mut events))?;
        events.push(Event::End(status));
        Ok(events)
    }

    fn into_report(mut self, start: &Start) -> Report {
        self.waiting.clear();
        // The way to a failure is taken again even if the search was stopped.
        let stop = std::mem::take(&mut self.machine.stop);
        let mut unrecordable = None;
        let graph = &self.report.graph;
        let failed = graph
            .node_indices()
            .filter(|&index| matches!(graph[index].end, Some(Status::Fault | Status::Stall)));
        if let Some(index) = failed.min_by_key(|&index| graph[index].steps)
            && let Some(status) = graph[index].end
        {
            let max_siblings = self.machine.max_siblings.max(LIVE_SIBLINGS);
            self.machine.set_repeats(Repeats::Unfold { max_siblings });
            self.report.failure = self.run_to(start, index, status).ok();
            self.machine.set_repeats(Repeats::Skip);
            if self.report.failure.is_none() {
                unrecordable = self.run_to(start, index, status).ok();
            }
        }
        let mut report = self.report;
        let listing = outcomes::list(
            &report.graph,
            report.failure.as_deref().or(unrecordable.as_deref()),
            self.options.max_states,
            self.machine.program.line_for_silence(),
            &stop,
        );
        self.machine.stop = stop;
        // An incomplete search may have missed the way from a state to an end.
        if report.limit.is_none() {
            report.endless = listing.endless;
            report.limit = listing.limit;
        }
        report.states = report.graph.node_count();
        report.outcomes = listing.outcomes;
        report
    }
}
