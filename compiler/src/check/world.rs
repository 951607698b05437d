//! Type-checks a world: the threads of a running program, with one sibling taken from each choice.
//!
//! Tests use it to show that steps preserve types. It works on a copy of the program's types.

use std::collections::BTreeMap;
use std::ptr;

use petgraph::unionfind::UnionFind;

use super::Checker;
use crate::data::{Data, Kind};
use crate::demand::Demands;
use crate::program::{Form, NodeId, Program, Var};
use crate::types::{DataType, Entry, Shape, Ty, Types, VariantId};

/// What a variable of a running thread holds.
#[derive(Clone)]
pub enum Held {
    Data(Data),
    Channel(u64),
}

/// Checks each thread afresh from where it stands, and that the threads compose as `new` and `|`
/// allow: the two ends of a channel are dual, a server may have many clients, and there is no cycle.
/// It is for programs without `share`, whose helper threads have no types of their own.
pub fn check_world(
    program: &Program,
    threads: &[(NodeId, Vec<(Var, Held)>)],
) -> Result<(), String> {
    let mut checker = Checker::new(program, program.types.clone(), Demands::default());
    let mut ends = BTreeMap::<u64, Vec<(usize, Ty)>>::new();
    for (thread, (node, variables)) in threads.iter().enumerate() {
        for (var, held) in variables {
            let ty = match *held {
                Held::Data(ref data) => {
                    let ty = checker.types.unknown();
                    if require_value(&mut checker.types, data, ty).is_none() {
                        return Err(format!("`{}` has no type", data.brief()));
                    }
                    ty
                }
                Held::Channel(channel) => {
                    let ty = checker.types.unknown();
                    ends.entry(channel).or_default().push((thread, ty));
                    ty
                }
            };
            checker.set_type(*var, ty);
        }
        checker.check_then_undo(|checker| checker.process(*node));
    }
    let serves =
        |thread: usize| matches!(program.nodes[threads[thread].0].form, Form::Serve { .. });
    let mut connected = UnionFind::new(threads.len());
    let mut pending: Vec<_> = ends.into_iter().collect();
    while !pending.is_empty() {
        // An end that is only linked or passed on gets its type from the channels next to it.
        let mut is_known = |ends: &[(usize, Ty)]| {
            ends.iter().any(|&(_, ty)| !matches!(checker.types.shape(ty), Shape::Unknown))
        };
        let (channel, ends) =
            pending.swap_remove(pending.iter().position(|(_, ends)| is_known(ends)).unwrap_or(0));
        let shapes: Vec<_> = ends.iter().map(|&(_, ty)| checker.types.shape(ty)).collect();
        let is_shared = ends.len() != 2
            || shapes.iter().any(|shape| matches!(shape, Shape::Server(_) | Shape::Client(_)));
        let provider = shapes.iter().position(|shape| matches!(shape, Shape::Server(_)));
        let (owner, provided) = match provider {
            None if is_shared && shapes.iter().any(|shape| matches!(shape, Shape::Unknown)) => {
                continue;
            }
            None if is_shared && !ends.iter().all(|&(thread, _)| serves(thread)) => {
                return Err(format!("channel {channel} has {} ends and no server", ends.len()));
            }
            _ => ends[provider.unwrap_or(0)],
        };
        for (_, &(thread, ty)) in
            ends.iter().enumerate().filter(|&(index, _)| index != provider.unwrap_or(0))
        {
            if checker.types.unify(!provided, ty).is_err() {
                return Err(format!("the ends of channel {channel} are not dual"));
            }
            if !is_shared && !connected.union(owner, thread) {
                return Err(format!("channel {channel} closes a cycle"));
            }
        }
    }
    checker.resolve_overloads();
    checker.infer_cancellations();
    checker.resolve_demands();
    checker
        .errors
        .iter()
        .find(|error| error.is_error())
        .map_or(Ok(()), |error| Err(error.message.clone()))
}

/// Unifies `expected` with the type of `data`, of which an empty list or a `None` tells only part.
fn require_value(types: &mut Types, data: &Data, expected: Ty) -> Option<()> {
    let Data::Compound(compound) = data else {
        let found = DataType::of_scalar(data).unwrap_or_else(|| DataType::Mailbox(types.unknown()));
        let found = types.add(Entry::Data(found), None);
        return types.unify(expected, found).ok();
    };
    let unknowns = |types: &mut Types, count| (0..count).map(|_| types.unknown()).collect();
    let (found, fields) = match compound.kind() {
        Kind::Tuple => (DataType::Tuple(unknowns(types, compound.parts().count())), None),
        Kind::List => (DataType::List(types.unknown()), None),
        Kind::Set => (DataType::Set(types.unknown()), None),
        Kind::Map(_) => (DataType::Map([types.unknown(), types.unknown()]), None),
        Kind::Variant(constructor) => {
            let position = constructor.position();
            let declaration = types.declarations.position(|declared| {
                declared
                    .variants
                    .get(position)
                    .is_some_and(|own| ptr::eq(&*own.constructor, constructor))
            })?;
            let args: Box<[Ty]> =
                unknowns(types, types.declarations[declaration].generic.params.len());
            let fields = types.fields(VariantId { declaration, position }, &args);
            (DataType::Declared(declaration, args), Some(fields))
        }
    };
    let parts = fields.unwrap_or_else(|| found.parts().to_vec());
    let found = types.add(Entry::Data(found), None);
    types.unify(expected, found).ok()?;
    for (part, &ty) in compound.parts().zip(parts.iter().cycle()) {
        compound.descend(|| require_value(types, &part, ty))?;
    }
    Some(())
}
