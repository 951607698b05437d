//! Narrows a choice to the siblings that take a step, and moves those on.

use spiplus_compiler::limits::deeper;
use spiplus_trace::{Action, Dropped, Lineage, Semantics};

use super::survey::{Lead, Private};
use super::tree::{Choice, Member, Scope};
use crate::channel::{Address, Role};
use crate::interpret::{Interpreter, open_exchange, resume};
use crate::schedule::Candidate;
use crate::thread::{Chan, Message, Offer, ThreadState, describe, subject};

const SURVEYED: &str = "the choice has not changed since its survey";

/// One side of a step, as it is applied to a choice and to the choices inside that.
pub(super) struct Commit<'a> {
    semantics: Semantics,
    lead: &'a Lead,
    role: Role,
    message: &'a Message,
}

impl<'a> Commit<'a> {
    pub fn new(semantics: Semantics, lead: &'a Lead, role: Role, message: &'a Message) -> Self {
        Self { semantics, lead, role, message }
    }

    /// Lazy: keeps every sibling that makes the lead's offer. Eager: keeps only the lead's own.
    pub fn narrow(&self, choice: &mut Choice, interpreter: &mut Interpreter) {
        choice.siblings.retain_mut(|sibling| {
            let Some(member) = self.member_in(sibling, interpreter) else {
                record_drop(sibling, interpreter);
                return false;
            };
            interpreter.observer().add_kept(sibling.id);
            self.move_member(sibling, member, interpreter);
            true
        });
    }

    /// The member of `scope` that is the lead, or takes part beside it.
    fn member_in(&self, scope: &Scope, interpreter: &mut Interpreter) -> Option<Member> {
        let (code, is_lazy) = (interpreter.code(), self.semantics == Semantics::Lazy);
        let matches = |thread: &ThreadState| is_lazy && Offer::of(thread, code) == self.lead.offer;
        if let ([only], []) = (&scope.standing[..], &scope.choices[..]) {
            let takes_part = only.lineage() == self.lead.thread || matches(only);
            return takes_part.then_some(Member::Thread(0));
        }
        scope.member_with(self.lead.thread).or_else(|| {
            // Clients can make one offer in several threads, and then one of them takes part.
            let mut threads = Vec::new();
            scope.each_thread(&mut |thread| {
                if matches(thread) {
                    threads.push(Candidate::Thread(thread.lineage()));
                }
            });
            let chosen = *threads.get(interpreter.pick_participant(&threads))?;
            scope.member_with(chosen.lineage()?)
        })
    }

    /// Moves on the member of `scope` that holds the lead.
    fn move_lead(&self, scope: &mut Scope, interpreter: &mut Interpreter) {
        let member = scope.member_with(self.lead.thread).expect(SURVEYED);
        self.move_member(scope, member, interpreter);
    }

    fn move_member(&self, scope: &mut Scope, member: Member, interpreter: &mut Interpreter) {
        match member {
            Member::Choice(position) => {
                deeper(|| self.narrow(&mut scope.choices[position], interpreter))
            }
            Member::Thread(position) => {
                let mut thread = scope.standing.remove(position);
                scope.sleep_until(thread.timer());
                if resume(interpreter, &mut thread, self.role, self.message) {
                    scope.unfolding.push(thread);
                }
                interpreter.move_started_to(&mut scope.unfolding);
            }
        }
    }
}

/// Does a choice's part in the `idle` step: every thread that offers it in a kept sibling moves on.
pub(super) fn narrow_to_idlers(
    choice: &mut Choice,
    interpreter: &mut Interpreter,
    semantics: Semantics,
) {
    let code = interpreter.code();
    let mut idlers = Vec::new();
    if semantics == Semantics::Eager {
        choice.each_thread(&mut |thread| {
            if thread.offers_idle(code) {
                idlers.push(Candidate::Thread(thread.lineage()));
            }
        });
    }
    let only = idlers.get(interpreter.pick_participant(&idlers)).and_then(|only| only.lineage());
    let leads = |thread: &ThreadState| {
        thread.offers_idle(code) && only.is_none_or(|only| thread.lineage() == only)
    };
    choice.siblings.retain_mut(|sibling| {
        if !sibling.any_thread(&leads) {
            record_drop(sibling, interpreter);
            return false;
        }
        interpreter.observer().add_kept(sibling.id);
        for mut thread in std::mem::take(&mut sibling.standing) {
            if !thread.offers_idle(code) {
                sibling.standing.push(thread);
            } else if resume(interpreter, &mut thread, Role::Active, &Message::None) {
                sibling.unfolding.push(thread);
            }
        }
        for inner in &mut sibling.choices {
            if inner.any_thread(&|thread| thread.offers_idle(code)) {
                deeper(|| narrow_to_idlers(inner, interpreter, semantics));
            }
        }
        true
    });
}

