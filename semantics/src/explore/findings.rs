//! The failures that a search has found: the best way to each, and how that becomes a run.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::Site;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_trace::{Action, Event, Payload, Status};

use super::graph::{Expansion, Turn};
use super::labels::Place;
use super::outcomes::Outcome;
use super::space::{Abort, Key, Run, Space, Target, successors, walk};
use crate::limit::Limit;
use crate::machine::Machine;
use crate::repeats::Repeats;

/// How many states are looked at to find the way round a trap.
const STATES_OF_A_ROUND: usize = 1_000_000;

/// A fault, a stall or a livelock. Two are the same if their status and place are.
#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    /// Of the fault, or the first `take` that waits, or the first step of the trap. A trap in which
    /// only outside parties act has none.
    pub site: Option<Site>,
    pub message: String,
    /// A shortest run among those found. There is none if it has too many equal siblings for a
    /// trace to name them all, and none before the search is over.
    pub run: Option<Vec<Event>>,
}

impl Failure {
    /// The message of every stall.
    pub const STALL: &str = "no step is possible, and a thread waits here for ever";
}

pub(super) struct Finding {
    pub message: String,
    pub steps: u32,
    /// To the failure, or into the trap.
    pub path: Vec<Turn>,
}

pub(super) type Findings = BTreeMap<(Status, Place), Finding>;

/// Makes the state that a search starts from.
pub(super) type Origin<'a> = &'a (dyn Fn(&mut Machine) -> Result<Run, Limit> + Sync);

/// Takes the way to a failure again on the plain machine. Gives its events, if a trace can hold
/// them, and its outcome, if it has one.
pub(super) fn confirm<'p, S: Space<'p>>(
    space: &mut S,
    origin: Origin,
    first: &S::State,
    status: Status,
    mut path: Vec<Turn>,
) -> Result<(Option<Vec<Event>>, Option<Outcome>), Abort> {
    let way_in = path.len();
    if status == Status::Livelock {
        let entry = walk(space, first.clone(), &path)?;
        path.extend(round_from(space, &entry)?);
    }
    let attempt = |space: &mut S, repeats| {
        space.machine().set_repeats(repeats);
        let followed = origin(space.machine())
            .map_err(Abort::from)
            .and_then(|mut run| space.follow(&mut run, &path).map(|starts| (run, starts)));
        space.machine().set_repeats(Repeats::Skip);
        let (Run { state, mut events, marks }, starts) = followed?;
        let is_confirmed = match status {
            Status::Fault => state.has_faulted(),
            Status::Stall => !state.is_finished() && space.machine().moves(&state)?.is_empty(),
            _ => !space.machine().moves(&state)?.is_empty(),
        };
        if let Some(&start) = starts.get(way_in) {
            let round = first_round(&marks, start).unwrap_or(start..events.len());
            events.truncate(round.end);
            events.insert(round.start, Event::Loop);
        }
        events.push(Event::End(status));
        if is_confirmed { Ok(events) } else { Err(Abort::Unsupported) }
    };
    let max_siblings = space.machine().max_siblings.max(LIVE_SIBLINGS);
    let (events, is_whole) = match attempt(space, Repeats::Unfold { max_siblings }) {
        Ok(events) => (events, true),
        Err(_) => (attempt(space, Repeats::Skip)?, false),
    };
    let outcome =
        (status != Status::Livelock).then(|| Outcome { status, output: printed(&events) });
    Ok((is_whole.then_some(events), outcome))
}

/// An edge may go round a loop several times. This finds the events of the first time, given that
/// those from `start` on are in the trap.
fn first_round(marks: &[(usize, u64)], start: usize) -> Option<Range<usize>> {
    let in_the_trap = marks.iter().filter(|&&(at, _)| at >= start);
    let in_the_trap: FxHashSet<_> = in_the_trap.map(|&(_, likeness)| likeness).collect();
    let mut marks = marks.iter().skip_while(|(_, likeness)| !in_the_trap.contains(likeness));
    let &(first, entry) = marks.next()?;
    Some(first..marks.find(|&&(_, likeness)| likeness == entry)?.0)
}

fn printed(events: &[Event]) -> Vec<String> {
    let mut lines = Vec::new();
    for step in events.iter().filter_map(Event::step) {
        if let (Action::Print, Some(Payload::Value(line))) = (step.action, &step.payload) {
            lines.push(line.to_string());
        }
    }
    lines
}

/// A shortest way from `entry` back to it. One that loses no message comes first, since it shows
/// that the trap is not just bad luck.
fn round_from<'p, S: Space<'p>>(space: &mut S, entry: &S::State) -> Result<Vec<Turn>, Abort> {
    let home = S::key_of(entry);
    for (expansion, may_lose) in
        [(Expansion::Reduced, false), (Expansion::Reduced, true), (Expansion::Full, true)]
    {
        let mut parents = FxHashMap::<Key, (Key, Turn)>::default();
        let mut waiting = VecDeque::from([(home, entry.clone())]);
        while let Some((key, state)) = waiting.pop_front()
            && parents.len() < STATES_OF_A_ROUND
            && !parents.contains_key(&home)
        {
            let (expanded, edges) = successors(space, &state, expansion)?;
            for (position, edge) in (0..).zip(edges) {
                if let Target::Fresh(target, next) = edge.target
                    && (may_lose || !edge.loses_a_message)
                {
                    parents.entry(target).or_insert_with(|| {
                        waiting.push_back((target, next));
                        (key, Turn { expansion: expanded.expansion, position })
                    });
                }
            }
        }
        let backwards = std::iter::successors(parents.get(&home), |(parent, _)| {
            parents.get(parent).filter(|_| *parent != home)
        });
        let round: Vec<_> = backwards.map(|&(_, turn)| turn).collect();
        if !round.is_empty() {
            return Ok(round.into_iter().rev().collect());
        }
    }
    // The way in is still worth showing.
    Ok(Vec::new())
}
