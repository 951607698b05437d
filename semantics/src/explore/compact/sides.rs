//! What becomes of one member in a step. The plain machine works that out once for each shape,
//! action and message, and from then on it is looked up.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spiplus_compiler::data::MailboxId;

use super::shape::{Kind, MessageId, Name, Shape, ShapeId};
use super::tables::Tables;
use crate::explore::space::{Abort, Patience};
use crate::limit::Limit;
use crate::machine::Machine;
use crate::offer::{Message, Offer};
use crate::state::{self, Channel, Value};

pub(super) type Positions = SmallVec<[u32; 4]>;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Side {
    pub shape: ShapeId,
    /// The position of its action.
    pub action: u32,
    /// What it hears or takes.
    pub message: Option<MessageId>,
    /// For each local name of the message, the parameter that it is. Those that are new to the
    /// member count on from its last.
    pub positions: Positions,
}

/// The members that one has become. They name things by position: first its parameters, then the
/// new names of the message, then those that it has made.
pub(super) struct Sequel<'t> {
    pub members: SmallVec<[(&'t Shape, Positions); 1]>,
    /// How many positions there are.
    pub names: usize,
}

#[derive(Default)]
pub(super) struct Sides<'t> {
    /// An `Err` is the limit that cuts the step.
    known: FxHashMap<Side, Result<Sequel<'t>, Limit>>,
    patience: Patience,
}

impl<'t> Sides<'t> {
    pub fn bytes(&self) -> usize {
        self.known.capacity() * size_of::<(Side, Result<Sequel, Limit>)>()
    }

    /// `given` is the number of the member's parameters and the message's new names.
    #[inline]
    pub fn sequel(
        &mut self,
        machine: &mut Machine,
        tables: &'t Tables,
        side: Side,
        given: usize,
    ) -> Result<Result<&Sequel<'t>, Limit>, Abort> {
        use std::collections::hash_map::Entry;
        let known = match self.known.entry(side) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let sequel = match work_out(machine, tables, entry.key(), given) {
                    Err(Abort::Limit(limit)) => Err(self.patience.cut(limit)?),
                    sequel => Ok(sequel?),
                };
                entry.insert(sequel)
            }
        };
        Ok(known.as_ref().map_err(|&limit| limit))
    }
}

#[cold]
fn work_out<'t>(
    machine: &mut Machine,
    tables: &'t Tables,
    side: &Side,
    given: usize,
) -> Result<Sequel<'t>, Abort> {
    let shape = tables.shape(side.shape);
    let action = &shape.actions[side.action as usize];
    let (mut state, mut chosen) = (shape.state.clone(), action.side.clone());
    let position = |nth: usize| side.positions[nth] as usize;
    let heard = side.message.map(|message| &tables.wording(message).message);
    let passed = match (heard, &action.kind) {
        (Some(Message::Data(data)), _) => Some(Value::Data(data.with_mailboxes(&mut |mailbox| {
            tables.standard(mailbox, |MailboxId(nth)| position(nth as usize))
        }))),
        (Some(Message::Endpoint | Message::Request), _) => {
            Some(Value::Channel(Channel(position(0) as u64)))
        }
        (None, Kind::Say(_, said)) if said.names[..] == [Name::local(shape.parameters)] => {
            Some(Value::Channel(Channel(shape.parameters as u64)))
        }
        _ => None,
    };
    if let (Offer::Input(channel), Some(message)) = (&chosen.offer, heard) {
        chosen.offer = Offer::Output(*channel, message.clone());
    }
    machine.reduce_given(&mut state, &chosen, passed)?;
    // The search keeps the messages itself.
    state.queues = Default::default();
    machine.normalise(&mut state)?;

    let mut made = FxHashMap::default();
    let mut position_of = |name| {
        let (state::Name::Channel(Channel(number)) | state::Name::Mailbox(MailboxId(number))) =
            name;
        let next = given + made.len();
        (if number < given as u64 { number as usize } else { *made.entry(name).or_insert(next) })
            as u32
    };
    let members = tables.split(machine, &state)?.into_iter();
    let members = members
        .map(|(shape, names)| {
            (tables.shape(shape), names.into_iter().map(&mut position_of).collect())
        })
        .collect();
    Ok(Sequel { members, names: given + made.len() })
}
