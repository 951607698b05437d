//! A move as a trace records it, and the rules of the paper that derive it.
//!
//! A move is described in the state that it was listed for, before it is taken.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use spiplus_compiler::Program;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Action, Dropped, Lineage, Mail, Payload, Semantics, Step};

use crate::moves::{Detail, Move};
use crate::offer::{Message, Offer, subject};
use crate::show;
use crate::state::{Scope, Sibling, State, unnumbered};

/// `None` for a move that is not a step.
pub(crate) fn step(program: &Program, state: &State, chosen: &Move) -> Option<Step> {
    let mut step = bare_step(program, state, chosen)?;
    let scope = state.root.inner(chosen.scope)?;
    let first =
        chosen.from.first().and_then(|&first| scope.find(&|thread| thread.lineage == first));
    step.channel = match &chosen.offer {
        Offer::Post(mailbox, _) | Offer::Take(mailbox) => Some(mailbox.to_string().into()),
        _ => {
            first.and_then(|first| subject(program, first)).map(|var| program.name_of(var).clone())
        }
    };
    let mut dropped: FxHashMap<_, _> =
        step.dropped.iter_mut().map(|dropped| (dropped.sibling.lineage, dropped)).collect();
    let mut siblings: Vec<_> = scope.siblings().collect();
    while let Some(sibling) = siblings.pop() {
        match dropped.get_mut(&sibling.id) {
            Some(dropped) => sibling.scope.each_thread(&mut |thread| {
                if let Some(waiting) = show::waiting(program, thread) {
                    dropped.waiting.push(waiting);
                }
            }),
            None => siblings.extend(sibling.scope.siblings()),
        }
    }
    Some(step)
}

/// The step without the names and texts that are only there for people.
pub(crate) fn bare_step(program: &Program, state: &State, chosen: &Move) -> Option<Step> {
    let threads = |participants: &[Lineage]| participants.iter().copied().map(unnumbered).collect();
    let mut step = Step {
        action: chosen.action()?,
        from: threads(&chosen.from),
        to: threads(&chosen.to),
        ..Step::default()
    };
    step.payload = match &chosen.offer {
        Offer::Output(_, Message::Data(data))
        | Offer::Print(data)
        | Offer::After(data)
        | Offer::Progress(data)
        | Offer::Post(_, data) => Some(Payload::Value(data.clone())),
        Offer::Take(mailbox) => {
            state.queues.peek(mailbox, chosen.delivery().position).cloned().map(Payload::Value)
        }
        Offer::Output(_, Message::Label(label)) => {
            Some(Payload::Label(program.types.labels[*label].clone()))
        }
        _ => None,
    };
    if let Offer::Post(mailbox, _) | Offer::Take(mailbox) = &chosen.offer {
        // The machine does not count messages, so every number is 0.
        let delivery = chosen.delivery();
        step.mail = Some(Box::new(Mail { mailbox: mailbox.id(), message: 0, delivery }));
    }
    add_scope(program, state.root.inner(chosen.scope)?, chosen, &chosen.threads(), &mut step);
    step.sites.sort_unstable();
    step.sites.dedup();
    Some(step)
}

/// Adds the sites of the sorted `threads`, and the siblings that are kept and dropped.
fn add_scope(
    program: &Program,
    scope: &Scope,
    chosen: &Move,
    threads: &[Lineage],
    step: &mut Step,
) {
    for thread in
        scope.threads.iter().filter(|thread| threads.binary_search(&thread.lineage).is_ok())
    {
        let Some(node) = thread.node() else { continue };
        step.sites.push(program.nodes[node].site);
        match (&thread.computed, chosen.detail) {
            (Some(Err(fault)), _) => {
                step.payload = Some(Payload::Value(Data::Str(fault.to_string().into())))
            }
            (_, Detail::Resource(position)) if chosen.to.contains(&thread.lineage) => {
                let site = program.sources.site(program.dealt(node).1[position].span);
                step.payload = Some(Payload::Resource { position: position as u32 + 1, site });
            }
            _ => {}
        }
    }
    let is_kept = |sibling: &Sibling| {
        chosen.offer == Offer::Finish(sibling.id) || sibling.scope.has_one_of(threads)
    };
    for sibling in scope
        .choices
        .iter()
        .filter(|choice| choice.siblings.iter().any(is_kept))
        .flat_map(|choice| &choice.siblings)
    {
        if is_kept(sibling) {
            step.kept.push(unnumbered(sibling.id));
            deeper(|| add_scope(program, &sibling.scope, chosen, threads, step));
        } else {
            step.dropped.push(Dropped { sibling: unnumbered(sibling.id), waiting: Vec::new() });
        }
    }
}

/// The paper's name for the rule of a move, with the rules that carry it through choices.
pub(crate) fn rule(
    program: &Program,
    semantics: Semantics,
    state: &State,
    chosen: &Move,
) -> String {
    let Some(step) = bare_step(program, state, chosen) else { return "leave".into() };
    let arrow = if semantics == Semantics::Lazy { "⇝" } else { "→" };
    let axiom = match step.action {
        Action::Send => "⊗⅋",
        Action::Select => "⊕&",
        Action::Close => "1⊥",
        Action::Request => "?!",
        Action::Link => "Id",
        Action::Some | Action::None => step.action.name(),
        // These steps are not the paper's.
        Action::Print
        | Action::Fault
        | Action::Finish
        | Action::After
        | Action::Post
        | Action::Take
        | Action::Idle
        | Action::Progress => {
            return step.action.name().into();
        }
    };
    let mut rules = vec![axiom];
    if semantics == Semantics::Lazy {
        if !step.dropped.is_empty() {
            rules.push("⪰");
        }
        if state.root.inner(chosen.scope).is_some_and(|scope| lifts_a_choice(scope, chosen)) {
            rules.push("ν⧺");
        }
    }
    if chosen.scope.is_some() {
        rules.push("⧺");
    }
    itertools::join(rules.iter().map(|rule| format!("{arrow}{rule}")), ", ")
}

/// Whether a choice that takes part stands in a context which ≡ cannot move out of the way: beside
/// other members of a sibling, or beside other clients of the server that it asks.
fn lifts_a_choice(scope: &Scope, chosen: &Move) -> bool {
    let threads = chosen.threads();
    let takes_part = |sibling: &Sibling| sibling.scope.has_one_of(&threads);
    if scope.siblings().flat_map(|sibling| sibling.scope.siblings()).any(takes_part) {
        return true;
    }
    let Offer::Output(channel, Message::Request) = chosen.offer else { return false };
    let holders = scope.members().filter(|member| {
        let mut holds = false;
        member.each_thread(&mut |thread| holds |= thread.channels().any(|held| held == channel));
        holds
    });
    holders.count() > 2
        && scope.siblings().any(|sibling| {
            sibling.scope.has_one_of(&chosen.from.iter().copied().sorted().collect_vec())
        })
}
