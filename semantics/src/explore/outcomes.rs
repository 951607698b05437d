//! Reads the outcomes off the classes of states: the lines along each path to an end.
//!
//! If there are too many, those with the fewest lines are the ones listed.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, VecDeque};

use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::Stop;
use spiplus_trace::Status;

use super::futures::{Class, Futures, Line, WayOn};
use crate::limit::Limit;

const OUTCOMES: usize = 100_000;

/// The lines of all the outcomes together.
const LINES: usize = 4_000_000;

/// How many of the shortest are listed when a loop that prints makes infinitely many.
const ENDLESS_OUTCOMES: usize = 20;

/// How many more paths than there are classes are followed at most.
const PATHS: usize = 4_000_000;

/// How many more paths than there are classes are followed after a request to stop.
const PATHS_WHEN_STOPPED: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub status: Status,
    pub output: Vec<String>,
}

define_index_type! {
    /// A sequence of lines, as its last line and the sequence before that.
    struct Output = u32;
}

/// For each class, the fewest lines that are printed on the way to an end.
fn distances_to_an_end(futures: &Futures) -> IndexVec<Class, usize> {
    let classes = futures.classes();
    let mut before: IndexVec<Class, Vec<(Class, bool)>> = index_vec![Vec::new(); classes.len()];
    let mut pending = VecDeque::new();
    for (class, ways) in classes.iter_enumerated() {
        for way in ways {
            match *way {
                WayOn::End(_) => pending.push_back((class, 0)),
                WayOn::Step(line, next) => before[next].push((class, line.is_some())),
            }
        }
    }
    let mut distances = index_vec![usize::MAX; classes.len()];
    while let Some((class, distance)) = pending.pop_front() {
        distances[class] = distances[class].min(distance);
        for (earlier, prints) in std::mem::take(&mut before[class]) {
            match prints {
                true => pending.push_back((earlier, distance + 1)),
                false => pending.push_front((earlier, distance)),
            }
        }
    }
    distances
}

/// Also says why some outcomes are left out, if they are.
pub(super) fn list(futures: &Futures, stop: &Stop) -> (BTreeSet<Outcome>, Option<Limit>) {
    let (distances, classes) = (distances_to_an_end(futures), futures.classes());
    let most = if futures.prints_in_a_loop() { ENDLESS_OUTCOMES } else { OUTCOMES };
    let (mut outputs, mut numbers) =
        (IndexVec::<Output, (Option<Output>, Line)>::new(), FxHashMap::default());
    // The shortest whole output comes first, and then the one that is furthest along. So
    // outcomes turn up at once, however many there are.
    let mut pending: BinaryHeap<(_, usize, Class, Option<Output>)> =
        [(Reverse(0), 0, futures.first(), None)].into();
    let (mut seen, mut found, mut lines_listed) = (FxHashSet::default(), BTreeSet::new(), 0);
    while let Some((_, length, class, output)) = pending.pop() {
        for way in &classes[class] {
            match *way {
                WayOn::End(status) => {
                    let lines = std::iter::successors(output, |&output| outputs[output].0);
                    let mut output: Vec<_> =
                        lines.map(|output| futures.line(outputs[output].1).to_string()).collect();
                    output.reverse();
                    lines_listed += length;
                    found.insert(Outcome { status, output });
                }
                WayOn::Step(line, next) => {
                    let longer = line.map(|line| {
                        *numbers
                            .entry((output, line))
                            .or_insert_with(|| outputs.push((output, line)))
                    });
                    let (length, output) =
                        (length + usize::from(line.is_some()), longer.or(output));
                    if seen.insert((next, output)) {
                        pending.push((Reverse(length + distances[next]), length, next, output));
                    }
                }
            }
        }
        let is_too_much =
            found.len() >= most || lines_listed > LINES || seen.len() > classes.len() + PATHS;
        if is_too_much && !pending.is_empty() {
            return (found, Some(Limit::Outcomes));
        }
        if stop.is_requested() && seen.len() > classes.len() + PATHS_WHEN_STOPPED {
            return (found, Some(Limit::Stopped));
        }
    }
    (found, None)
}
