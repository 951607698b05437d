//! Parties outside the program: Rust code through a [`Port`], or a trace that is being replayed.
//!
//! To a channel, a *guest* is one more kind of party. It has no code, so its session type says what
//! it may do next.

mod port;

use spiplus_compiler::data::Data;
use spiplus_compiler::program::{Label, Var};
use spiplus_compiler::types::{Shape, Ty};
use spiplus_trace::{Action, Birth, Payload, Step, ThreadId};
use tokio::sync::oneshot;

use crate::channel::{Chan, Waiter};
use crate::ending::Ending;
use crate::offer::{Message, Role};
use crate::run::Run;
use crate::step::Party;
use crate::sync::lock;
use crate::worker::{Job, Worker};
pub use port::{Port, Refusal};

/// What the active party of a step says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Say {
    Data(Data),
    /// One end of a new channel.
    Endpoint,
    Label(spiplus_compiler::Name),
    Close,
    Some,
    None,
    Request,
}

pub(crate) struct Guest {
    /// A server gives it up while it waits, so that it goes with its last client.
    channel: Option<Chan>,
    /// Absent once the session is over.
    ty: Option<Ty>,
    pub id: ThreadId,
    children: u32,
    /// The parameter of `main` that it descends from.
    name: Var,
    intent: Intent,
}

enum Intent {
    Idle,
    Say(Say),
    /// The guest is sent back when it has heard.
    Hear(Option<oneshot::Sender<Box<Guest>>>),
    /// A server that has been dropped.
    Refuse,
    /// It has taken a step, which may have given it another endpoint.
    Stepped {
        said: Say,
        gained: Option<Box<Guest>>,
        reply: Option<oneshot::Sender<Box<Guest>>>,
    },
}

impl Run {
    pub(crate) fn shape(&self, ty: Ty) -> Shape {
        lock(&self.types).get_or_insert_with(|| self.code.program.types.clone()).shape(ty)
    }

    fn label(&self, arms: &spiplus_compiler::types::Arms, name: &str) -> Option<(Label, Ty)> {
        arms.iter().find(|&(label, _)| self.code.program.types.labels[label] == name)
    }

    /// Whether an endpoint of type `ty` may say that.
    fn allows(&self, ty: Ty, say: &Say) -> bool {
        match (self.shape(ty), say) {
            (Shape::Send { payload, .. }, Say::Data(data)) => {
                matches!(self.shape(payload), Shape::Data(wanted) if wanted == data.data_type())
            }
            (Shape::Send { payload, .. }, Say::Endpoint) => {
                !matches!(self.shape(payload), Shape::Data(_))
            }
            (Shape::Select(arms), Say::Label(name)) => self.label(&arms, name).is_some(),
            (Shape::Close, Say::Close)
            | (Shape::Maybe(_), Say::Some | Say::None)
            | (Shape::Client(_), Say::Request) => true,
            _ => false,
        }
    }

    fn is_passive(&self, ty: Ty) -> bool {
        matches!(
            self.shape(ty),
            Shape::Recv { .. }
                | Shape::Offer(_)
                | Shape::Wait
                | Shape::Expect(_)
                | Shape::Server(_)
        )
    }
}

impl Guest {
    /// Has the guest do its part in a recorded step, if its type allows.
    pub fn take_cue(&mut self, run: &Run, step: &Step, role: Role) {
        let say = match (step.action, &step.payload) {
            (Action::Send, Some(Payload::Value(data))) => Some(Say::Data(data.clone())),
            (Action::Send, _) => Some(Say::Endpoint),
            (Action::Select, Some(Payload::Label(label))) => Some(Say::Label(label.clone())),
            (Action::Close, _) => Some(Say::Close),
            (Action::Some, _) => Some(Say::Some),
            (Action::None, _) => Some(Say::None),
            (Action::Request, _) => Some(Say::Request),
            _ => None,
        };
        self.intent = match (self.ty, say, role) {
            (Some(ty), Some(say), Role::Active) if run.allows(ty, &say) => Intent::Say(say),
            (Some(ty), _, Role::Passive) if run.is_passive(ty) => Intent::Hear(None),
            _ => Intent::Idle,
        };
    }

    /// The guest, if it goes on, and the one that its last step gave rise to.
    pub fn at_rest(mut self: Box<Self>) -> impl Iterator<Item = Box<Guest>> {
        let gained = if let Intent::Stepped { gained, .. } =
            std::mem::replace(&mut self.intent, Intent::Idle)
        {
            gained
        } else {
            None
        };
        gained.into_iter().chain(self.ty.is_some().then_some(self))
    }

    pub fn has_a_step_to_take(&self) -> bool {
        !matches!(self.intent, Intent::Idle | Intent::Stepped { .. })
    }

    pub fn is_client(&self, run: &Run) -> bool {
        self.ty.is_some_and(|ty| matches!(run.shape(ty), Shape::Client(_)))
    }

    /// Whether it is about to call a server that waits in its channel.
    pub fn is_requesting(&self) -> bool {
        matches!(self.intent, Intent::Say(Say::Request))
            && self.channel.as_ref().is_some_and(Chan::has_a_listener)
    }

    pub fn rejoin(&mut self, channel: &Chan) {
        self.channel = Some(channel.clone());
    }
}

