//! Random walks, which reach a deep failure long before a breadth-first search does.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use spiplus_compiler::data::Data;
use spiplus_trace::Status;

use super::graph::{Expansion, Turn};
use super::labels::Place;
use super::space::{Abort, Space, Target, successors};

/// What one walk did.
pub(super) struct Probe {
    pub path: Vec<Turn>,
    pub steps: u32,
    /// How many it has made, to pick from.
    pub edges: usize,
    /// A fault comes with its message.
    pub failure: Option<(Status, Place, Option<Data>)>,
}

/// The walk depends on its `number` alone. Most are short, and a few go very deep.
pub(super) fn probe<'p, S: Space<'p>>(
    space: &mut S,
    first: &S::State,
    number: u64,
) -> Result<Probe, Abort> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(number);
    let depth = 256 << (number + 1).trailing_zeros().min(6);
    let (mut state, mut probe) =
        (first.clone(), Probe { path: vec![], steps: 0, edges: 0, failure: None });
    while probe.path.len() < depth {
        // A loop of steps that commute would otherwise postpone the rest for ever.
        let expansion =
            if probe.path.len() % 64 == 63 { Expansion::Fair } else { Expansion::Reduced };
        let (expanded, mut edges) = successors(space, &state, expansion)?;
        probe.edges += edges.len();
        if edges.is_empty() {
            let is_stall = expanded.end == Some(Status::Stall);
            probe.failure = is_stall.then_some((Status::Stall, expanded.place, None));
            break;
        }
        let fault = edges.iter().position(|edge| matches!(edge.target, Target::Fault(..)));
        let position = fault.unwrap_or(random.next_u32() as usize % edges.len());
        let edge = edges.swap_remove(position);
        probe.path.push(Turn { expansion: expanded.expansion, position: position as u32 });
        probe.steps += edge.steps;
        match edge.target {
            Target::Fresh(_, next) => state = next,
            Target::Fault(place, message) => {
                probe.failure = Some((Status::Fault, place, Some(message)));
                break;
            }
            Target::Known(_) | Target::Cut(_) => break,
        }
    }
    Ok(probe)
}
