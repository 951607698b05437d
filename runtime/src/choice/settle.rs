//! Brings a choice to rest: every thread at a prefix, and the tree in its simplest shape.

use spiplus_compiler::Span;
use spiplus_compiler::code::Code;
use spiplus_compiler::limits::{CHOICE_DEPTH, LIVE_SIBLINGS, UNMERGED_SIBLINGS, deeper};

use super::merge::{is_a_repeat, merge};
use super::reach::retire_servers;
use super::tree::{Choice, Flattened, Scope};
use crate::ending::Limit;
use crate::interpret::{Interpreter, Unfolded, unfold};

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub max_siblings: usize,
    /// In a replay, siblings merge and servers retire only when the trace says so.
    pub follows_a_trace: bool,
}

pub(crate) enum Settled {
    Ready,
    OutOfFuel,
    /// Only this sibling was left, so the choice is no more.
    Decided(Scope),
    OverLimit(Limit),
}

/// What a pass over the tree found.
#[derive(Default)]
struct Tally {
    siblings: usize,
    depth: usize,
    is_out_of_fuel: bool,
    has_servers: bool,
}

pub(super) fn settle(choice: &mut Choice, interpreter: &mut Interpreter, rules: Rules) -> Settled {
    loop {
        if let [last] = &mut choice.siblings[..] {
            return Settled::Decided(std::mem::take(last));
        }
        let mut tally = Tally::default();
        settle_choice(choice, interpreter, 1, &mut tally);
        if tally.depth > CHOICE_DEPTH {
            return Settled::OverLimit(Limit::Nesting(place_of(choice, interpreter.code())));
        }
        if !tally.is_out_of_fuel
            && !rules.follows_a_trace
            && ((tally.has_servers && retire_servers(choice, interpreter, None))
                || merge(choice, interpreter.observer()))
        {
            continue;
        }
        // Siblings count only once the equal ones have been merged.
        let limit = match tally.is_out_of_fuel || rules.follows_a_trace {
            true => rules.max_siblings.max(UNMERGED_SIBLINGS),
            false => rules.max_siblings,
        };
        if tally.siblings > limit {
            let place = place_of(choice, interpreter.code());
            return Settled::OverLimit(Limit::Siblings(rules.max_siblings, place));
        }
        return if tally.is_out_of_fuel { Settled::OutOfFuel } else { Settled::Ready };
    }
}

/// Where one of its threads stands.
fn place_of(choice: &Choice, code: &Code) -> Span {
    let mut span = code.program.procs[0].span;
    choice.each_thread(&mut |thread| span = thread.node(code).span);
    span
}

fn settle_choice(
    choice: &mut Choice,
    interpreter: &mut Interpreter,
    depth: usize,
    tally: &mut Tally,
) {
    tally.depth = tally.depth.max(depth);
    let mut index = 0;
    while let Some(sibling) = choice.siblings.get_mut(index) {
        unfold_scope(sibling, interpreter, tally);
        if sibling.is_only_a_choice() {
            // Flattening as it unfolds keeps a recursive choice from nesting.
            flatten(choice, index, interpreter);
            continue;
        }
        if depth <= CHOICE_DEPTH {
            for inner in &mut sibling.choices {
                deeper(|| settle_choice(inner, interpreter, depth + 1, tally));
            }
        }
        index += 1;
    }
    tally.siblings += choice.siblings.len();
    if !tally.is_out_of_fuel {
        choice.flattened = Flattened::default();
    }
}

/// Replaces the sibling at `index`, which is only a choice, with the siblings of that choice.
fn flatten(choice: &mut Choice, index: usize, interpreter: &mut Interpreter) {
    let sibling = choice.siblings.swap_remove(index);
    choice.flattened.count += 1;
    // A recursive choice can come to the same siblings in exponentially many ways. A trace has to
    // name them all, but any other run that has gone this far can skip the repeats.
    if choice.flattened.count > LIVE_SIBLINGS
        && !interpreter.observer().is_on()
        && is_a_repeat(&sibling, &mut choice.flattened)
    {
        return;
    }
    for inner in sibling.choices {
        for mut nested in inner.siblings {
            nested.sleep_until(sibling.sleeps_until);
            choice.siblings.push(nested);
        }
    }
}

/// Takes in the choices that have one sibling left, and unfolds the scope's own threads.
fn unfold_scope(scope: &mut Scope, interpreter: &mut Interpreter, tally: &mut Tally) {
    while let Some(position) = scope.choices.iter().position(|inner| inner.siblings.len() == 1) {
        for last in scope.choices.remove(position).siblings {
            scope.sleep_until(last.sleeps_until);
            scope.standing.extend(last.standing);
            scope.unfolding.extend(last.unfolding);
            scope.choices.extend(last.choices);
        }
    }
    while let Some(thread) = scope.unfolding.pop() {
        let unfolded = unfold(interpreter, thread);
        interpreter.move_started_to(&mut scope.unfolding);
        match unfolded {
            Unfolded::Standing(thread) => scope.standing.push(thread),
            Unfolded::AtChoice(thread) => {
                let mut choice = Choice::new(interpreter, thread);
                match &mut choice.siblings[..] {
                    // A `choose` over one element is decided as it starts.
                    [only] => scope.unfolding.append(&mut only.unfolding),
                    _ => scope.choices.push(choice),
                }
            }
            Unfolded::Done => {}
            Unfolded::OutOfFuel(thread) => {
                scope.unfolding.push(thread);
                tally.is_out_of_fuel = true;
                break;
            }
        }
    }
    tally.has_servers |= scope.standing.iter().any(|thread| thread.is_server(interpreter.code()));
}