impl Worker<'_> {
    pub fn new_guest(
        &mut self,
        channel: Chan,
        ty: Ty,
        name: Var,
        (parent, nth): (ThreadId, u32),
    ) -> Box<Guest> {
        let mut id = ThreadId { lineage: parent.lineage.child(nth), number: 0 };
        if self.is_observed {
            id.number = self.next_thread_number();
            let program = &self.code.program;
            let (proc, site) = (
                format!("outside {}", program.name_of(name)).into(),
                program.sources.site(program.variables[name].span),
            );
            self.announce(Birth {
                thread: id,
                parent: Some((parent, nth)),
                proc,
                site,
                is_sibling: false,
            });
        }
        channel.mark_outside();
        Box::new(Guest {
            channel: Some(channel),
            ty: Some(ty),
            id,
            children: 0,
            name,
            intent: Intent::Idle,
        })
    }

    /// Takes a guest's step, leaves it waiting for it, or sends it home after it.
    pub fn visit(&mut self, mut guest: Box<Guest>) {
        let role = match &mut guest.intent {
            Intent::Idle => return,
            Intent::Say(_) => Role::Active,
            Intent::Hear(_) | Intent::Refuse => Role::Passive,
            Intent::Stepped { reply, .. } => {
                return reply
                    .take()
                    .into_iter()
                    .zip([guest])
                    .for_each(|(reply, guest)| _ = reply.send(guest));
            }
        };
        let Some(mut channel) = guest.channel.take() else { return };
        channel.follow_links();
        guest.rejoin(&channel);
        let Some(mut queue) = channel.lock() else {
            return self.queue.push_back(Job::Guest(guest));
        };
        if let Err(Party::Guest(mut guest)) =
            self.meet(&channel, &mut queue, Party::Guest(guest), role)
        {
            if guest.ty.is_some_and(|ty| matches!(self.run.shape(ty), Shape::Server(_))) {
                channel.mark_served();
                guest.channel = None;
            }
            queue.park(Waiter::Guest(role, guest));
        }
    }

    /// Begins a step in which `guest` speaks.
    pub fn open_visit(&mut self, channel: &Chan, guest: &Guest) -> Message {
        let label = |name| match guest.ty.map(|ty| self.run.shape(ty)) {
            Some(Shape::Select(arms)) => self.run.label(&arms, name),
            _ => None,
        };
        let message = match &guest.intent {
            Intent::Say(Say::Data(data)) => Message::Data(data.clone()),
            Intent::Say(Say::Label(name)) => {
                Message::Label(label(name).expect("a guest's intent has been checked").0)
            }
            Intent::Say(Say::Endpoint) => Message::Endpoint(self.new_channel(guest.name)),
            Intent::Say(Say::Request) => Message::Session(self.new_channel(guest.name)),
            Intent::Say(Say::Close) => Message::Close,
            Intent::Say(Say::Some) => Message::Some,
            _ => Message::None,
        };
        self.open_message(channel, &message);
        message
    }

    /// Takes `guest` along its type. It goes home from the queue, once the step has been recorded.
    pub fn move_guest(&mut self, mut guest: Box<Guest>, role: Role, message: &Message) {
        if let Some(step) = &mut self.step {
            if role == Role::Active { &mut step.from } else { &mut step.to }.push(guest.id);
        }
        let (next, passed) = match (guest.ty.map(|ty| self.run.shape(ty)), message) {
            (Some(Shape::Send { payload, next }), _) => (Some(next), Some(!payload)),
            (Some(Shape::Recv { payload, next }), _) => (Some(next), Some(payload)),
            (Some(Shape::Select(arms) | Shape::Offer(arms)), Message::Label(label)) => {
                (arms.get(*label), None)
            }
            (Some(Shape::Maybe(next) | Shape::Expect(next)), Message::Some) => (Some(next), None),
            (Some(Shape::Server(session) | Shape::Client(session)), _) => (guest.ty, Some(session)),
            _ => (None, None),
        };
        let gained = message.value().channel().cloned().zip(passed).map(|(channel, ty)| {
            guest.children = guest.children.wrapping_add(1);
            self.new_guest(channel, ty, guest.name, (guest.id, guest.children.wrapping_sub(1)))
        });
        let said = match message {
            Message::Data(data) => Say::Data(data.clone()),
            Message::Endpoint(_) => Say::Endpoint,
            Message::Session(_) => Say::Request,
            Message::Label(label) => Say::Label(self.code.program.types.labels[*label].clone()),
            Message::Close => Say::Close,
            Message::Some => Say::Some,
            Message::None => Say::None,
        };
        let reply = match std::mem::replace(&mut guest.intent, Intent::Idle) {
            Intent::Hear(reply)
                if !(said == Say::Request
                    && reply.as_ref().is_some_and(oneshot::Sender::is_closed)) =>
            {
                reply
            }
            Intent::Hear(_) | Intent::Refuse => {
                let name = self.code.program.name_of(guest.name);
                return self.run.end(Ending::Outside(format!(
                    "the server on `{name}` was dropped, and then a client called it"
                )));
            }
            _ => None,
        };
        guest.channel.take_if(|_| next.is_none());
        (guest.ty, guest.intent) = (next, Intent::Stepped { said, gained, reply });
        self.queue.push_back(Job::Guest(guest));
    }
}
