//! Parties outside the program. Each holds one endpoint, and does whatever its type allows.

use spiplus_compiler::data::{Data, DataType};
use spiplus_compiler::types::Shape;

use crate::machine::Machine;
use crate::offer::{Offer, Said};
use crate::state::{Channel, Place, State, Thread, Value};

/// How often a search has an outside client call.
const REQUESTS: u32 = 2;

/// The values that a search has an outside party send.
fn samples(data: DataType) -> Vec<Data> {
    match data {
        DataType::Bool => vec![Data::Bool(false), Data::Bool(true)],
        DataType::Int => vec![Data::Int(0), Data::Int(1)],
        DataType::Str => vec![Data::Str("text".into())],
    }
}

impl Machine<'_> {
    fn shape(&self, ty: spiplus_compiler::types::Ty) -> Shape {
        self.types.borrow_mut().get_or_insert_with(|| self.program.types.clone()).shape(ty)
    }

    fn outside(&self, thread: &Thread) -> Option<(Channel, Shape)> {
        let Place::Outside(ty) = thread.place else { return None };
        Some((thread.channels().next()?, self.shape(ty)))
    }

    /// With `recorded`, the party is following a trace, and sends that value if any.
    pub(crate) fn outside_offers(
        &self,
        thread: &Thread,
        recorded: Option<Option<&Data>>,
    ) -> Vec<Offer> {
        let Some((channel, shape)) = self.outside(thread) else { return Vec::new() };
        let said = match shape {
            Shape::Close => vec![Said::Close],
            Shape::Maybe(_) => vec![Said::Some, Said::None],
            Shape::Select(arms) => arms.iter().map(|(label, _)| Said::Label(label)).collect(),
            Shape::Send { payload, .. } => match (self.shape(payload), recorded) {
                (Shape::Data(data), None) => samples(data).into_iter().map(Said::Data).collect(),
                (Shape::Data(data), Some(value)) => value
                    .filter(|value| value.data_type() == data)
                    .cloned()
                    .map(Said::Data)
                    .into_iter()
                    .collect(),
                _ => vec![Said::Endpoint],
            },
            Shape::Client(_) if recorded.is_some() => vec![Said::Request],
            Shape::Client(_) if thread.children < REQUESTS => {
                return vec![Offer::Say(channel, Said::Request), Offer::Leave];
            }
            Shape::Client(_) => return vec![Offer::Leave],
            _ => return vec![Offer::Hear(channel)],
        };
        said.into_iter().map(|said| Offer::Say(channel, said)).collect()
    }

    /// Whether an outside party could do more here than its offers say.
    pub(crate) fn is_sampling(&self, state: &State) -> bool {
        state.root.threads.iter().filter_map(|thread| self.outside(thread)).any(|(_, shape)| {
            match shape {
                Shape::Send { payload, .. } => {
                    matches!(self.shape(payload), Shape::Data(DataType::Int | DataType::Str))
                }
                shape => matches!(shape, Shape::Client(_)),
            }
        })
    }

    pub(crate) fn served_from_outside(&self, thread: &Thread) -> Option<Channel> {
        self.outside(thread)
            .filter(|(_, shape)| matches!(shape, Shape::Server(_)))
            .map(|(channel, _)| channel)
    }

    pub(crate) fn is_outside_client(&self, thread: &Thread) -> bool {
        matches!(self.outside(thread), Some((_, Shape::Client(_))))
    }

    /// The party after a step, and the one that holds the endpoint that the step gave it.
    pub(crate) fn outside_after(
        &self,
        mut party: Thread,
        said: &Said,
        passed: Option<&Value>,
    ) -> Vec<Thread> {
        let (Place::Outside(ty), Some(&(name, _))) = (party.place, party.values.first()) else {
            return Vec::new();
        };
        let (next, gained) = match (self.shape(ty), said) {
            (Shape::Send { payload, next }, _) => (next, Some(!payload)),
            (Shape::Recv { payload, next }, _) => (next, Some(payload)),
            (Shape::Select(arms) | Shape::Offer(arms), Said::Label(label))
                if let Some(next) = arms.get(*label) =>
            {
                (next, None)
            }
            (Shape::Maybe(next) | Shape::Expect(next), Said::Some) => (next, None),
            (Shape::Server(session) | Shape::Client(session), _) => (ty, Some(session)),
            _ => return Vec::new(),
        };
        let gained = gained.zip(passed.filter(|passed| passed.channel().is_some()));
        let holder =
            gained.map(|(ty, channel)| party.child(Place::Outside(ty), [(name, channel.clone())]));
        party.place = Place::Outside(next);
        [party].into_iter().chain(holder).collect()
    }
}
