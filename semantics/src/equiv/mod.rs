//! Ready-prefix bisimilarity: two procs match each other step for step, and are always ready for
//! the same prefixes.
//!
//! Every state of both is built, with no partial-order reduction, so a verdict is exact.

mod merge;
mod refine;

use std::collections::{BTreeSet, VecDeque};

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::{Form, Start};
use spiplus_trace::Step;

use crate::limit::Limit;
use crate::machine::Machine;
use crate::offer::{prefix, subject};
use crate::show::ready_prefix;
use crate::state::{State, Value};
use crate::unfold::Parameters;
use merge::merge_congruent_siblings;
pub use refine::Side;
use refine::{Partition, StateId};

/// How many threads may be copied for each state that is allowed. Strong bisimilarity tells the
/// orders of steps apart, so none can be left out, and a wide state has to be refused.
const EFFORT_PER_STATE: usize = 150;

/// Steps that tell the two procs apart: in each round one side steps, and the other answers.
pub struct Difference {
    pub rounds: Vec<Round>,
    /// What one side is ready for in the end, and the other is not. Absent if a step has no answer.
    pub prefix: Option<(Side, String)>,
}

pub struct Round {
    pub side: Side,
    pub step: Option<Step>,
    /// The answer of the other side that matches for longest. Absent if it has no step at all.
    pub answer: Option<Option<Step>>,
}

/// `None` if they are bisimilar. Parameters are matched by position, and shown with the first
/// proc's names.
pub fn compare(
    machine: &mut Machine,
    starts: [&Start; 2],
    max_states: usize,
) -> Result<Option<Difference>, Limit> {
    let names: Vec<_> = machine.program.procs[starts[0].proc]
        .params
        .iter()
        .map(|&(var, _)| machine.program.name_of(var).as_str())
        .collect();
    let mut open = |start| {
        let mut state = machine.first_state(start, Parameters::Free)?;
        machine.normalise(&mut state)?;
        merge_congruent_siblings(machine, &mut state).map(|()| state)
    };
    let mut states = [open(starts[0])?, open(starts[1])?];
    if states[0].identity() == states[1].identity() {
        return Ok(None);
    }
    if let prefix @ Some(_) = distinguishing_prefix(machine, &states, &names) {
        return Ok(Some(Difference { rounds: Vec::new(), prefix }));
    }
    let mut effort_left = max_states.saturating_mul(EFFORT_PER_STATE);
    let (mut known, mut waiting) = (FxHashMap::default(), VecDeque::new());
    let mut number = |state: State, waiting: &mut VecDeque<State>| {
        let next = StateId::new(known.len());
        let id = *known.entry(state.identity()).or_insert(next);
        if id == next {
            waiting.push_back(state);
        }
        if known.len() > max_states { Err(Limit::States(max_states)) } else { Ok(id) }
    };
    let mut at =
        [number(states[0].clone(), &mut waiting)?, number(states[1].clone(), &mut waiting)?];
    let (mut successors, mut ready_sets, mut classes) =
        (IndexVec::<StateId, Vec<StateId>>::new(), FxHashMap::default(), IndexVec::new());
    while let Some(state) = waiting.pop_front() {
        let next = ready_sets.len();
        classes.push(*ready_sets.entry(ready(machine, &state, &names)).or_insert(next));
        let moves = machine.moves(&state)?;
        // Each successor has about as many outermost threads as this state, so give up before copying.
        if moves.len().saturating_mul(state.root.threads.len()) > effort_left {
            return Err(Limit::Effort);
        }
        let targets = moves.into_iter().map(|chosen| {
            let mut next = state.clone();
            machine.take(&mut next, &chosen)?;
            merge_congruent_siblings(machine, &mut next)?;
            machine.wins.clear();
            effort_left = effort_left.checked_sub(next.size()).ok_or(Limit::Effort)?;
            number(next, &mut waiting)
        });
        successors.push(targets.collect::<Result<_, _>>()?);
    }

    let partition = Partition::refine(&successors, classes);
    let mut rounds = Vec::new();
    while let Some(round) = partition.split_in(at) {
        if round == 0 {
            return Ok(Some(Difference {
                rounds,
                prefix: distinguishing_prefix(machine, &states, &names),
            }));
        }
        let (side, target, answer) = partition.distinguishing_step(&successors, at, round);
        // A state may have several identities, so each step is found again by where it leads.
        let mut go = |side: Side, target: StateId| {
            for chosen in machine.moves(&states[side])? {
                let (step, mut next) =
                    (machine.describe(&states[side], &chosen), states[side].clone());
                machine.take(&mut next, &chosen)?;
                merge_congruent_siblings(machine, &mut next)?;
                if known
                    .get(&next.identity())
                    .is_some_and(|&found| partition.split_in([found, target]).is_none())
                {
                    states[side] = next;
                    return Ok(step);
                }
            }
            Ok(None)
        };
        rounds.push(Round {
            side,
            step: go(side, target)?,
            answer: answer.map(|answer| go(1 - side, answer)).transpose()?,
        });
        let Some(answer) = answer else { return Ok(Some(Difference { rounds, prefix: None })) };
        (at[side], at[1 - side]) = (target, answer);
    }
    Ok(None)
}

/// What one side is ready for, and the other is not.
fn distinguishing_prefix(
    machine: &Machine,
    states: &[State; 2],
    parameters: &[&str],
) -> Option<(Side, String)> {
    let sets = states.each_ref().map(|state| ready(machine, state, parameters));
    (0..2).find_map(|side| Some((side, sets[side].difference(&sets[1 - side]).next()?.0.clone())))
}

/// A subject is shown only if it is a parameter, since any other could be renamed.
fn ready(
    machine: &Machine,
    state: &State,
    parameters: &[&str],
) -> BTreeSet<(String, Option<Data>)> {
    let mut prefixes = BTreeSet::new();
    let name = |value: &Value| {
        value
            .channel()
            .and_then(|channel| parameters.get(channel.0 as usize).copied())
            .unwrap_or("_")
    };
    state.root.each_thread(&mut |thread| {
        let subjects = match prefix(machine.program, thread) {
            Some(Form::Link { ends, .. }) => ends.iter().map(|end| end.var).collect(),
            _ => match subject(machine.program, thread) {
                Some(var) => vec![var],
                None => Vec::new(),
            },
        };
        let subjects = subjects.into_iter().map(|var| name(thread.value(var))).sorted().join(" ");
        let text = ready_prefix(
            machine.program,
            thread,
            Some(subjects.as_str()).filter(|names| !names.is_empty()),
        );
        // The two procs have no mailbox in common, so there the text has to do.
        let data = thread.offered_data().filter(|_| thread.mailboxes.is_empty());
        prefixes.insert((text, data.cloned()));
    });
    if state.has_faulted { BTreeSet::new() } else { prefixes }
}
