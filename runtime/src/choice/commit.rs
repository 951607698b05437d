//! Narrows a choice to the siblings that take a step, and moves those on.

use spiplus_compiler::limits::deeper;
use spiplus_trace::{Action, Dropped, Lineage, Semantics};

use super::survey::Private;
use super::{Choice, Lead, Scope};
use crate::channel::Chan;
use crate::observe::waiting;
use crate::offer::{Message, Offer, Role, subject};
use crate::schedule::{Candidate, Decision};
use crate::thread::ThreadState;
use crate::worker::Worker;

/// A member of a scope, by its position.
#[derive(Clone, Copy)]
enum Member {
    Thread(usize),
    Choice(usize),
}

impl Worker<'_> {
    /// Lazy: keeps every sibling that makes the lead's offer. Eager: keeps only the lead's own.
    pub fn commit(&mut self, choice: &mut Choice, lead: &Lead, role: Role, message: &Message) {
        // What the step has started so far belongs to another scope.
        let elsewhere = std::mem::take(&mut self.started);
        self.narrow(choice, lead, role, message);
        self.started = elsewhere;
    }

    fn narrow(&mut self, choice: &mut Choice, lead: &Lead, role: Role, message: &Message) {
        choice.siblings.retain_mut(|sibling| {
            let Some(member) = self.member_for(sibling, lead) else {
                self.observe_drop(sibling);
                return false;
            };
            self.step.iter_mut().for_each(|step| step.kept.push(sibling.id));
            self.move_member(sibling, member, lead, role, message);
            true
        });
    }

    /// The member of `scope` that takes part beside `lead`, or is the lead.
    fn member_for(&mut self, scope: &Scope, lead: &Lead) -> Option<Member> {
        let (code, is_lazy) = (self.code, self.run.semantics == Semantics::Lazy);
        let matches = |thread: &ThreadState| is_lazy && Offer::of(thread, code) == lead.offer;
        if let ([only], []) = (&scope.standing[..], &scope.choices[..]) {
            return (only.id.lineage == lead.thread || matches(only)).then_some(Member::Thread(0));
        }
        scope.member_with(lead.thread).or_else(|| {
            // Clients can make one offer in several threads, and then one of them takes part.
            let mut threads = Vec::new();
            scope.each_thread(&mut |thread| {
                threads.extend(matches(thread).then_some(Candidate::Thread(thread.id.lineage)))
            });
            let chosen = *threads.get(self.choose(&threads))?;
            scope.member_with(chosen.lineage()?)
        })
    }

    pub(super) fn choose(&mut self, candidates: &[Candidate]) -> usize {
        if candidates.len() < 2 {
            0
        } else {
            self.scheduler.pick(Decision::Participant(candidates))
        }
    }

    fn move_member(
        &mut self,
        scope: &mut Scope,
        member: Member,
        lead: &Lead,
        role: Role,
        message: &Message,
    ) {
        match member {
            Member::Choice(position) => {
                deeper(|| self.narrow(&mut scope.choices[position], lead, role, message))
            }
            Member::Thread(position) => {
                let mut thread = scope.standing.remove(position);
                if self.resume(&mut thread, role, message) {
                    scope.unfolding.push(thread);
                }
                if !self.started.is_empty() {
                    scope.unfolding.extend(self.started.drain(..));
                }
            }
        }
    }

    fn observe_drop(&mut self, sibling: &Scope) {
        if let Some(step) = &mut self.step {
            let mut prefixes = Vec::new();
            sibling.each_thread(&mut |thread| prefixes.push(waiting(thread, self.code)));
            prefixes.sort();
            prefixes.dedup();
            step.dropped.push(Dropped { sibling: sibling.id, waiting: prefixes });
        }
    }

    /// Takes a step inside a sibling. The choices around that sibling stay as they are.
    pub(super) fn take_private(&mut self, choice: &mut Choice, step: Private) {
        const SURVEYED: &str = "the choice has not changed since its survey";
        match step {
            Private::Finish(winner) => {
                self.open_step(Action::Finish, None, None);
                self.finish(choice, winner);
            }
            Private::Exchange { scope, speaker, hearers } => {
                let scope = choice.sibling_mut(scope).expect(SURVEYED);
                let hearer = hearers[self
                    .choose(&hearers.iter().copied().map(Candidate::Thread).collect::<Vec<_>>())];
                let active = scope.thread_mut(speaker.thread).expect(SURVEYED);
                let (slot, _) = active.prefix(self.code).and_then(subject).expect(SURVEYED);
                let (channel, active) = (active.channel(slot).clone(), active.snapshot());
                let message = self.open_exchange(&channel, &active, scope.thread_mut(hearer));
                for (lead, role) in [
                    (speaker, Role::Active),
                    (Lead { thread: hearer, offer: Offer::Hear(channel.address()) }, Role::Passive),
                ] {
                    let member = scope.member_with(lead.thread).expect(SURVEYED);
                    self.move_member(scope, member, &lead, role, &message);
                }
            }
            Private::Link { scope, lead, inner } => {
                let scope = choice.sibling_mut(scope).expect(SURVEYED);
                let ends: Vec<Chan> =
                    scope.thread_mut(lead.thread).expect(SURVEYED).channels().cloned().collect();
                let outer = ends.iter().find(|end| end.address() != inner).expect(SURVEYED);
                self.open_step(Action::Link, Some(outer), None);
                let member = scope.member_with(lead.thread).expect(SURVEYED);
                self.move_member(scope, member, &lead, Role::Active, &Message::Close);
                // Other siblings may share the channel, so this one only renames its own references.
                scope.each_thread_mut(&mut |thread| {
                    thread
                        .channels_mut()
                        .filter(|channel| channel.address() == inner)
                        .for_each(|channel| *channel = outer.clone());
                });
            }
        }
        self.close_step();
    }

    fn finish(&mut self, choice: &mut Choice, winner: Lineage) {
        if !choice.siblings.iter().any(|sibling| sibling.id.lineage == winner && sibling.is_empty())
        {
            let inner = choice.siblings.iter_mut().flat_map(|sibling| &mut sibling.choices);
            return inner.for_each(|inner| deeper(|| self.finish(inner, winner)));
        }
        choice.siblings.retain(|sibling| {
            match &mut self.step {
                Some(step) if sibling.id.lineage == winner => step.kept.push(sibling.id),
                _ => self.observe_drop(sibling),
            }
            sibling.id.lineage == winner
        });
    }
}

impl Scope {
    fn member_with(&self, wanted: Lineage) -> Option<Member> {
        let is_wanted = |thread: &ThreadState| thread.id.lineage == wanted;
        let thread = self.standing.iter().position(|thread| is_wanted(thread)).map(Member::Thread);
        thread.or_else(|| {
            self.choices.iter().position(|inner| inner.any_thread(&is_wanted)).map(Member::Choice)
        })
    }
}
