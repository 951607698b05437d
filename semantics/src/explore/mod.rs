//! Searches the states of a program for every outcome and every failure.
//!
//! Unless the report names a limit, its outcomes and failures are all that the program has.
//!
//! A program with mailboxes is searched in the [`compact`] form if that can stand for it, and any
//! other in the [`plain`] one. Either way, each failure is confirmed on the plain machine.

mod compact;
mod components;
mod dot;
mod findings;
mod futures;
mod graph;
mod labels;
mod options;
mod outcomes;
mod plain;
mod probes;
mod reduce;
mod search;
mod space;
mod traps;
mod workers;

use rustc_hash::FxHashSet;
use spiplus_compiler::Site;
use spiplus_compiler::program::{Form, NodeId, Start};

use crate::limit::Limit;
use crate::machine::Machine;
use crate::state::State;
use crate::unfold::Parameters;
use compact::{Compact, Tables};
pub use findings::Failure;
use findings::{Origin, confirm};
use futures::Futures;
use labels::{Label, Labels};
pub use options::{MEMORY, Options, Progress, Watcher};
pub use outcomes::Outcome;
use plain::Plain;
use search::Search;
use space::{Abort, Run, Space};
use traps::Demand;

#[derive(Default)]
pub struct Report {
    /// How far it got.
    pub progress: Progress,
    /// Sorted.
    pub outcomes: Vec<Outcome>,
    /// Why something may be missing.
    pub limit: Option<Limit>,
    /// The limits at which a branch was cut, while the search went on with the others.
    pub cuts: Vec<Limit>,
    /// Those with the fewest steps first.
    pub failures: Vec<Failure>,
    /// A place in each trap that is no livelock.
    pub loops: Vec<Site>,
    /// The siblings of the source that won.
    pub winners: FxHashSet<NodeId>,
    /// The states from which no run ends.
    pub endless: usize,
    /// Whether the states were searched in the compact form.
    pub is_compact: bool,
    /// The graph for Graphviz, if it was asked for.
    pub dot: Option<String>,
}

/// What stays the same if a search has to start again.
struct Task<'a> {
    origin: Origin<'a>,
    options: &'a Options,
    demand: Demand,
    labels: Labels,
}

pub fn explore(
    machine: &Machine,
    start: &Start,
    options: &Options,
    watcher: &mut dyn Watcher,
) -> Report {
    let origin = |machine: &mut Machine| {
        let mut state = machine.first_state(start, Parameters::HeldOutside)?;
        let events = machine.normalise(&mut state)?;
        Ok(Run { state, events, marks: Vec::new() })
    };
    search_from(machine, start, &origin, options, watcher)
}

/// Searches on from `state`, which a run from `start` has come to. The report's runs begin there.
pub fn explore_from(machine: &Machine, start: &Start, state: &State, options: &Options) -> Report {
    let origin = |machine: &mut Machine| {
        let mut state = state.clone();
        let events = machine.normalise(&mut state)?;
        Ok(Run { state, events, marks: Vec::new() })
    };
    search_from(machine, start, &origin, options, &mut ())
}

fn search_from(
    machine: &Machine,
    start: &Start,
    origin: Origin,
    options: &Options,
    watcher: &mut dyn Watcher,
) -> Report {
    let program = machine.program;
    let nodes = program.nodes_from(start.proc);
    let has = |test: fn(&Form) -> bool| nodes.iter().any(|node| test(&node.form));
    let demand = match options.must_end {
        true => Demand::End,
        false if has(|form| matches!(form, Form::Progress { .. })) => Demand::Progress,
        false => Demand::Nothing,
    };
    let task = Task { origin, options, demand, labels: Labels::new(program) };
    for line in &options.known_progress {
        task.labels.add(Label { printed: None, progress: vec![line.clone()] });
    }
    let machines = || (0..options.threads.max(1)).map(|_| machine.copy());
    let mut watcher = options::Once::new(watcher);
    let mut result = Err(Abort::Unsupported);
    if options.reduces && !options.draws && has(|form| matches!(form, Form::Mailbox { .. })) {
        let tables = Tables::new(program, start, &task.labels);
        let spaces = machines().map(|machine| Compact::new(machine, &tables));
        let report = task.run(spaces.collect(), &mut watcher);
        result = report.map(|report| Report { is_compact: true, ..report });
    }
    if let Err(Abort::Unsupported) = result {
        let spaces = machines().map(|machine| Plain::new(machine, &task.labels));
        result = task.run(spaces.collect(), &mut watcher);
    }
    result.unwrap_or_else(|abort| match abort {
        Abort::Limit(limit) => Report { limit: Some(limit), ..Report::default() },
        Abort::Unsupported => unreachable!("the plain form stands for every program"),
    })
}

impl Task<'_> {
    fn run<'p, S: Space<'p>>(
        &self,
        mut spaces: Vec<S>,
        watcher: &mut dyn Watcher,
    ) -> Result<Report, Abort> {
        let Self { origin, options, labels, .. } = self;
        let start = origin(spaces[0].machine())?.state;
        let first = spaces[0].enter(&start)?;
        let (searched, components, abort) =
            Search::new(&mut spaces, &first, (labels, options, self.demand), watcher).run();
        let limit = match abort {
            Some(Abort::Unsupported) => return Err(Abort::Unsupported),
            Some(Abort::Limit(Limit::Memory(_))) => Some(Limit::Memory(options.max_memory)),
            Some(Abort::Limit(limit)) => Some(limit),
            None => {
                searched.cuts.first().copied().or(searched.is_sampling.then_some(Limit::Samples))
            }
        };
        let space = &mut spaces[0];
        // The ways to the failures are taken again even if the search was stopped.
        let stop = std::mem::take(&mut space.machine().stop);
        let futures = Futures::of(&searched.graph, &components, &labels.all());
        let (mut outcomes, outcome_limit) = outcomes::list(&futures, &stop);
        let mut findings: Vec<_> = searched.findings.into_iter().collect();
        findings.sort_by_key(|(_, finding)| finding.steps);
        findings.truncate(if options.stops_at_a_failure { 1 } else { usize::MAX });
        let mut failures = Vec::new();
        for ((status, place), finding) in findings {
            let (run, outcome) = match confirm(space, origin, &first, status, finding.path) {
                Err(Abort::Limit(_)) => (None, None),
                confirmed => confirmed?,
            };
            outcomes.extend(outcome);
            failures.push(Failure {
                status,
                site: labels.site(place),
                message: finding.message,
                run,
            });
        }
        let machine = space.machine();
        if let Some(line) = machine.program.line_for_silence() {
            let silent: Vec<_> =
                outcomes.extract_if(.., |outcome| outcome.output.is_empty()).collect();
            outcomes
                .extend(silent.into_iter().map(|one| Outcome { output: vec![line.into()], ..one }));
        }
        Ok(Report {
            progress: searched.progress,
            outcomes: outcomes.into_iter().collect(),
            cuts: searched.cuts.into_iter().collect(),
            failures,
            loops: searched.loops.into_iter().filter_map(|place| labels.site(place)).collect(),
            winners: searched.winners,
            // An incomplete search may have missed the way from a state to an end.
            endless: if limit.is_none() { futures.endless() } else { 0 },
            limit: limit.or(outcome_limit),
            is_compact: false,
            dot: options.draws.then(|| dot::draw(machine, &searched.graph, &start)).transpose()?,
        })
    }
}
