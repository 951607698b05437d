//! Finds what a settled choice can do: steps inside a sibling, and offers to the outside.

use rustc_hash::FxHashMap;
use spiplus_compiler::code::{Code, Prefix};
use spiplus_compiler::limits::deeper;
use spiplus_trace::Lineage;

use super::reach::{Around, Census};
use super::{Choice, Lead, Scope};
use crate::channel::Address;
use crate::offer::{Offer, subject};
use crate::schedule::Scheduler;
use crate::thread::ThreadState;

/// A step that needs nobody outside the choice.
pub(super) enum Private {
    /// Two members of the sibling `scope` synchronise. Any of `hearers` can lead the passive one.
    Exchange { scope: Lineage, speaker: Lead, hearers: std::rc::Rc<[Lineage]> },
    /// A link, taken in the sibling that holds all the other references to its end `inner`.
    Link { scope: Lineage, lead: Lead, inner: Address },
    /// This empty sibling wins.
    Finish(Lineage),
}

pub(super) struct Survey<'a> {
    code: &'a Code,
    scheduler: &'a dyn Scheduler,
    /// The offers that no scope so far could take.
    pub outward: Vec<Lead>,
    pub private: Vec<Private>,
}

impl<'a> Survey<'a> {
    /// `spare` lends its allocation.
    pub fn of(
        choice: &mut Choice,
        code: &'a Code,
        scheduler: &'a dyn Scheduler,
        mut spare: Vec<Lead>,
    ) -> Self {
        let mut has_links = false;
        for sibling in &mut choice.siblings {
            sibling.each_thread_mut(&mut |thread| match thread.prefix(code) {
                Some(Prefix::Link { .. }) => has_links = true,
                prefix => prefix
                    .and_then(subject)
                    .into_iter()
                    .for_each(|(slot, _)| thread.follow_links(slot)),
            });
        }
        let around = has_links.then(|| {
            choice.follow_links();
            Around::Outside(Census::escaping(&choice.siblings))
        });
        spare.clear();
        let mut survey = Self { code, scheduler, outward: spare, private: Vec::new() };
        survey.choice(choice, around.as_ref());
        survey
    }

    /// `around` is only worked out when there are links.
    fn choice(&mut self, choice: &Choice, around: Option<&Around>) {
        for sibling in &choice.siblings {
            match (&sibling.standing[..], &sibling.choices[..], around) {
                ([], [], _) => self.private.push(Private::Finish(sibling.id.lineage)),
                ([only], [], None) => self.offer(only),
                _ => deeper(|| self.scope(sibling, around)),
            }
        }
    }

    fn offer(&mut self, thread: &ThreadState) {
        self.outward.push(Lead { thread: thread.id.lineage, offer: Offer::of(thread, self.code) });
    }

    fn scope(&mut self, scope: &Scope, around: Option<&Around>) {
        let (first, census) = (self.outward.len(), around.map(|_| Census::of([scope])));
        // For each offer, which member of the scope makes it.
        let mut members: Vec<_> = (0..scope.standing.len()).collect();
        scope.standing.iter().for_each(|thread| self.offer(thread));
        let mut censuses = Vec::new();
        for (member, inner) in (scope.standing.len()..).zip(&scope.choices) {
            censuses.extend(around.map(|_| Census::of(&inner.siblings)));
            let beside = around.zip(census.as_ref()).zip(censuses.last());
            self.choice(
                inner,
                beside
                    .map(|((further, scope), choice)| Around::Beside { scope, choice, further })
                    .as_ref(),
            );
            members.resize(self.outward.len() - first, member);
        }
        let offers: Vec<_> = self.outward.drain(first..).zip(members).collect();
        let mut hearers = FxHashMap::<Address, (usize, Vec<Lineage>)>::default();
        for (lead, member) in &offers {
            if let Offer::Hear(channel) = lead.offer {
                hearers.entry(channel).or_insert((*member, Vec::new())).1.push(lead.thread);
            }
        }
        let hearers: FxHashMap<_, _> = hearers
            .into_iter()
            .map(|(channel, (member, all))| (channel, (member, std::rc::Rc::from(all))))
            .collect();
        for (lead, member) in offers {
            match lead.offer {
                Offer::Say(channel, ..)
                    if let Some((_, hearers)) =
                        hearers.get(&channel).filter(|(hearer, _)| *hearer != member) =>
                {
                    self.private.push(Private::Exchange {
                        scope: scope.id.lineage,
                        speaker: lead,
                        hearers: std::rc::Rc::clone(hearers),
                    });
                }
                Offer::Link(_) if self.scheduler.links_outside(scope.id.lineage) => {
                    self.outward.push(lead)
                }
                Offer::Link(_) if let Some((around, census)) = around.zip(census.as_ref()) => {
                    let own = |channel| {
                        member
                            .checked_sub(scope.standing.len())
                            .map_or(1, |inner| censuses[inner].count(channel))
                    };
                    match self.inner_end(
                        scope,
                        lead.thread,
                        |channel| census.count(channel) > own(channel),
                        around,
                    ) {
                        Some(inner) => self.private.push(Private::Link {
                            scope: scope.id.lineage,
                            lead,
                            inner,
                        }),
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
            if let Some(&Prefix::Link { ends, linear }) =
                candidate.prefix(self.code).filter(|_| candidate.id.lineage == thread)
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
