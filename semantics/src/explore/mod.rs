//! Searches the states of a program, breadth first, for every outcome.

mod dot;
mod outcomes;
mod reduce;

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::data::Data;
use spiplus_compiler::program::{NodeId, Start};
use spiplus_trace::{Event, Status};

use crate::identity::Identity;
use crate::machine::{Limit, Machine};
use crate::moves::Move;
use crate::state::State;

pub use outcomes::Outcome;
use reduce::Breadth;

/// The members of all the states that wait their turn. It bounds the memory of a search.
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
    /// A shortest run among those found to a fault or a stall.
    pub failure: Option<Vec<Event>>,
    /// The siblings of the source that won.
    pub winners: FxHashSet<NodeId>,
    /// The states from which no run ends.
    pub endless: usize,
    graph: Graph,
    drawing: dot::Drawing,
}

/// An edge has the line that it prints.
type Graph = DiGraph<Visit, Option<Data>>;

struct Visit {
    /// The state that it was found from, how broadly that was expanded, and by which of the leaps.
    parent: Option<(NodeIndex, Breadth, u32)>,
    steps: u32,
    /// Reduced expansions in a row that led here.
    streak: u32,
    /// `None` until it is expanded.
    breadth: Option<Breadth>,
    end: Option<Status>,
}

struct Search<'m, 'p> {
    machine: &'m mut Machine<'p>,
    options: Options,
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
    let first = match machine.start(start) {
        Ok(state) => (state, std::mem::take(&mut machine.notes)),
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
    search.conclude()
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Limit> {
        self.visit(self.first.0.clone(), None, 0)?;
        loop {
            while let Some((index, state)) = self.waiting.pop_front() {
                self.waiting_members -= state.size();
                self.expand(index, state, self.breadth_for(index))?;
            }
            let ignoring = self.ignoring_states();
            if ignoring.is_empty() {
                return Ok(());
            }
            for index in ignoring {
                let state = self.retrace(index, &mut None)?;
                self.expand(index, state, Breadth::Full)?;
            }
        }
    }

    fn visit(
        &mut self,
        state: State,
        parent: Option<(NodeIndex, Breadth, u32)>,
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
        let streak = parent
            .filter(|&(parent, ..)| graph[parent].breadth != Some(Breadth::Full))
            .map_or(0, |(parent, ..)| graph[parent].streak + 1);
        let end = if state.has_faulted {
            Some(Status::Fault)
        } else {
            state.is_finished().then_some(Status::Done)
        };
        let index = graph.add_node(Visit { parent, steps, streak, breadth: None, end });
        self.known.insert(identity, index);
        if self.options.draws {
            self.report.drawing.states.push(self.machine.show(&state));
        }
        self.waiting_members += state.size();
        self.waiting.push_back((index, state));
        if self.waiting_members > WAITING_MEMBERS { Err(Limit::Memory) } else { Ok(index) }
    }

    fn expand(&mut self, index: NodeIndex, state: State, breadth: Breadth) -> Result<(), Limit> {
        if self.machine.is_sampling(&state) {
            self.report.limit.get_or_insert(Limit::Samples);
        }
        let moves = self.machine.moves(&state)?;
        let (leaps, is_full) = reduce::leaps(self.machine, &state, &moves, breadth);
        let visit = &mut self.report.graph[index];
        visit.breadth = Some(if is_full { Breadth::Full } else { breadth });
        visit.end = visit.end.or(moves.is_empty().then_some(Status::Stall));
        let labels: Vec<_> = leaps
            .iter()
            .filter(|_| self.options.draws)
            .map(|leap| dot::label(self.machine, &state, leap))
            .collect();
        // The last leap can have the state itself.
        for ((position, leap), mut next) in
            (0..).zip(&leaps).zip(std::iter::repeat_n(state, leaps.len()))
        {
            self.leap(&mut next, leap, &mut None)?;
            let target = self.visit(next, Some((index, breadth, position)), leap.len())?;
            self.report.graph.add_edge(index, target, leap[0].printed().cloned());
            self.report.drawing.edges.extend(labels.get(position as usize).cloned());
        }
        Ok(())
    }

    fn leap(
        &mut self,
        state: &mut State,
        leap: &[&Move],
        events: &mut Option<Vec<Event>>,
    ) -> Result<(), Limit> {
        self.machine.notes.clear();
        for chosen in leap {
            events.iter_mut().for_each(|events| {
                events.extend(self.machine.describe(state, chosen).map(Event::Step))
            });
            self.machine.reduce(state, chosen)?;
        }
        self.machine.tidy(state)?;
        events.iter_mut().for_each(|events| events.append(&mut self.machine.notes));
        Ok(())
    }

    /// Makes a state again by taking the steps that found it, since only its identity is kept.
    fn retrace(
        &mut self,
        index: NodeIndex,
        events: &mut Option<Vec<Event>>,
    ) -> Result<State, Limit> {
        let graph = &self.report.graph;
        let path: Vec<_> =
            std::iter::successors(graph[index].parent, |&(parent, ..)| graph[parent].parent)
                .collect();
        let mut state = self.first.0.clone();
        for (_, breadth, position) in path.into_iter().rev() {
            let moves = self.machine.moves(&state)?;
            let (leaps, _) = reduce::leaps(self.machine, &state, &moves, breadth);
            self.leap(&mut state, &leaps[position as usize], events)?;
        }
        Ok(state)
    }

    fn conclude(mut self) -> Report {
        self.waiting.clear();
        let graph = &self.report.graph;
        let failed = graph
            .node_indices()
            .filter(|&index| matches!(graph[index].end, Some(Status::Fault | Status::Stall)));
        if let Some(index) = failed.min_by_key(|&index| graph[index].steps) {
            let (status, mut events) = (graph[index].end, Some(self.first.1.clone()));
            let _ = self.retrace(index, &mut events);
            self.report.failure =
                events.map(|events| events.into_iter().chain(status.map(Event::End)).collect());
        }
        self.report.states = self.report.graph.node_count();
        self.report.list_outcomes(self.options.max_states, self.machine.program.line_for_silence());
        self.report
    }
}
