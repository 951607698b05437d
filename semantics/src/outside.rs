//! Parties outside the program. Each holds one endpoint, and does whatever its type allows.
//!
//! A party is a thread whose place is its type. It is always in the outermost scope.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use spiplus_compiler::Program;
use spiplus_compiler::typed::Samples;
use spiplus_compiler::types::{Shape, Ty, Types};
use spiplus_trace::Payload;

use crate::offer::{Message, Offer};
use crate::state::{Channel, Place, State, Thread, Value};

/// How many requests an outside client makes in a search.
const REQUESTS: u32 = 2;

/// Where the messages of an outside party come from.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// A search, which tries a few of each kind.
    Samples,
    /// Whether it could say anything at all: like a search, but a client never tires.
    Any,
    /// A step of a trace, with its payload if it has one.
    Recorded(Option<&'a Payload>),
}

pub(crate) struct OutsideParties<'p> {
    program: &'p Program,
    /// A copy of the program's types, made on first use, because unfolding a type adds to the table.
    types: RefCell<Option<Types>>,
    samples: RefCell<FxHashMap<Ty, Arc<Samples>>>,
}

impl<'p> OutsideParties<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, types: RefCell::default(), samples: RefCell::default() }
    }

    pub fn show_type(&self, ty: Ty) -> String {
        self.types.borrow().as_ref().unwrap_or(&self.program.types).show(ty).to_string()
    }

    pub fn with_types<T>(&self, ask: impl FnOnce(&mut Types) -> T) -> T {
        ask(self.types.borrow_mut().get_or_insert_with(|| self.program.types.clone()))
    }

    fn shape(&self, ty: Ty) -> Shape {
        self.with_types(|types| types.shape(ty))
    }

    /// The values that a search has an outside party send.
    fn samples(&self, ty: Ty) -> Arc<Samples> {
        let make = || Arc::new(self.with_types(|types| types.samples(ty)));
        self.samples.borrow_mut().entry(ty).or_insert_with(make).clone()
    }

    /// `None` for a thread of the program.
    fn endpoint(&self, thread: &Thread) -> Option<(Channel, Shape)> {
        let Place::Outside(ty) = thread.place else { return None };
        Some((thread.channels().next()?, self.shape(ty)))
    }

    pub fn offers(&self, thread: &Thread, source: Source) -> Vec<Offer> {
        let Some((channel, shape)) = self.endpoint(thread) else { return Vec::new() };
        let messages = match shape {
            Shape::Close => vec![Message::Close],
            Shape::Maybe(_) => vec![Message::Some, Message::None],
            Shape::Select(arms) => arms.iter().map(|(label, _)| Message::Label(label)).collect(),
            Shape::Send { payload, .. } => match (self.shape(payload), source) {
                (Shape::Data(_), Source::Samples | Source::Any) => {
                    self.samples(payload).values.iter().cloned().map(Message::Data).collect()
                }
                (Shape::Data(_), Source::Recorded(said)) => {
                    let value = self.with_types(|types| said?.value_of_type(types, payload));
                    value.into_iter().map(Message::Data).collect()
                }
                _ => vec![Message::Endpoint],
            },
            Shape::Client(_) if !matches!(source, Source::Samples) => vec![Message::Request],
            Shape::Client(_) if thread.children < REQUESTS => {
                return vec![Offer::Output(channel, Message::Request), Offer::Leave];
            }
            Shape::Client(_) => return vec![Offer::Leave],
            _ => return vec![Offer::Input(channel)],
        };
        messages.into_iter().map(|message| Offer::Output(channel, message)).collect()
    }

    /// Whether an outside party could send more in this state than the samples cover.
    pub fn is_sampling(&self, state: &State) -> bool {
        state.root.threads.iter().filter_map(|thread| self.endpoint(thread)).any(|(_, shape)| {
            match shape {
                Shape::Send { payload, .. } => {
                    matches!(self.shape(payload), Shape::Data(_))
                        && !self.samples(payload).is_complete
                }
                shape => matches!(shape, Shape::Client(_)),
            }
        })
    }

    pub fn served_channel(&self, thread: &Thread) -> Option<Channel> {
        self.endpoint(thread)
            .filter(|(_, shape)| matches!(shape, Shape::Server(_)))
            .map(|(channel, _)| channel)
    }

    pub fn is_client(&self, thread: &Thread) -> bool {
        matches!(self.endpoint(thread), Some((_, Shape::Client(_))))
    }

    /// The party after a step, unless its session is over, and a new party for any endpoint that
    /// the step gave it.
    pub fn after_step(
        &self,
        mut party: Thread,
        message: &Message,
        passed: Option<&Value>,
    ) -> Vec<Thread> {
        let (Place::Outside(ty), Some(&(name, _))) = (party.place, party.values.first()) else {
            return Vec::new();
        };
        let (next, gained) = match (self.shape(ty), message) {
            (Shape::Send { payload, next }, _) => (next, Some(!payload)),
            (Shape::Recv { payload, next }, _) => (next, Some(payload)),
            (Shape::Select(arms) | Shape::Offer(arms), Message::Label(label))
                if let Some(next) = arms.get(*label) =>
            {
                (next, None)
            }
            (Shape::Maybe(next) | Shape::Expect(next), Message::Some) => (next, None),
            (Shape::Server(session) | Shape::Client(session), _) => (ty, Some(session)),
            _ => return Vec::new(),
        };
        party.place = Place::Outside(next);
        if let (Some(ty), Some(channel @ Value::Channel(_))) = (gained, passed) {
            let holder = party.child(Place::Outside(ty), [(name, channel.clone())]);
            return vec![party, holder];
        }
        vec![party]
    }
}
