//! P ⧺ P ≡ P, for copies that are written in different places.
//!
//! The machine merges only siblings that stand at the same places, as the runtime does. A copy that
//! is left takes its own steps, and strong bisimilarity would count them.

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use spiplus_compiler::Program;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::Form;
use spiplus_trace::Lineage;

use crate::context::Context;
use crate::limit::{Limit, check_stop};
use crate::machine::Machine;
use crate::offer::prefix;
use crate::read_back::ReadBack;
use crate::state::{Scope, State};

/// `state` is in the machine's normal form, and stays so.
pub(super) fn merge_congruent_siblings(
    machine: &mut Machine,
    state: &mut State,
) -> Result<(), Limit> {
    while !state.root.choices.is_empty() {
        check_stop(&machine.stop)?;
        let mut copies = FxHashMap::default();
        find_copies(machine.program, state, &state.root, &Context::root(state), &mut copies);
        if copies.is_empty() {
            break;
        }
        machine.congruence().merge(state, &copies);
        machine.normalise(state)?;
    }
    Ok(())
}

/// Maps each sibling that goes to the one that stays. Inner choices go first.
fn find_copies(
    program: &Program,
    state: &State,
    scope: &Scope,
    context: &Context,
    copies: &mut FxHashMap<Lineage, Lineage>,
) {
    let inside = context.members_of(scope);
    for choice in &scope.choices {
        let before = copies.len();
        for sibling in &choice.siblings {
            deeper(|| find_copies(program, state, &sibling.scope, &inside, copies));
        }
        if copies.len() > before {
            continue;
        }
        let alike =
            choice.siblings.iter().into_group_map_by(|sibling| likeness(program, &sibling.scope));
        for siblings in alike.into_values().filter(|siblings| siblings.len() > 1) {
            let (mut read_back, mut seen) =
                (ReadBack::for_comparing(program, state), FxHashMap::default());
            for sibling in siblings {
                let fingerprint = read_back.scope(&sibling.scope, &inside).fingerprint();
                let first = *seen.entry(fingerprint).or_insert(sibling.id);
                if first != sibling.id {
                    copies.insert(sibling.id, first);
                }
            }
        }
    }
}

/// A hash of its prefixes alone, which spares reading all the code of most siblings.
fn likeness(program: &Program, scope: &Scope) -> u64 {
    let mut sum = 0_u64;
    scope.each_thread(&mut |thread| {
        let form = prefix(program, thread);
        let label = if let Some(Form::Select { arm, .. }) = form { Some(arm.label) } else { None };
        let offered = (form.map(std::mem::discriminant), label, thread.offered_data());
        sum = sum.wrapping_add(FxBuildHasher.hash_one(offered));
    });
    sum
}
