//! Worlds: what is left when every choice is decided.

use itertools::Itertools;
use spiplus_compiler::check::{Held, check_world};
use spiplus_compiler::limits::deeper;

use crate::machine::{Limit, Machine};
use crate::state::{Scope, State, Value};

fn worlds(scope: &Scope) -> Vec<Scope> {
    let plain = Scope { threads: scope.threads.clone(), choices: Vec::new() };
    scope.choices.iter().fold(vec![plain], |so_far, choice| {
        let picks: Vec<_> =
            choice.siblings.iter().flat_map(|sibling| deeper(|| worlds(&sibling.scope))).collect();
        let join = |(mut world, pick): (Scope, &Scope)| {
            world.absorb(pick.clone());
            world
        };
        so_far.into_iter().cartesian_product(&picks).map(join).collect()
    })
}

impl Machine<'_> {
    pub fn worlds(&mut self, state: &State) -> Result<Vec<State>, Limit> {
        let states = worlds(&state.root).into_iter().map(|root| State { root, ..*state });
        states.map(|mut world| self.tidy(&mut world).map(|()| world)).collect()
    }

    /// Types one of the [worlds](Machine::worlds) of a closed program.
    pub fn type_world(&self, world: &State) -> Result<(), String> {
        let held = |value: &Value| match value {
            Value::Data(data) => Held::Data(data.data_type()),
            Value::Channel(channel) => Held::Channel(channel.0),
        };
        let threads = world.root.threads.iter().filter_map(|thread| {
            Some((
                thread.node()?,
                thread.values.iter().map(|(var, value)| (*var, held(value))).collect(),
            ))
        });
        check_world(self.program, &threads.collect::<Vec<_>>())
    }
}
