//! Weak soundness: every process that the translation reaches can go on to that of a reduct.
//!
//! Every run of a translation ends. So this holds just if each process that can take no step is
//! the translation of a normal form, and the search may leave out orders that end alike.

use rustc_hash::FxHashSet;
use spiplus_trace::Semantics;

use super::target::{Relation, Settings, Target, Translation};
use crate::limit::Limit;
use crate::moves::Move;
use crate::state::State;

pub struct Soundness {
    pub states: usize,
    /// For each process that can take no step, how it stands to the nearest normal form.
    pub ends: Vec<Option<Relation>>,
}

pub(super) fn search(
    mut translation: Translation,
    normal_forms: &[Target],
    settings: &Settings,
) -> Result<Soundness, Limit> {
    let mut seen = FxHashSet::from_iter([translation.first.identity()]);
    let (mut pending, mut ends) = (vec![translation.first.clone()], Vec::new());
    // A lazy step drops a sibling that lags behind, so the pace of siblings decides which worlds
    // are left together. That matters until some end has lost a world.
    let mut pace_matters = settings.semantics == Semantics::Lazy;
    while let Some(state) = pending.pop() {
        let (mut moves, commits): (Vec<_>, Vec<_>) = translation
            .moves(&state)?
            .into_iter()
            .partition(|chosen| is_between_threads(&state, chosen));
        match moves.iter().position(|chosen| chosen.scope.is_none() || !pace_matters) {
            Some(independent) => moves = vec![moves.swap_remove(independent)],
            // The last is followed first: a commit, or else a step of the first sibling.
            None => moves = moves.into_iter().rev().chain(commits).collect(),
        }
        if moves.is_empty() {
            let worlds = translation.worlds(&state)?;
            let end = normal_forms
                .iter()
                .filter_map(|form| translation.relation(&state, &worlds, form))
                .min();
            pace_matters &= end.is_some_and(|end| end < Relation::FewerWorlds);
            ends.push(end);
        }
        for chosen in moves {
            let next = translation.after(&state, &chosen)?;
            if seen.insert(next.identity()) {
                pending.push(next);
            }
        }
        if seen.len() > settings.max_states {
            return Err(Limit::States(settings.max_states));
        }
    }
    Ok(Soundness { states: seen.len(), ends })
}

/// No choice takes part, so no other step of its scope can rule it out.
fn is_between_threads(state: &State, chosen: &Move) -> bool {
    let Some(scope) = state.root.inner(chosen.scope) else { return false };
    let threads = chosen.threads();
    !threads.is_empty()
        && threads
            .iter()
            .all(|&lineage| scope.threads.iter().any(|thread| thread.lineage == lineage))
}
