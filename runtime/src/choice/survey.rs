//! Finds what a settled choice can do: steps inside a sibling, and offers to the outside.
//!
//! Offers rise from the innermost scopes. Each scope keeps those that it can take as a step, and
//! passes the rest on.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spiplus_compiler::code::{Code, Prefix};
use spiplus_compiler::limits::deeper;
use spiplus_trace::Lineage;

use super::reach::{Around, References};
use super::tree::{Choice, Scope};
use crate::channel::Address;
use crate::schedule::{Candidate, Scheduler};
use crate::thread::{Offer, ThreadState, subject};

/// A thread that could take part in a step, and its offer. Others with the same offer come along.
#[derive(Clone)]
pub(crate) struct Lead {
    pub thread: Lineage,
    pub offer: Offer,
}

/// A step that needs nobody outside the choice.
pub(crate) enum Private {
    /// Two members of the sibling `scope` synchronise. Any thread of `passive` can lead that side.
    Exchange { scope: Lineage, active: Lead, passive: Rc<[Lineage]> },
    /// A link, taken in the sibling that holds all the other references to its end `inner`.
    Link { scope: Lineage, lead: Lead, inner: Address },
    /// This empty sibling wins.
    Finish(Lineage),
}

impl Private {
    /// How a scheduler knows it.
    pub fn candidate(&self) -> Candidate {
        match self {
            Self::Exchange { active: lead, .. } | Self::Link { lead, .. } => {
                Candidate::Thread(lead.thread)
            }
            Self::Finish(sibling) => Candidate::Finish(*sibling),
        }
    }
}

/// Gives the private steps, and replaces `outward` with the offers to the outside.
pub(super) fn survey(
    choice: &mut Choice,
    code: &Code,
    scheduler: &dyn Scheduler,
    outward: &mut Vec<Lead>,
) -> Vec<Private> {
    let mut has_links = false;
    choice.each_thread_mut(&mut |thread| match thread.prefix(code) {
        Some(Prefix::Link { .. }) => has_links = true,
        Some(prefix) if let Some((slot, _)) = subject(prefix) => thread.follow_links(slot),
        _ => {}
    });
    let around = has_links.then(|| Around::outermost(choice));
    outward.clear();
    let mut survey = Survey { code, scheduler, outward, private: Vec::new() };
    survey.choice(choice, around.as_ref());
    survey.private
}

struct Survey<'a> {
    code: &'a Code,
    scheduler: &'a dyn Scheduler,
    /// The offers that no scope so far could take.
    outward: &'a mut Vec<Lead>,
    private: Vec<Private>,
}

impl Survey<'_> {
    /// `around` is only worked out when there are links.
    fn choice(&mut self, choice: &Choice, around: Option<&Around>) {
        for sibling in choice.siblings.iter().filter(|sibling| sibling.sleeps_until.is_none()) {
            match (&sibling.standing[..], &sibling.choices[..], around) {
                ([], [], _) => self.private.push(Private::Finish(sibling.id.lineage)),
                ([only], [], None) => self.offer(only),
                _ => deeper(|| self.scope(sibling, around)),
            }
        }
    }

    fn offer(&mut self, thread: &ThreadState) {
        self.outward.push(Lead { thread: thread.lineage(), offer: Offer::of(thread, self.code) });
    }

    fn scope(&mut self, scope: &Scope, around: Option<&Around>) {
        let first = self.outward.len();
        let around = around.map(|around| (around, References::of(std::slice::from_ref(scope))));
        // For each offer, which member of the scope makes it. Threads count before choices.
        let mut members: Vec<_> = (0..scope.standing.len()).collect();
        for thread in &scope.standing {
            self.offer(thread);
        }
        let mut in_choices = Vec::new();
        for (member, inner) in (scope.standing.len()..).zip(&scope.choices) {
            if let Some((further, scope)) = &around {
                let choice = References::of(&inner.siblings);
                self.choice(inner, Some(&Around::Beside { scope, choice: &choice, further }));
                in_choices.push(choice);
            } else {
                self.choice(inner, None);
            }
            members.resize(self.outward.len() - first, member);
        }
        let offers: Vec<_> = self.outward.drain(first..).zip(members).collect();
        let (passive, name) = (passive_threads(&offers), scope.id.lineage);
        for (lead, member) in offers {
            match lead.offer {
                Offer::Say(channel, ..)
                    if let Some((other, passive)) = passive.get(&channel)
                        && *other != member =>
                {
                    let passive = Rc::clone(passive);
                    self.private.push(Private::Exchange { scope: name, active: lead, passive });
                }
                Offer::Link(_)
                    if !self.scheduler.links_outside(name)
                        && let Some((around, in_scope)) = &around =>
                {
                    let has_peer = |channel| {
                        let choice = member.checked_sub(scope.standing.len());
                        let own = choice.map_or(1, |choice| in_choices[choice].count(channel));
                        in_scope.count(channel) > own
                    };
                    match self.inner_end(scope, lead.thread, has_peer, around) {
                        Some(inner) => {
                            self.private.push(Private::Link { scope: name, lead, inner })
                        }
                        None => self.outward.push(lead),
                    }
                }
                _ => self.outward.push(lead),
            }
        }
    }

    /// The end of the link at `thread` whose peers are all in `scope`.
    fn inner_end(
        &self,
        scope: &Scope,
        thread: Lineage,
        has_peer: impl Fn(Address) -> bool,
        around: &Around,
    ) -> Option<Address> {
        let mut inner = None;
        scope.each_thread(&mut |candidate| {
            if candidate.lineage() == thread
                && let Some(&Prefix::Link { ends, linear }) = candidate.prefix(self.code)
            {
                // A linear end has one peer. A server may have any number of clients, here and elsewhere.
                let is_inner =
                    |&end: &Address| if linear { has_peer(end) } else { !around.holds(end) };
                inner = ends.map(|end| candidate.channel(end).address()).into_iter().find(is_inner);
            }
        });
        inner
    }
}

/// For each channel, the member that waits passively on it, and the threads in which it does so.
fn passive_threads(offers: &[(Lead, usize)]) -> FxHashMap<Address, (usize, Rc<[Lineage]>)> {
    let mut passive = FxHashMap::<Address, (usize, Vec<Lineage>)>::default();
    for (lead, member) in offers {
        if let Offer::Hear(channel) = lead.offer {
            passive.entry(channel).or_insert((*member, Vec::new())).1.push(lead.thread);
        }
    }
    passive.into_iter().map(|(channel, (member, all))| (channel, (member, all.into()))).collect()
}
