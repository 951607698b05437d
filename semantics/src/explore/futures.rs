//! Sorts states into classes by what can still be printed from them, and how runs can then end.
//!
//! Most steps print nothing, so millions of states fall into a few classes, and the outcomes are
//! read off those.

use index_vec::{IndexVec, define_index_type, index_vec};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use spiplus_compiler::data::Data;
use spiplus_trace::Status;

use super::components::Components;
use super::graph::{Graph, StateId};
use super::labels::{Label, LabelId};

define_index_type! { pub(super) struct Class = u32; }
define_index_type! { pub(super) struct Line = u32; }

/// A class with up to this many ways on is copied into those before it, so that they can be equal.
const FEW: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum WayOn {
    End(Status),
    Step(Option<Line>, Class),
}

pub(super) struct Futures {
    ways: IndexVec<Class, Vec<WayOn>>,
    lines: IndexSet<Data, FxBuildHasher>,
    first: Class,
    /// The states from which no run ends.
    endless: usize,
    prints_in_a_loop: bool,
}

impl Class {
    /// That of the states from which no run ends.
    const ENDLESS: Self = Self::from_raw_unchecked(0);
}

impl Futures {
    pub fn of(graph: &Graph, components: &Components, labels: &IndexVec<LabelId, Label>) -> Self {
        let mut lines = IndexSet::default();
        let line_of: IndexVec<LabelId, _> = (labels.iter())
            .map(|label| Some(Line::new(lines.insert_full(label.printed.clone()?).0)))
            .collect();
        let (ways, first) = (index_vec![Vec::new()], Class::ENDLESS);
        let mut futures = Self { ways, lines, first, endless: 0, prints_in_a_loop: false };
        let mut classes: IndexVec<StateId, _> = index_vec![Class::ENDLESS; graph.len()];
        let (mut known, mut ways) = (rustc_hash::FxHashMap::default(), Vec::new());
        for states in components.iter() {
            let mut prints_inside = false;
            ways.clear();
            for &state in states {
                ways.extend(graph[state].end.map(WayOn::End));
                for (target, label) in graph.edges(state) {
                    let way = WayOn::Step(line_of[label], classes[target]);
                    // The states of this component still count as endless.
                    if classes[target] != Class::ENDLESS && ways.last() != Some(&way) {
                        ways.push(way);
                    }
                    prints_inside |=
                        line_of[label].is_some() && components.are_together(state, target);
                }
            }
            let class = match ways[..] {
                [] => Class::ENDLESS,
                _ if prints_inside => {
                    futures.add_loop(graph, states, &line_of, &mut classes);
                    continue;
                }
                [WayOn::Step(None, only)] => only,
                _ => {
                    futures.simplify(&mut ways);
                    let add = |ways: &Vec<_>| futures.ways.push(ways.clone());
                    match known.get(&ways) {
                        Some(&class) => class,
                        None => *known.entry(ways.clone()).or_insert_with_key(add),
                    }
                }
            };
            for &state in states {
                classes[state] = class;
            }
        }
        futures.endless = classes.iter().filter(|&&class| class == Class::ENDLESS).count();
        futures.first = classes.first().copied().unwrap_or(Class::ENDLESS);
        futures
    }

    fn simplify(&self, ways: &mut Vec<WayOn>) {
        ways.sort_unstable();
        ways.dedup();
        for way in std::mem::take(ways) {
            match way {
                WayOn::Step(None, class) if self.ways[class].len() <= FEW => {
                    ways.extend(&self.ways[class]);
                }
                way => ways.push(way),
            }
        }
        ways.sort_unstable();
        ways.dedup();
    }

    /// In a component that prints, each state is a class of its own.
    fn add_loop(
        &mut self,
        graph: &Graph,
        states: &[StateId],
        line_of: &IndexVec<LabelId, Option<Line>>,
        classes: &mut IndexVec<StateId, Class>,
    ) {
        self.prints_in_a_loop = true;
        for &state in states {
            classes[state] = self.ways.push(Vec::new());
        }
        for &state in states {
            let edges = graph.edges(state).filter(|&(target, _)| classes[target] != Class::ENDLESS);
            self.ways[classes[state]] =
                edges.map(|(target, label)| WayOn::Step(line_of[label], classes[target])).collect();
        }
    }

    pub fn classes(&self) -> &IndexVec<Class, Vec<WayOn>> {
        &self.ways
    }

    /// That of the first state.
    pub fn first(&self) -> Class {
        self.first
    }

    pub fn line(&self, line: Line) -> &Data {
        &self.lines[line.index()]
    }

    pub fn endless(&self) -> usize {
        self.endless
    }

    /// Whether there are infinitely many outcomes.
    pub fn prints_in_a_loop(&self) -> bool {
        self.prints_in_a_loop
    }
}
