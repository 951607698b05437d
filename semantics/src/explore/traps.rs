//! Traps: sets of states that a run can never leave, and goes round in for ever.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use spiplus_compiler::data::Data;

use super::components::{Components, starves_a_move};
use super::graph::{Graph, StateId};
use super::labels::{Labels, Place};

/// Which traps are livelocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Nothing,
    /// Those that lack a `progress` step that some run takes.
    Progress,
    /// All.
    End,
}

pub(super) struct Trap {
    /// The first place of any of its steps.
    pub place: Place,
    /// Its state that is nearest to the start.
    pub entry: StateId,
    /// What is wrong with it, if it is a livelock.
    pub complaint: Option<String>,
}

/// Those that are certain, whatever the states that are not expanded yet lead to.
pub(super) fn find(
    graph: &Graph,
    components: &Components,
    labels: &Labels,
    demand: Demand,
) -> Vec<Trap> {
    let labels = labels.all();
    let given: BTreeSet<_> = labels.iter().flat_map(|label| &label.progress).collect();
    let mut traps = Vec::new();
    for states in components.closed(graph).filter(|states| !starves_a_move(graph, states)) {
        let own: FxHashSet<_> =
            states.iter().flat_map(|&state| graph.edges(state)).map(|(_, label)| label).collect();
        let own: FxHashSet<_> = own.into_iter().flat_map(|label| &labels[label].progress).collect();
        let missing = given.iter().copied().filter(|line| !own.contains(line));
        let complaint = match demand {
            Demand::End => Some("the run can never end".to_owned()),
            Demand::Progress if given.is_empty() => Some("there is no `progress` ever".to_owned()),
            Demand::Progress => complain_of(missing),
            Demand::Nothing => None,
        };
        let place = states.iter().map(|&state| graph[state].place).fold(Place::NONE, Place::min);
        let nearest = states.iter().copied().min_by_key(|&state| (graph[state].steps, state));
        traps.extend(nearest.map(|entry| Trap { place, entry, complaint }));
    }
    traps
}

fn complain_of<'a>(missing: impl Iterator<Item = &'a Data>) -> Option<String> {
    const SHOWN: usize = 8;
    let step = |line: &Data| match line {
        Data::Str(text) if text.is_empty() => "`progress`".to_owned(),
        _ => format!("`progress {}`", line.brief()),
    };
    let mut missing = missing.take(SHOWN + 1).map(step).collect_vec();
    if let Some(last) = missing.get_mut(SHOWN) {
        *last = "more".into();
    }
    (!missing.is_empty()).then(|| format!("{} can never happen again", missing.join(", ")))
}
