//! Lists the steps that a state can take, by matching the offers of each scope's members.
//!
//! Listing changes nothing, and its order depends only on the state, so a move can be found again
//! by its position. Lazy and eager semantics differ here alone: in which threads a move names.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use spiplus_compiler::Program;
use spiplus_compiler::data::Data;

use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::Form;
use spiplus_trace::{Action, Delivery, Event, Lineage, Semantics, Step};

use crate::context::Context;
use crate::idle::Idlers;
use crate::limit::{Limit, MOVES};
use crate::offer::{Offer, offer, prefix};
use crate::outside::{OutsideParties, Source};
use crate::queues::Queues;
use crate::state::{Channel, Choice, Scope, State, Thread, unnumbered};

/// The threads with which one member takes part in a step: one from each sibling that is kept.
pub(crate) type Participants = SmallVec<[Lineage; 2]>;

/// One step that a state can take.
#[derive(Clone, Debug)]
pub struct Move {
    /// The sibling that it happens in, if any.
    pub(crate) scope: Option<Lineage>,
    pub(crate) offer: Offer,
    pub(crate) from: Participants,
    pub(crate) to: Participants,
    pub(crate) detail: Detail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    None,
    /// The position of the resource that a `share` hands out.
    Resource(usize),
    /// The position of a link's end that has no peer outside the scope. It is renamed to the other.
    Inner(usize),
    Delivery(Delivery),
}

/// Narrows the search to the moves that could be a recorded step.
#[derive(Clone, Copy)]
pub(crate) struct Filter<'a> {
    /// Sorted.
    pub threads: &'a [Lineage],
    pub step: &'a Step,
}

/// An offer of a member, and all the ways in which it can make it.
struct MemberOffer<'s> {
    offer: Offer,
    ways: SmallVec<[Participants; 1]>,
    /// One of the threads that make it.
    example: &'s Thread,
}

struct Search<'a> {
    program: &'a Program,
    outside: &'a OutsideParties<'a>,
    semantics: Semantics,
    filter: Option<Filter<'a>>,
    source: Source<'a>,
    moves: Vec<Move>,
    is_too_large: bool,
}

impl Move {
    /// One in the outermost scope, with no partner.
    fn alone(offer: Offer, from: Participants) -> Self {
        Self { scope: None, offer, from, to: Participants::new(), detail: Detail::None }
    }

    pub(crate) fn delivery(&self) -> Delivery {
        if let Detail::Delivery(delivery) = self.detail { delivery } else { Delivery::default() }
    }

    pub fn action(&self) -> Option<Action> {
        self.offer.action()
    }

    /// The line that it prints.
    pub fn printed(&self) -> Option<&Data> {
        if let Offer::Print(line) = &self.offer { Some(line) } else { None }
    }

    /// The threads on both sides, sorted.
    pub(crate) fn threads(&self) -> Participants {
        let mut threads: Participants = self.from.iter().chain(&self.to).copied().collect();
        threads.sort_unstable();
        threads
    }

    /// The event for an outside client that leaves, which is the one move that is not a step.
    pub(crate) fn departure(&self) -> Option<Event> {
        matches!(self.offer, Offer::Leave).then(|| Event::Retire(unnumbered(self.from[0])))
    }
}

pub(crate) fn list(
    program: &Program,
    outside: &OutsideParties,
    semantics: Semantics,
    state: &State,
    filter: Option<Filter>,
) -> Result<Vec<Move>, Limit> {
    if state.has_faulted {
        return Ok(Vec::new());
    }
    let wanted = filter.as_ref().map(|filter| filter.threads);
    // A recorded `idle` is possible only if no other step is, so all are looked for.
    let (filter, source) = match filter {
        None => (None, Source::Samples),
        Some(filter) if filter.step.action == Action::Idle => (None, Source::Any),
        Some(Filter { step, .. }) => (filter, Source::Recorded(step.payload.as_ref())),
    };
    let mut search = Search::new(program, outside, semantics, filter, source);
    // The console, the clock and the mailboxes stand in the outermost scope.
    for made in search.scope(&state.root, None, &Context::root(state)) {
        for detail in search.details(&made.offer, &state.queues) {
            search.add(None, &made, &[Participants::new()], detail);
        }
    }
    if search.is_too_large {
        return Err(Limit::Moves);
    }
    if search.moves.is_empty() && search.filter.is_none() {
        let ways = Idlers { program, semantics, wanted }.ways(&state.root)?;
        return Ok(ways.into_iter().map(|way| Move::alone(Offer::Idle, way.into())).collect());
    }
    Ok(search.moves)
}