#[inline]
fn record_drop(sibling: &Scope, interpreter: &mut Interpreter) {
    let code = interpreter.code();
    interpreter.observer().add_dropped(|| {
        let mut waiting = Vec::new();
        sibling.each_thread(&mut |thread| waiting.push(describe(thread, code)));
        waiting.sort();
        waiting.dedup();
        Dropped { sibling: sibling.id, waiting }
    });
}

/// Takes a step inside a sibling. The choices around that sibling stay as they are.
pub(super) fn take_private(
    choice: &mut Choice,
    interpreter: &mut Interpreter,
    semantics: Semantics,
    step: Private,
) {
    match step {
        Private::Finish(winner) => {
            interpreter.observer().open(Action::Finish, None, None);
            finish(choice, interpreter, winner);
        }
        Private::Exchange { scope, active, passive } => {
            let scope = choice.sibling_mut(scope).expect(SURVEYED);
            exchange(scope, interpreter, semantics, &active, &passive);
        }
        Private::Link { scope, lead, inner } => {
            let scope = choice.sibling_mut(scope).expect(SURVEYED);
            link(scope, interpreter, semantics, &lead, inner);
        }
    }
    interpreter.observer().close();
}

fn exchange(
    scope: &mut Scope,
    interpreter: &mut Interpreter,
    semantics: Semantics,
    active: &Lead,
    passive: &[Lineage],
) {
    let candidates: Vec<_> = passive.iter().copied().map(Candidate::Thread).collect();
    let passive = passive[interpreter.pick_participant(&candidates)];
    let sender = scope.thread_mut(active.thread).expect(SURVEYED).snapshot();
    let (slot, _) = sender.prefix(interpreter.code()).and_then(subject).expect(SURVEYED);
    let channel = sender.channel(slot);
    let message = open_exchange(interpreter, channel, &sender, scope.thread_mut(passive));
    let passive = Lead { thread: passive, offer: Offer::Hear(channel.address()) };
    Commit::new(semantics, active, Role::Active, &message).move_lead(scope, interpreter);
    Commit::new(semantics, &passive, Role::Passive, &message).move_lead(scope, interpreter);
}

fn link(
    scope: &mut Scope,
    interpreter: &mut Interpreter,
    semantics: Semantics,
    lead: &Lead,
    inner: Address,
) {
    let ends: Vec<Chan> =
        scope.thread_mut(lead.thread).expect(SURVEYED).channels().cloned().collect();
    let outer = ends.iter().find(|end| end.address() != inner).expect(SURVEYED);
    interpreter.observer().open(Action::Link, Some(outer.name()), None);
    Commit::new(semantics, lead, Role::Active, &Message::Close).move_lead(scope, interpreter);
    // Other siblings may share the channel, so this one only renames its own references.
    scope.each_thread_mut(&mut |thread| {
        for channel in thread.channels_mut().filter(|channel| channel.address() == inner) {
            *channel = outer.clone();
        }
    });
}

fn finish(choice: &mut Choice, interpreter: &mut Interpreter, winner: Lineage) {
    let is_winner = |sibling: &Scope| sibling.id.lineage == winner;
    if !choice.siblings.iter().any(|sibling| is_winner(sibling) && sibling.is_empty()) {
        for inner in choice.inner_choices() {
            deeper(|| finish(inner, interpreter, winner));
        }
        return;
    }
    for sibling in &choice.siblings {
        match is_winner(sibling) {
            true => interpreter.observer().add_kept(sibling.id),
            false => record_drop(sibling, interpreter),
        }
    }
    choice.siblings.retain(is_winner);
}
