//! The steps that a state can take.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::Form;
use spiplus_trace::{Action, Lineage, Semantics};

use crate::around::Around;
use crate::machine::{Limit, MOVES, Machine};
use crate::offer::Offer;
use crate::state::{Channel, Choice, Scope, State, Thread};

/// The threads with which one member takes part in a step: one from each sibling that is kept.
pub(crate) type Party = SmallVec<[Lineage; 2]>;

/// One step that a state can take.
#[derive(Clone, Debug)]
pub struct Move {
    /// The sibling that it happens in, if any.
    pub(crate) scope: Option<Lineage>,
    pub(crate) offer: Offer,
    pub(crate) from: Party,
    pub(crate) to: Party,
    pub(crate) detail: Detail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    None,
    /// The position of the resource that a dealer hands out.
    Resource(usize),
    /// A link's end with no peer outside the scope, by its position. It becomes the other end.
    Inner(usize),
}

/// Narrows the search to the moves that could be a recorded step.
pub(crate) struct Focus<'a> {
    /// In order.
    pub threads: &'a [Lineage],
    pub value: Option<&'a Data>,
    pub is_finish: bool,
}

/// An offer of a member, and all the ways in which it can make it.
struct Bid<'s> {
    offer: Offer,
    parties: SmallVec<[Party; 1]>,
    /// One of the threads that make it.
    example: &'s Thread,
}

struct Search<'a, 'p> {
    machine: &'a Machine<'p>,
    focus: Option<Focus<'a>>,
    moves: Vec<Move>,
    is_too_large: bool,
}

impl Move {
    pub fn action(&self) -> Option<Action> {
        self.offer.action()
    }

    /// The line that it prints.
    pub fn printed(&self) -> Option<&Data> {
        if let Offer::Print(line) = &self.offer { Some(line) } else { None }
    }
}

impl Machine<'_> {
    pub fn moves(&self, state: &State) -> Result<Vec<Move>, Limit> {
        self.moves_within(state, None)
    }

    pub(crate) fn moves_within(
        &self,
        state: &State,
        focus: Option<Focus>,
    ) -> Result<Vec<Move>, Limit> {
        let mut search = Search { machine: self, focus, moves: Vec::new(), is_too_large: false };
        if !state.has_faulted {
            // The console and the clock stand in the outermost scope, and accept anything.
            for bid in search.scope(&state.root, None, &Around::root(state)) {
                if matches!(
                    bid.offer,
                    Offer::Print(_) | Offer::After(_) | Offer::Fault(_) | Offer::Leave
                ) {
                    search.add(None, &bid, &[Party::new()], Detail::None);
                }
            }
        }
        if search.is_too_large { Err(Limit::Moves) } else { Ok(search.moves) }
    }
}