/// What the members of `state` can do without knowing what is around them: their private steps, and
/// each way to make each offer, `idle` last. A passive offer has its threads in `from` too.
pub(crate) fn offers(
    program: &Program,
    outside: &OutsideParties,
    semantics: Semantics,
    state: &State,
) -> Result<Vec<Move>, Limit> {
    let mut search = Search::new(program, outside, semantics, None, Source::Samples);
    for made in search.scope(&state.root, None, &Context::root(state)) {
        if made.offer != Offer::Idle {
            search.add(None, &made, &[Participants::new()], Detail::None);
        }
    }
    let ways = Idlers { program, semantics, wanted: None }.ways(&state.root)?;
    search.moves.extend(ways.into_iter().map(|way| Move::alone(Offer::Idle, way.into())));
    if search.is_too_large { Err(Limit::Moves) } else { Ok(search.moves) }
}

impl<'a> Search<'a> {
    fn new(
        program: &'a Program,
        outside: &'a OutsideParties<'a>,
        semantics: Semantics,
        filter: Option<Filter<'a>>,
        source: Source<'a>,
    ) -> Self {
        Self { program, outside, semantics, filter, source, moves: Vec::new(), is_too_large: false }
    }

    /// The ways in which the outermost scope takes `offer` without a partner.
    fn details(&self, offer: &Offer, queues: &Queues) -> SmallVec<[Detail; 2]> {
        let either = |is_possible| [false].into_iter().chain(Some(true).filter(|_| is_possible));
        match offer {
            Offer::Output(..) | Offer::Input(_) | Offer::Link(_) | Offer::Idle => SmallVec::new(),
            Offer::Post(mailbox, _) => either(mailbox.flaws().is_lossy)
                .map(|is_lost| Detail::Delivery(Delivery { is_lost, ..Delivery::default() }))
                .collect(),
            Offer::Take(mailbox) => {
                let Some(queue) = queues.get(mailbox.id()) else { return SmallVec::new() };
                let (flaws, count) = (mailbox.flaws(), queue.messages.len());
                let positions = match (flaws.is_unordered, &self.filter) {
                    (false, _) => vec![0],
                    (true, None) => (0..count).unique_by(|&nth| &queue.messages[nth]).collect(),
                    (true, Some(filter)) => vec![filter.step.delivery().position.min(count - 1)],
                };
                let pairs = positions.into_iter().cartesian_product(either(flaws.is_duplicating));
                let delivery = |(position, is_duplicated)| Delivery {
                    position,
                    is_lost: false,
                    is_duplicated,
                };
                pairs.map(delivery).map(Detail::Delivery).collect()
            }
            _ => smallvec![Detail::None],
        }
    }

