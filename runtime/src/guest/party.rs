//! One endpoint of an outside party, and how a step takes it along its type.

use std::sync::Arc;

use spiplus_compiler::program::Var;
use spiplus_compiler::types::{Shape, Ty};
use spiplus_trace::{Crossing, Step, ThreadId};
use tokio::sync::oneshot;

use super::protocols::{Protocols, Say};
use super::standing::Standing;
use crate::channel::Role;
use crate::ending::Ending;
use crate::interpret::Interpreter;
use crate::thread::{Chan, Message};

pub(crate) struct Guest {
    /// A server gives it up while it waits, so that it is freed with its last client.
    channel: Option<Chan>,
    /// Absent once the session is over.
    ty: Option<Ty>,
    id: ThreadId,
    /// How many endpoints it has gained.
    children: u32,
    /// The parameter of the first proc that it descends from.
    name: Var,
    /// With its role in its next step. Only a run that can come to rest keeps it.
    standing: Option<(Arc<Standing>, Role)>,
    intent: Option<Intent>,
    /// What its next step is called in the trace of another process.
    crossing: Option<Crossing>,
    last_step: Option<Stepped>,
    /// Where the guest is sent after its step, if its holder waits for it.
    holder: Option<oneshot::Sender<Box<Guest>>>,
}

/// The step that a guest wants to take.
pub(crate) enum Intent {
    Say(Say),
    Hear,
    /// It is a server that has been dropped, so a request ends the run.
    Refuse,
}

/// The step that a guest has taken.
pub(crate) struct Stepped {
    pub said: Say,
    /// The endpoint that came of it.
    pub gained: Option<Box<Guest>>,
}

impl Guest {
    /// `parent` comes with its count of earlier children.
    pub fn new(
        interpreter: &mut Interpreter,
        protocols: &Protocols,
        channel: Chan,
        ty: Ty,
        name: Var,
        parent: (ThreadId, u32),
    ) -> Box<Self> {
        channel.mark_outside();
        let is_watched = interpreter.code().can_come_to_rest;
        let guest = Box::new(Self {
            standing: is_watched.then(|| (protocols.standings().add(), protocols.role(ty))),
            channel: Some(channel),
            ty: Some(ty),
            id: interpreter.observer().guest_born(name, parent),
            children: 0,
            name,
            intent: None,
            crossing: None,
            last_step: None,
            holder: None,
        });
        guest.note_standing();
        guest
    }

    fn note_standing(&self) {
        if let Some((standing, role)) = &self.standing {
            standing.set(self.channel.as_ref().map(|channel| (channel, *role)));
        }
    }

    pub fn id(&self) -> ThreadId {
        self.id
    }

    pub fn name(&self) -> Var {
        self.name
    }

    /// `None` once the session is over.
    pub fn ty(&self) -> Option<Ty> {
        self.ty
    }

    pub fn shape(&self, protocols: &Protocols) -> Option<Shape> {
        self.ty.map(|ty| protocols.shape(ty))
    }

    /// Its channel, past any links.
    pub fn channel(&mut self) -> Option<Chan> {
        self.channel.as_mut()?.follow_links();
        self.note_standing();
        self.channel.clone()
    }

    pub fn set_channel(&mut self, channel: Option<Chan>) {
        self.channel = channel;
        self.note_standing();
    }

    pub fn set_crossing(&mut self, crossing: Crossing) {
        self.crossing = Some(crossing);
    }

    /// The caller has checked that the type allows it.
    pub fn intend(&mut self, intent: Option<Intent>) {
        self.intent = intent;
    }

    /// Intends its part in a recorded step, if its type allows that.
    pub fn intend_as_recorded(&mut self, protocols: &Protocols, step: &Step, role: Role) {
        self.intent = match (self.ty, role) {
            (Some(ty), Role::Active) => protocols.said_in(ty, step).map(Intent::Say),
            (Some(ty), Role::Passive) if protocols.is_passive(ty) => Some(Intent::Hear),
            _ => None,
        };
    }

    /// Its role in the step that it intends, if there is one.
    pub fn role(&self) -> Option<Role> {
        Some(match self.intent.as_ref()? {
            Intent::Say(_) => Role::Active,
            Intent::Hear | Intent::Refuse => Role::Passive,
        })
    }

