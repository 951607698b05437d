//! Takes a step: the paper's reduction rules.
//!
//! A step changes only the scope that it happens in. It drops the siblings that take no part, and
//! unfolds the threads that do. Choices of one sibling are left for `congruence` to flatten.

use std::sync::Arc;

use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{Failure, Form};
use spiplus_compiler::{Program, Stop};

use crate::limit::Limit;
use crate::moves::{Detail, Move, Participants};
use crate::offer::{Message, Offer, offer, prefix};
use crate::outside::OutsideParties;
use crate::repeats::{Origins, Repeats};
use crate::state::{Place, Scope, State, Thread, Value};
use crate::unfold::Unfolder;

const LISTED: &str = "a move belongs to the state that it was listed for";

/// The step under way.
struct Reduction<'a> {
    program: &'a Program,
    outside: &'a OutsideParties<'a>,
    unfolder: Unfolder<'a>,
    chosen: &'a Move,
    /// The threads that take part, sorted.
    threads: Participants,
    /// The data, or the one channel that the step makes for all the kept siblings.
    passed: Option<Value>,
}

/// Gives the siblings that won as the threads unfolded. A move that is only one side of a step is
/// `given` what passes in it.
pub(crate) fn take(
    program: &Program,
    stop: &Stop,
    outside: &OutsideParties,
    repeats: Repeats,
    state: &mut State,
    chosen: &Move,
    given: Option<Value>,
) -> Result<Origins, Limit> {
    let mut unfolder = Unfolder::new(program, stop, repeats, state.channels_made);
    let scope = state.root.inner_mut(chosen.scope).expect(LISTED);
    let first_of = |scope: &Scope, participants: &Participants| {
        scope.find(&|thread| thread.lineage == participants[0]).expect(LISTED).clone()
    };
    let passed = match (&chosen.offer, chosen.detail) {
        _ if given.is_some() => given,
        (Offer::Take(mailbox), _) => state.queues.take(mailbox, chosen.delivery()).map(Value::Data),
        (Offer::Output(_, Message::Data(data)), _) => Some(Value::Data(data.clone())),
        (_, Detail::Resource(position)) => {
            let dealer = first_of(scope, &chosen.to);
            dealer.node().map(|node| dealer.value(program.dealt(node).1[position].var).clone())
        }
        (Offer::Output(_, Message::Endpoint | Message::Request), _) => {
            Some(unfolder.fresh_channel())
        }
        _ => None,
    };
    // The ends are looked up afresh, in case another link has renamed them since the listing.
    let link = match chosen.offer {
        Offer::Link(_) => offer(program, &first_of(scope, &chosen.from)),
        _ => None,
    };
    let mut reduction =
        Reduction { program, outside, unfolder, chosen, threads: chosen.threads(), passed };
    reduction.commit(scope, 0)?;
    match (&chosen.offer, link, chosen.detail) {
        // The paper's rule Id.
        (_, Some(Offer::Link(ends)), Detail::Inner(inner)) => {
            scope.rename(ends[inner], ends[1 - inner])
        }
        (Offer::Finish(winner), ..) => {
            let choice = scope
                .choices
                .iter_mut()
                .find(|choice| choice.siblings.iter().any(|sibling| sibling.id == *winner));
            choice.expect(LISTED).siblings.retain(|sibling| sibling.id == *winner);
        }
        (Offer::Post(mailbox, data), ..) if !chosen.delivery().is_lost => {
            state.queues.post(mailbox, data.clone());
        }
        (Offer::Fault(_), ..) => state.has_faulted = true,
        _ => {}
    }
    Ok(reduction.unfolder.finish(state))
}

