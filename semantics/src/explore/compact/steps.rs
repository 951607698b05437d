//! Lists and takes the steps of a compact state.

use smallvec::SmallVec;
use spiplus_trace::Delivery;

use super::draft::{Draft, Letter, Member};
use super::shape::{Action, Kind, MessageId, Name, Said};
use super::sides::{Positions, Side, Sides};
use super::tables::Tables;
use crate::explore::space::Abort;
use crate::limit::{Limit, MOVES};
use crate::machine::Machine;

/// A member and one of its actions, by their positions.
#[derive(Clone, Copy)]
pub(super) struct Party {
    pub member: usize,
    pub action: usize,
}

#[derive(Clone)]
pub(super) enum Step {
    /// For a take, the position is among all the letters of the state.
    Alone(Party, Delivery),
    /// The speaker and the hearer.
    Exchange(Party, Party),
    Idle(Vec<Party>),
}

/// Why a step was not taken. The state is then as it was.
pub(super) enum Refused {
    Cut(Limit),
    Abort(Abort),
}

pub(super) struct Stepper<'a, 'p> {
    pub machine: Machine<'p>,
    tables: &'a Tables<'a>,
    sides: Sides<'a>,
    /// What the step under way has made of its parties: the position that each replaces, if any.
    pending: Vec<(usize, Option<Member<'a>>)>,
}

type Names = SmallVec<[Name; 8]>;

impl From<Abort> for Refused {
    fn from(abort: Abort) -> Self {
        Self::Abort(abort)
    }
}

impl Step {
    pub fn parties(&self) -> SmallVec<[Party; 2]> {
        match self {
            Self::Alone(party, _) => smallvec::smallvec![*party],
            Self::Exchange(speaker, hearer) => smallvec::smallvec![*speaker, *hearer],
            Self::Idle(parties) => parties.as_slice().into(),
        }
    }
}

#[inline]
pub(super) fn action_of<'t>(draft: &Draft<'t>, party: Party) -> &'t Action {
    &draft.members[party.member].shape.actions[party.action]
}

/// Adds the steps that the member at `position` leads, other than `idle`.
#[inline]
pub(super) fn list(draft: &Draft, position: usize, steps: &mut Vec<Step>) {
    let member = draft.members[position];
    let arguments = draft.names(member.arguments);
    for (nth, action) in member.shape.actions.iter().enumerate() {
        let party = Party { member: position, action: nth };
        let mut add = |delivery| steps.push(Step::Alone(party, delivery));
        match &action.kind {
            Kind::Silent | Kind::Progress | Kind::Print | Kind::Fault(_) => {
                add(Delivery::default())
            }
            Kind::Post(to, _) => {
                add(Delivery::default());
                if to.flaws.is_lossy {
                    add(Delivery { is_lost: true, ..Delivery::default() });
                }
            }
            Kind::Take(from) => {
                let (name, mut last) = (from.name.given(arguments), None);
                for (position, letter) in draft.letters.iter().enumerate() {
                    let content = Some((letter.message, draft.names(letter.arguments)));
                    if letter.mailbox != name || std::mem::replace(&mut last, content) == content {
                        continue;
                    }
                    add(Delivery { position, ..Delivery::default() });
                    if from.flaws.is_duplicating {
                        add(Delivery { position, is_lost: false, is_duplicated: true });
                    }
                    if !from.flaws.is_unordered {
                        break;
                    }
                }
            }
            Kind::Say(channel, _) => {
                let hearers = hearers(draft, channel.given(arguments));
                let others = hearers.filter(|hearer| hearer.member != position);
                steps.extend(others.map(|hearer| Step::Exchange(party, hearer)));
            }
            Kind::Hear(_) | Kind::Idle => {}
        }
    }
}

fn hearers(draft: &Draft, channel: Name) -> impl Iterator<Item = Party> {
    let holders = (0..).zip(&draft.members);
    let holders =
        holders.filter(move |(_, member)| draft.names(member.arguments).contains(&channel));
    holders.flat_map(move |(member, own)| {
        let actions = (0..).zip(&own.shape.actions);
        actions.filter_map(move |(action, Action { kind, .. })| {
            matches!(kind, Kind::Hear(on) if on.given(draft.names(own.arguments)) == channel)
                .then_some(Party { member, action })
        })
    })
}

/// Each way to take the `idle` step.
pub(super) fn list_idle(draft: &Draft) -> Result<Vec<Step>, Limit> {
    let mut ways = vec![Vec::new()];
    for (member, own) in draft.members.iter().enumerate() {
        let actions = (0..).zip(&own.shape.actions);
        let idle = actions.filter(|(_, action)| matches!(action.kind, Kind::Idle));
        let parties: Vec<_> = idle.map(|(action, _)| Party { member, action }).collect();
        if ways.len() * parties.len() > MOVES {
            return Err(Limit::Moves);
        }
        if !parties.is_empty() {
            let pairs = itertools::iproduct!(&ways, parties);
            ways = pairs.map(|(others, own)| [&others[..], &[own]].concat()).collect();
        }
    }
    Ok(ways.into_iter().filter(|way| !way.is_empty()).map(Step::Idle).collect())
}