impl Search<'_, '_> {
    /// Finds the steps in `scope` and in the siblings inside it. Gives the offers of its members.
    fn scope<'s>(
        &mut self,
        scope: &'s Scope,
        id: Option<Lineage>,
        around: &Around,
    ) -> Vec<Bid<'s>> {
        let mut bids = Vec::new();
        for (member, thread) in scope.threads.iter().enumerate() {
            let is_wanted = self
                .focus
                .as_ref()
                .is_none_or(|focus| focus.threads.binary_search(&thread.lineage).is_ok());
            // A thread out of focus still counts in a sibling, which its offer obliges to take part.
            if is_wanted || id.is_some() {
                let parties: SmallVec<_> =
                    is_wanted.then(|| smallvec![thread.lineage]).into_iter().collect();
                match self.machine.offer(thread) {
                    Some(offer) => bids.push((member, Bid { offer, parties, example: thread })),
                    None => {
                        let offers = self
                            .machine
                            .outside_offers(thread, self.focus.as_ref().map(|focus| focus.value));
                        bids.extend(offers.into_iter().map(|offer| {
                            (member, Bid { offer, parties: parties.clone(), example: thread })
                        }));
                    }
                }
            }
        }
        let inside = around.members_of(scope);
        for (member, choice) in (scope.threads.len()..).zip(&scope.choices) {
            bids.extend(
                deeper(|| self.choice(choice, id, &inside)).into_iter().map(|bid| (member, bid)),
            );
        }
        if bids.len() > 1 {
            self.synchronise(id, &bids);
        }
        bids.into_iter().map(|(_, bid)| bid).filter(|bid| !self.link(id, bid, around)).collect()
    }

    /// A choice makes every offer that any of its siblings makes.
    fn choice<'s>(
        &mut self,
        choice: &'s Choice,
        id: Option<Lineage>,
        around: &Around,
    ) -> Vec<Bid<'s>> {
        // For each offer, each sibling that makes it, with the ways in which it can.
        type Makers = Vec<(Lineage, SmallVec<[Party; 1]>)>;
        let (mut offers, mut positions) =
            (Vec::<(Offer, &Thread, Makers)>::new(), FxHashMap::default());
        for sibling in &choice.siblings {
            if sibling.scope.is_empty() && self.focus.as_ref().is_none_or(|focus| focus.is_finish) {
                self.moves.push(Move {
                    scope: id,
                    offer: Offer::Finish(sibling.id),
                    from: Party::new(),
                    to: Party::new(),
                    detail: Detail::None,
                });
            }
            for Bid { offer, parties, example } in
                self.scope(&sibling.scope, Some(sibling.id), around)
            {
                let position = *positions.entry(offer).or_insert_with_key(|offer| {
                    offers.push((offer.clone(), example, Vec::new()));
                    offers.len() - 1
                });
                match offers[position].2.last_mut() {
                    Some((maker, ways)) if *maker == sibling.id => ways.extend(parties),
                    _ => offers[position].2.push((sibling.id, parties)),
                }
            }
        }
        let bids = offers.into_iter().map(|(offer, example, makers)| {
            let ways = makers.into_iter().map(|(_, ways)| ways);
            let parties = match self.machine.semantics {
                Semantics::Eager => ways.flatten().collect(),
                Semantics::Lazy => {
                    ways.reduce(|so_far, ways| self.together(so_far, &ways)).unwrap_or_default()
                }
            };
            Bid { offer, parties, example }
        });
        bids.collect()
    }

    /// Lazy commitment: every sibling that makes the offer takes part, in one of its ways.
    fn together(
        &mut self,
        mut so_far: SmallVec<[Party; 1]>,
        ways: &[Party],
    ) -> SmallVec<[Party; 1]> {
        if let [only] = ways {
            so_far.iter_mut().for_each(|party| party.extend_from_slice(only));
            return so_far;
        }
        self.is_too_large |= so_far.len() * ways.len() > MOVES;
        let pairs = so_far.iter().cartesian_product(ways).filter(|_| !self.is_too_large);
        pairs.map(|(party, way)| party.iter().chain(way).copied().collect()).collect()
    }

    /// Two different members make dual offers on one channel.
    fn synchronise(&mut self, id: Option<Lineage>, bids: &[(usize, Bid)]) {
        let hearers = bids.iter().filter_map(|(member, bid)| {
            if let Offer::Hear(channel) = bid.offer {
                Some((channel, (*member, bid)))
            } else {
                None
            }
        });
        let hearers: FxHashMap<Channel, _> = hearers.collect();
        for (speaker, said) in bids {
            let Offer::Say(channel, _) = &said.offer else { continue };
            let Some((_, heard)) = hearers.get(channel).filter(|(hearer, _)| hearer != speaker)
            else {
                continue;
            };
            let Some(Form::Deal { resources, .. }) = self.machine.prefix(heard.example) else {
                self.add(id, said, &heard.parties, Detail::None);
                continue;
            };
            for position in
                resources.iter().positions(|resource| heard.example.get(resource.var).is_some())
            {
                self.add(id, said, &heard.parties, Detail::Resource(position));
            }
        }
    }

    /// A link is taken in the innermost scope that has all the peers of one of its ends.
    /// Says whether that is this one, so that the offer goes no further.
    fn link(&mut self, id: Option<Lineage>, bid: &Bid, around: &Around) -> bool {
        let Offer::Link(ends) = bid.offer else { return false };
        let Some(inner) = ends.iter().rposition(|&end| !around.holds(end)) else { return false };
        self.add(id, bid, &[Party::new()], Detail::Inner(inner));
        // A run on threads can learn late that a client has gone, and then commits further out.
        self.focus.is_none()
            || matches!(self.machine.prefix(bid.example), Some(Form::Link { linear: true, .. }))
    }

    fn add(&mut self, scope: Option<Lineage>, bid: &Bid, hearers: &[Party], detail: Detail) {
        self.is_too_large |= self.moves.len() + bid.parties.len() * hearers.len() > MOVES;
        for (from, to) in
            bid.parties.iter().cartesian_product(hearers).take_while(|_| !self.is_too_large)
        {
            self.moves.push(Move {
                scope,
                offer: bid.offer.clone(),
                from: from.clone(),
                to: to.clone(),
                detail,
            });
        }
    }
}