impl Reduction<'_> {
    /// Moves the step's threads on. A choice that has one keeps only the siblings that do.
    fn commit(&mut self, scope: &mut Scope, depth: usize) -> Result<(), Limit> {
        for choice in &mut scope.choices {
            if choice.siblings.iter().any(|sibling| sibling.scope.has_one_of(&self.threads)) {
                choice.siblings.retain(|sibling| sibling.scope.has_one_of(&self.threads));
                for sibling in &mut choice.siblings {
                    deeper(|| self.commit(&mut sibling.scope, depth + 1))?;
                }
            }
        }
        let acting = scope
            .threads
            .extract_if(.., |thread| self.threads.binary_search(&thread.lineage).is_ok());
        let mut continuations = Vec::new();
        for thread in acting {
            self.continuation(Arc::unwrap_or_clone(thread), &mut continuations);
        }
        self.unfolder.unfold(scope, continuations, depth)
    }

    /// Adds the threads that `thread` becomes.
    fn continuation(&self, mut thread: Thread, threads: &mut Vec<Thread>) {
        let message =
            if let Offer::Output(_, message) = &self.chosen.offer { Some(message) } else { None };
        let passed = || self.passed.clone().expect("a step that binds a name passes a value");
        let Some(form) = prefix(self.program, &thread) else {
            if let Some(message) = message {
                threads.extend(self.outside.after_step(thread, message, self.passed.as_ref()));
            }
            return;
        };
        let next = match (form, message) {
            // Rule ⊗⅋. An existing endpoint is sent as a fresh one, with a link between the two.
            (Form::Send { relay: Some(relay), next, .. }, Some(Message::Endpoint))
                if let Form::Link { ends: [sent, fresh], .. } = self.program.nodes[*relay].form =>
            {
                let ends = [(sent.var, thread.value(sent.var).clone()), (fresh.var, passed())];
                threads.push(thread.child(Place::Node(*relay), ends));
                next
            }
            (Form::SendNew { channel, keeper, next, .. }, _) => {
                thread.bind(*channel, passed());
                threads.push(thread.child_for(keeper));
                thread.forget(&[*channel]);
                next
            }
            (Form::Post { next, .. }, _) => {
                thread.target = thread.target.and_then(Data::other_mailboxes);
                if thread.target.is_some() {
                    return threads.push(thread);
                }
                next
            }
            (Form::Take { otherwise: Some(otherwise), .. }, _)
                if self.chosen.offer == Offer::Idle =>
            {
                otherwise
            }
            (
                Form::Recv { var, next, .. }
                | Form::Take { var, next, .. }
                | Form::Request { channel: var, next, .. },
                _,
            ) => {
                thread.bind(*var, passed());
                next
            }
            // Rule ⊕&.
            (Form::Offer { arms, .. }, Some(Message::Label(label))) => {
                let arm = arms.binary_search_by_key(label, |arm| arm.label);
                &arms[arm.expect("the checker gives an `offer` an arm for every label")].next
            }
            // Rule none: with no handler, the failure spreads to the listed endpoints.
            (
                Form::Expect { failure: Failure::Cancel { endpoints, cancel, .. }, .. },
                Some(Message::None),
            ) => {
                let cancelled = self.program.uses(*cancel)[0].var;
                for &endpoint in endpoints {
                    let held = [(cancelled, thread.value(endpoint).clone())];
                    threads.push(thread.child(Place::Node(*cancel), held));
                }
                return;
            }
            (Form::Expect { failure: Failure::Handle(handler), .. }, Some(Message::None)) => {
                handler
            }
            (Form::Expect { next, .. }, _) => next,
            // Rule ?!: the server stays, and a copy of its body serves the session.
            (Form::Serve { channel, body, .. }, _) => {
                thread.bind(*channel, passed());
                let copy = thread.child_for(body);
                thread.forget(&[*channel]);
                return threads.extend([thread, copy]);
            }
            (Form::Deal { resources, .. }, _)
                if let Detail::Resource(position) = self.chosen.detail =>
            {
                thread.forget(&[resources[position].var]);
                // A dealer that holds only its own endpoint has no resource left, and ends.
                if thread.values.len() > 1 {
                    threads.push(thread);
                }
                return;
            }
            // In 1⊥, some and the rest, a thread just loses its prefix.
            _ => match form.next() {
                Some(next) => next,
                None => return,
            },
        };
        thread.advance(next);
        threads.push(thread);
    }
}
