//! Looks for process steps that match one λ-step, nearest state first.
//!
//! Lazy steps have to keep every world of the reduct's translation. Eager ones need keep only some.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use spiplus_compiler::Name;
use spiplus_trace::Semantics;

use super::target::{Relation, Settings, Target, Translation};
use crate::limit::Limit;
use crate::moves::Move;
use crate::state::State;

pub struct Matched {
    pub steps: Vec<ProcessStep>,
    /// How the process after them stands to the translation of the reduct.
    pub relation: Relation,
}

pub struct ProcessStep {
    /// As [`Machine::rule`](crate::Machine::rule) gives them.
    pub rules: String,
    pub channel: Option<Name>,
}

struct Visit {
    state: State,
    /// The visit before, and the move from it.
    source: Option<(usize, Move)>,
    /// The moves that have not been tried, last first. They are listed when first needed.
    untried: Option<Vec<Move>>,
}

pub(super) fn search(
    mut translation: Translation,
    target: &Target,
    settings: &Settings,
) -> Result<Option<Matched>, Limit> {
    let loosest = match settings.semantics {
        Semantics::Lazy => Relation::SameWorlds,
        Semantics::Eager => Relation::FewerWorlds,
    };
    let first = translation.first.clone();
    let mut seen = FxHashSet::from_iter([first.identity()]);
    let mut nearest = BinaryHeap::from([(Reverse(translation.distance(&first, target)), 0)]);
    let mut visits = vec![Visit { state: first, source: None, untried: None }];
    while let Some(&(Reverse(distance), current)) = nearest.peek() {
        let Visit { state, untried, .. } = &mut visits[current];
        if untried.is_none() {
            if distance == 0
                && let worlds = translation.worlds(state)?
                && let Some(relation) = translation.relation(state, &worlds, target)
                && relation <= loosest
            {
                return Ok(Some(Matched { steps: path(&translation, &visits, current), relation }));
            }
            *untried = Some(translation.moves(state)?.into_iter().rev().collect());
        }
        let Some(chosen) = untried.as_mut().and_then(Vec::pop) else {
            nearest.pop();
            continue;
        };
        let state = translation.after(state, &chosen)?;
        if seen.insert(state.identity()) {
            if visits.len() >= settings.max_states {
                return Err(Limit::States(settings.max_states));
            }
            nearest.push((Reverse(translation.distance(&state, target)), visits.len()));
            visits.push(Visit { state, source: Some((current, chosen)), untried: None });
        }
    }
    Ok(None)
}

fn path(translation: &Translation, visits: &[Visit], mut last: usize) -> Vec<ProcessStep> {
    let (machine, mut steps) = (&translation.machine, Vec::new());
    while let Some((before, chosen)) = &visits[last].source {
        let state = &visits[*before].state;
        let channel = machine.describe(state, chosen).and_then(|step| step.channel);
        steps.push(ProcessStep { rules: machine.rule(state, chosen), channel });
        last = *before;
    }
    steps.reverse();
    steps
}