    /// Finds the steps in `scope` and in the siblings inside it. Gives the offers of its members.
    fn scope<'s>(
        &mut self,
        scope: &'s Scope,
        id: Option<Lineage>,
        context: &Context,
    ) -> Vec<MemberOffer<'s>> {
        let mut offered = Vec::new();
        for (member, thread) in scope.threads.iter().enumerate() {
            let is_wanted = self
                .filter
                .as_ref()
                .is_none_or(|filter| filter.threads.binary_search(&thread.lineage).is_ok());
            // A filtered-out thread in a sibling keeps its offer, with no way to make it. So a lazy
            // step that leaves this sibling out is not listed.
            if is_wanted || id.is_some() {
                let ways: SmallVec<_> =
                    if is_wanted { smallvec![smallvec![thread.lineage]] } else { SmallVec::new() };
                match offer(self.program, thread) {
                    Some(offer) => {
                        offered.push((member, MemberOffer { offer, ways, example: thread }))
                    }
                    None => {
                        let offers = self.outside.offers(thread, self.source);
                        offered.extend(offers.into_iter().map(|offer| {
                            (member, MemberOffer { offer, ways: ways.clone(), example: thread })
                        }));
                    }
                }
            }
        }
        let inside = context.members_of(scope);
        for (member, choice) in (scope.threads.len()..).zip(&scope.choices) {
            offered.extend(
                deeper(|| self.choice(choice, id, &inside)).into_iter().map(|made| (member, made)),
            );
        }
        if offered.len() > 1 {
            self.synchronise(id, &offered);
        }
        offered
            .into_iter()
            .map(|(_, made)| made)
            .filter(|made| !self.link(id, made, context))
            .collect()
    }

    /// A choice makes every offer that any of its siblings makes.
    fn choice<'s>(
        &mut self,
        choice: &'s Choice,
        id: Option<Lineage>,
        context: &Context,
    ) -> Vec<MemberOffer<'s>> {
        // For each offer, each sibling that makes it, with the ways in which it can.
        type Makers = Vec<(Lineage, SmallVec<[Participants; 1]>)>;
        let (mut offers, mut positions) =
            (Vec::<(Offer, &Thread, Makers)>::new(), FxHashMap::default());
        for sibling in &choice.siblings {
            if sibling.scope.is_empty()
                && self.filter.as_ref().is_none_or(|filter| filter.step.action == Action::Finish)
            {
                let finish = Move::alone(Offer::Finish(sibling.id), Participants::new());
                self.moves.push(Move { scope: id, ..finish });
            }
            for MemberOffer { offer, ways, example } in
                self.scope(&sibling.scope, Some(sibling.id), context)
            {
                let position = *positions.entry(offer).or_insert_with_key(|offer| {
                    offers.push((offer.clone(), example, Vec::new()));
                    offers.len() - 1
                });
                match offers[position].2.last_mut() {
                    Some((maker, known)) if *maker == sibling.id => known.extend(ways),
                    _ => offers[position].2.push((sibling.id, ways)),
                }
            }
        }
        let offered = offers.into_iter().map(|(offer, example, makers)| {
            let ways = makers.into_iter().map(|(_, ways)| ways);
            let ways = match self.semantics {
                Semantics::Eager => ways.flatten().collect(),
                Semantics::Lazy => {
                    ways.reduce(|so_far, ways| self.combine(so_far, &ways)).unwrap_or_default()
                }
            };
            MemberOffer { offer, ways, example }
        });
        offered.collect()
    }

    /// Lazy commitment: every sibling that makes the offer takes part, in one of its ways.
    fn combine(
        &mut self,
        mut so_far: SmallVec<[Participants; 1]>,
        ways: &[Participants],
    ) -> SmallVec<[Participants; 1]> {
        if let [only] = ways {
            for participants in &mut so_far {
                participants.extend_from_slice(only);
            }
            return so_far;
        }
        self.is_too_large |= so_far.len() * ways.len() > MOVES;
        if self.is_too_large {
            return SmallVec::new();
        }
        let pairs = so_far.iter().cartesian_product(ways);
        pairs.map(|(participants, way)| participants.iter().chain(way).copied().collect()).collect()
    }

    /// Two different members make dual offers on one channel.
    fn synchronise(&mut self, id: Option<Lineage>, offered: &[(usize, MemberOffer)]) {
        let receivers = offered.iter().filter_map(|(member, made)| {
            if let Offer::Input(channel) = made.offer {
                Some((channel, (*member, made)))
            } else {
                None
            }
        });
        let receivers: FxHashMap<Channel, _> = receivers.collect();
        for (sender, output) in offered {
            let Offer::Output(channel, _) = &output.offer else { continue };
            let Some((_, input)) =
                receivers.get(channel).filter(|(receiver, _)| receiver != sender)
            else {
                continue;
            };
            let Some(Form::Deal { resources, .. }) = prefix(self.program, input.example) else {
                self.add(id, output, &input.ways, Detail::None);
                continue;
            };
            for position in
                resources.iter().positions(|resource| input.example.get(resource.var).is_some())
            {
                self.add(id, output, &input.ways, Detail::Resource(position));
            }
        }
    }

    /// A link is taken in the innermost scope that has all the peers of one of its ends.
    /// Says whether that is this one, so that the offer goes no further.
    fn link(&mut self, id: Option<Lineage>, made: &MemberOffer, context: &Context) -> bool {
        let Offer::Link(ends) = made.offer else { return false };
        let Some(inner) = ends.iter().rposition(|&end| !context.holds(end)) else { return false };
        self.add(id, made, &[Participants::new()], Detail::Inner(inner));
        // The runtime may learn late that a client has gone, and then takes a link of shared
        // endpoints in an outer scope. So when a trace is followed, that offer goes on outwards.
        self.filter.is_none()
            || matches!(prefix(self.program, made.example), Some(Form::Link { linear: true, .. }))
    }

    fn add(
        &mut self,
        scope: Option<Lineage>,
        made: &MemberOffer,
        receivers: &[Participants],
        detail: Detail,
    ) {
        self.is_too_large |= self.moves.len() + made.ways.len() * receivers.len() > MOVES;
        if self.is_too_large {
            return;
        }
        for (from, to) in made.ways.iter().cartesian_product(receivers) {
            self.moves.push(Move {
                scope,
                offer: made.offer.clone(),
                from: from.clone(),
                to: to.clone(),
                detail,
            });
        }
    }
}
