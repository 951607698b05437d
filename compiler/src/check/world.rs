//! Type-checks a world: the threads of a running program, with one sibling taken from each choice.
//!
//! Tests use it to show that steps preserve types. It works on a copy of the program's types.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::Checker;
use crate::data::Data;
use crate::demand::Demands;
use crate::program::{Form, NodeId, Program, Var};
use crate::types::{DataType, Entry, Shape, Ty};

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
                Held::Data(ref data) => checker
                    .types
                    .add(DataType::of_scalar(data).map_or(Entry::Unknown, Entry::Data), None),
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
