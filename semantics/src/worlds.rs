//! Worlds: what is left when every choice is decided.
//!
//! A world has no choices, and each world of a well-typed program is well-typed.

use itertools::Itertools;
use spiplus_compiler::Program;
use spiplus_compiler::check::{Held, check_world};
use spiplus_compiler::limits::deeper;

use crate::state::{Scope, State, Value};

pub(crate) fn of(scope: &Scope) -> Vec<Scope> {
    let plain = Scope { threads: scope.threads.clone(), choices: Vec::new() };
    scope.choices.iter().fold(vec![plain], |so_far, choice| {
        let picks: Vec<_> =
            choice.siblings.iter().flat_map(|sibling| deeper(|| of(&sibling.scope))).collect();
        let join = |(mut world, pick): (Scope, &Scope)| {
            world.absorb(pick.clone());
            world
        };
        so_far.into_iter().cartesian_product(&picks).map(join).collect()
    })
}

/// Type-checks a world of a closed program.
pub(crate) fn check(program: &Program, world: &State) -> Result<(), String> {
    let held = |value: &Value| match value {
        Value::Data(data) => Held::Data(data.clone()),
        Value::Channel(channel) => Held::Channel(channel.0),
    };
    let threads = world.root.threads.iter().filter_map(|thread| {
        Some((
            thread.node()?,
            thread.values.iter().map(|(var, value)| (*var, held(value))).collect(),
        ))
    });
    check_world(program, &threads.collect::<Vec<_>>())
}