    /// Whether it is about to call a server that waits in its channel.
    pub fn finds_a_server(&self) -> bool {
        matches!(self.intent, Some(Intent::Say(Say::Request)))
            && self.channel.as_ref().is_some_and(|channel| channel.has_a_partner_for(Role::Active))
    }

    /// Where the guest will arrive after its next step. If it is freed first, that is an error.
    pub fn return_address(&mut self) -> oneshot::Receiver<Box<Self>> {
        let (sender, receiver) = oneshot::channel();
        self.holder = Some(sender);
        receiver
    }

    pub fn return_to_holder(mut self: Box<Self>) {
        if let Some(holder) = self.holder.take() {
            // A holder that has gone wants nothing back.
            let _ = holder.send(self);
        }
    }

    pub fn take_last_step(&mut self) -> Option<Stepped> {
        self.last_step.take()
    }

    /// Opens the record of a synchronisation in which the guest is active, and says what it says.
    pub fn open_exchange(
        &self,
        interpreter: &mut Interpreter,
        protocols: &Protocols,
        channel: &Chan,
    ) -> Message {
        let message = match &self.intent {
            Some(Intent::Say(Say::Data(data))) => Message::Data(data.clone()),
            Some(Intent::Say(Say::Label(name))) => {
                let label = self.ty.and_then(|ty| protocols.label(ty, name));
                Message::Label(label.expect("a guest's intent has been checked"))
            }
            Some(Intent::Say(Say::Endpoint)) => {
                Message::Endpoint(interpreter.new_channel(self.name))
            }
            Some(Intent::Say(Say::Request)) => Message::Session(interpreter.new_channel(self.name)),
            Some(Intent::Say(Say::Close)) => Message::Close,
            Some(Intent::Say(Say::Some)) => Message::Some,
            _ => Message::None,
        };
        interpreter.observer().open_exchange(channel, &message);
        message
    }

    /// Takes the guest past a step. It is an error if nobody is left to serve a request.
    pub fn resume(
        &mut self,
        interpreter: &mut Interpreter,
        protocols: &Protocols,
        role: Role,
        message: &Message,
    ) -> Result<(), Ending> {
        interpreter.observer().add_party(self.id, role);
        interpreter.observer().add_crossing(self.crossing.take());
        let (next, passed) = match (self.shape(protocols), message) {
            (Some(Shape::Send { payload, next }), _) => (Some(next), Some(!payload)),
            (Some(Shape::Recv { payload, next }), _) => (Some(next), Some(payload)),
            (Some(Shape::Select(arms) | Shape::Offer(arms)), Message::Label(label)) => {
                (arms.get(*label), None)
            }
            (Some(Shape::Maybe(next) | Shape::Expect(next)), Message::Some) => (Some(next), None),
            (Some(Shape::Server(session) | Shape::Client(session)), _) => (self.ty, Some(session)),
            _ => (None, None),
        };
        let gained = message.value().channel().cloned().zip(passed).map(|(channel, ty)| {
            let nth = self.children;
            self.children = nth.wrapping_add(1);
            Self::new(interpreter, protocols, channel, ty, self.name, (self.id, nth))
        });
        let program = &interpreter.code().program;
        let said = match message {
            Message::Data(data) => Say::Data(match passed.filter(|_| role == Role::Passive) {
                Some(ty) => protocols.with_types(|types| types.with_known_keys(ty, data.clone())),
                None => data.clone(),
            }),
            Message::Endpoint(_) => Say::Endpoint,
            Message::Session(_) => Say::Request,
            Message::Label(label) => Say::Label(program.types.labels[*label].clone()),
            Message::Close => Say::Close,
            Message::Some => Say::Some,
            Message::None => Say::None,
        };
        let has_lost_its_holder = self.holder.as_ref().is_some_and(oneshot::Sender::is_closed);
        if matches!(self.intent.take(), Some(Intent::Refuse))
            || (said == Say::Request && has_lost_its_holder)
        {
            return Err(Ending::Outside(format!(
                "the server on `{}` was dropped, and then a client called it",
                program.name_of(self.name)
            )));
        }
        if next.is_none() {
            self.channel = None;
        }
        if let (Some((_, role)), Some(ty)) = (&mut self.standing, next) {
            *role = protocols.role(ty);
        }
        self.note_standing();
        (self.ty, self.last_step) = (next, Some(Stepped { said, gained }));
        Ok(())
    }
}