impl<'a, 'p> Stepper<'a, 'p> {
    pub fn new(machine: Machine<'p>, tables: &'a Tables<'a>) -> Self {
        Self { machine, tables, sides: Sides::default(), pending: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.sides.bytes()
    }

    /// A party that goes on as one member keeps its position. The positions of others may change.
    #[inline]
    pub fn take(&mut self, draft: &mut Draft<'a>, step: &Step) -> Result<(), Refused> {
        self.pending.clear();
        match *step {
            Step::Alone(party, delivery) => self.alone(draft, party, delivery)?,
            Step::Exchange(speaker, hearer) => {
                let Kind::Say(_, said) = &action_of(draft, speaker).kind else {
                    unreachable!("a speaker says something")
                };
                let mut arguments: Names =
                    draft.names(draft.members[speaker.member].arguments).into();
                if said.names.contains(&Name::local(arguments.len())) {
                    arguments.push(draft.fresh_name());
                }
                let names = names_in(said, &arguments);
                self.move_on(draft, speaker, arguments, None)?;
                self.receive(draft, hearer, said.message, &names)?;
            }
            Step::Idle(ref parties) => {
                for &party in parties {
                    self.go_on(draft, party)?;
                }
            }
        }
        let mut gone = SmallVec::<[usize; 2]>::new();
        let mut last = None;
        for &(position, member) in &self.pending {
            match (member, last.replace(position) == Some(position)) {
                (Some(member), false) => draft.members[position] = member,
                (Some(member), true) => draft.members.push(member),
                (None, _) => gone.push(position),
            }
        }
        gone.sort_unstable();
        while let Some(position) = gone.pop() {
            draft.members.swap_remove(position);
        }
        Ok(())
    }

    #[inline]
    fn alone(
        &mut self,
        draft: &mut Draft<'a>,
        party: Party,
        delivery: Delivery,
    ) -> Result<(), Refused> {
        match &action_of(draft, party).kind {
            Kind::Post(to, said) if !delivery.is_lost => {
                let arguments = draft.names(draft.members[party.member].arguments);
                let (mailbox, names) = (to.name.given(arguments), names_in(said, arguments));
                let limit = self.machine.max_messages;
                if draft.letters.len() >= limit
                    && draft.letters.iter().filter(|letter| letter.mailbox == mailbox).count()
                        >= limit
                {
                    return Err(Refused::Cut(Limit::Messages(limit, to.span)));
                }
                self.go_on(draft, party)?;
                let (is_unordered, arguments) = (to.flaws.is_unordered, draft.add_names(names));
                draft.letters.push(Letter {
                    mailbox,
                    is_unordered,
                    message: said.message,
                    arguments,
                });
            }
            Kind::Take(_) => {
                let letter = draft.letters[delivery.position];
                let names: Names = draft.names(letter.arguments).into();
                self.receive(draft, party, letter.message, &names)?;
                if !delivery.is_duplicated {
                    draft.letters.remove(delivery.position);
                }
            }
            _ => self.go_on(draft, party)?,
        }
        Ok(())
    }

    #[inline]
    fn go_on(&mut self, draft: &mut Draft<'a>, party: Party) -> Result<(), Refused> {
        let arguments = draft.names(draft.members[party.member].arguments).into();
        self.move_on(draft, party, arguments, None)
    }

    #[inline]
    fn receive(
        &mut self,
        draft: &mut Draft<'a>,
        party: Party,
        message: MessageId,
        names: &[Name],
    ) -> Result<(), Refused> {
        let mut known: Names = draft.names(draft.members[party.member].arguments).into();
        let mut positions = SmallVec::new();
        for &name in names {
            let position = known.iter().position(|&own| own == name).unwrap_or(known.len());
            if position == known.len() {
                known.push(name);
            }
            positions.push(position as u32);
        }
        self.move_on(draft, party, known, Some((message, positions)))
    }

    /// `known` has the party's arguments, and then the names that the step gives it.
    #[inline]
    fn move_on(
        &mut self,
        draft: &mut Draft<'a>,
        party: Party,
        mut known: Names,
        heard: Option<(MessageId, Positions)>,
    ) -> Result<(), Refused> {
        let (message, positions) = heard.map_or_else(Default::default, |(id, at)| (Some(id), at));
        let shape = draft.members[party.member].shape.id;
        let side = Side { shape, action: party.action as u32, message, positions };
        let sequel = self.sides.sequel(&mut self.machine, self.tables, side, known.len())?;
        let sequel = sequel.map_err(Refused::Cut)?;
        while known.len() < sequel.names {
            known.push(draft.fresh_name());
        }
        for (shape, positions) in &sequel.members {
            let arguments =
                draft.add_names(positions.iter().map(|&position| known[position as usize]));
            self.pending.push((party.member, Some(Member { shape, arguments })));
        }
        if sequel.members.is_empty() {
            self.pending.push((party.member, None));
        }
        Ok(())
    }
}

#[inline]
fn names_in(said: &Said, arguments: &[Name]) -> Names {
    said.names.iter().map(|name| name.given(arguments)).collect()
}

/// Removes the servers that have no client. One may be the last client of another.
#[inline]
pub(super) fn retire_idle_servers(draft: &mut Draft) {
    let is_idle = |draft: &Draft, member: &Member| {
        member.shape.serves.is_some_and(|channel| {
            let channel = channel.given(draft.names(member.arguments));
            let holds = |other: &&Member| draft.names(other.arguments).contains(&channel);
            draft.members.iter().filter(holds).count() == 1
        })
    };
    while let Some(position) = draft.members.iter().position(|member| is_idle(draft, member)) {
        draft.members.swap_remove(position);
    }
}
