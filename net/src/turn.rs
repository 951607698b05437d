//! One step between the program and the port that stands for the remote party.

use std::sync::Arc;

use spiplus_compiler::types::{Shape, Ty};
use spiplus_runtime::{Port, Say};
use spiplus_trace::Crossing;
use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use crate::context::Context;
use crate::frame::{Action, ChannelId, Frame};
use crate::value::Value;

pub(crate) enum End {
    /// Boxed, since each turn moves it several times.
    Own(Box<Port>),
    /// The one client of a server, through which all its remote clients call.
    Shared(Arc<Mutex<Port>>, Shape),
}

/// What a port is to do.
pub(crate) enum Task {
    Say(Say, Option<ChannelId>),
    Hear,
}

pub(crate) enum Outcome {
    /// With the channel that the step opened.
    Said(Option<(ChannelId, Box<Port>)>),
    /// Data comes with its type.
    Heard(Say, Option<Ty>, Option<Box<Port>>),
    /// The program has let go of its last client.
    Released,
    /// The remote party has gone while the program had yet to speak.
    Cancelled,
    RunEnded,
}

impl End {
    /// That of the remote party's type. `None` once the session is over.
    pub fn shape(&self) -> Option<Shape> {
        match self {
            Self::Own(port) => port.shape(),
            Self::Shared(_, shape) => Some(shape.clone()),
        }
    }

    /// Whether it is the program's turn to speak.
    pub fn is_passive(&self) -> bool {
        matches!(self, Self::Own(port) if port.is_passive())
    }

    /// Whether the program's next step hands over a channel.
    pub fn is_to_get_a_channel(&self) -> bool {
        let Self::Own(port) = self else { return false };
        match port.shape() {
            Some(Shape::Recv { .. }) => !port.carries_data(),
            shape => matches!(shape, Some(Shape::Server(_))),
        }
    }

    /// What the remote party has to do next, in words.
    pub fn expectation(&self) -> String {
        match self {
            Self::Own(port) => port.expectation(),
            Self::Shared(..) => "make a request".into(),
        }
    }

    /// What `step` says, if the type allows it. `Err` may say what is wrong with its value.
    pub fn check(&self, context: &Context, step: &Frame) -> Result<Say, Option<String>> {
        let say = match (step.action, &step.value, &step.label, step.new, self.shape()) {
            (
                Action::Send,
                Some(Value::Arrived(value)),
                None,
                None,
                Some(Shape::Send { payload, .. }),
            ) => Say::Data(context.read(payload, value).map_err(|misfit| misfit.to_string())?),
            (Action::Send, None, None, Some(_), _) => Say::Endpoint,
            (Action::Select, None, Some(label), None, _) => Say::Label(label.into()),
            (Action::Request, None, None, Some(_), _) => Say::Request,
            (Action::Close, None, None, None, _) => Say::Close,
            (Action::Some, None, None, None, _) => Say::Some,
            (Action::None, None, None, None, _) => Say::None,
            _ => return Err(None),
        };
        let is_allowed = match self {
            Self::Own(port) => port.allows(&say),
            Self::Shared(..) => say == Say::Request,
        };
        if is_allowed { Ok(say) } else { Err(None) }
    }

    /// Says `none` at a `maybe`, and otherwise leaves the program's side waiting for ever.
    pub fn abandon(self) {
        if let Self::Own(port) = self
            && !matches!(port.shape(), Some(Shape::Maybe(_) | Shape::Client(_)))
        {
            port.abandon();
        }
    }

    /// Takes the turn if that needs no waiting, as most do not.
    pub fn try_now(&mut self, task: &Task, name: Option<String>) -> Option<Outcome> {
        let Self::Own(port) = self else { return None };
        if let Some(name) = name {
            let is_heard = matches!(task, Task::Hear);
            port.name_next_step(if is_heard {
                Crossing::Sent(name)
            } else {
                Crossing::Received(name)
            });
        }
        match task {
            Task::Say(say, new) => Some(Outcome::Said(new.zip(port.try_say(say)?.map(Box::new)))),
            Task::Hear => {
                let ty = type_to_hear(port);
                port.try_hear().map(|(say, gained)| Outcome::Heard(say, ty, gained.map(Box::new)))
            }
        }
    }

    /// Has the program take a step of the remote party, which may open the channel `new`.
    pub async fn say(&mut self, say: Say, new: Option<ChannelId>, name: Option<String>) -> Outcome {
        let mut guard;
        let port = match self {
            Self::Own(port) => &mut **port,
            Self::Shared(port, _) => {
                guard = port.lock().await;
                &mut *guard
            }
        };
        if let Some(name) = name {
            port.name_next_step(Crossing::Received(name));
        }
        port.say(say)
            .await
            .map_or(Outcome::RunEnded, |gained| Outcome::Said(new.zip(gained.map(Box::new))))
    }

    /// Waits for the program's next step, or until `gone` is cancelled.
    pub async fn hear(&mut self, name: Option<String>, gone: Option<CancellationToken>) -> Outcome {
        let Self::Own(port) = self else { unreachable!("a client is never passive") };
        let ty = type_to_hear(port);
        if let Some(name) = name {
            port.name_next_step(Crossing::Sent(name));
        }
        let heard = match gone {
            Some(gone) => gone.run_until_cancelled(port.hear()).await,
            None => Some(port.hear().await),
        };
        match heard {
            None => Outcome::Cancelled,
            Some(Ok(Some((say, gained)))) => Outcome::Heard(say, ty, gained.map(Box::new)),
            Some(Ok(None)) => Outcome::Released,
            Some(Err(_)) => Outcome::RunEnded,
        }
    }
}

fn type_to_hear(port: &Port) -> Option<Ty> {
    if let Some(Shape::Recv { payload, .. }) = port.shape() { Some(payload) } else { None }
}

/// The frame for what the program has said, without its number.
pub(crate) fn frame_of(
    context: &Context,
    say: Say,
    ty: Option<Ty>,
    new: Option<ChannelId>,
) -> Frame {
    let (action, value, label) = match say {
        Say::Data(data) => {
            (Action::Send, ty.map(|ty| Value::Leaving(context.addressed(ty, data))), None)
        }
        Say::Endpoint => (Action::Send, None, None),
        Say::Label(label) => (Action::Select, None, Some(label.into())),
        Say::Close => (Action::Close, None, None),
        Say::Some => (Action::Some, None, None),
        Say::None => (Action::None, None, None),
        Say::Request => (Action::Request, None, None),
    };
    Frame { value, label, new, ..Frame::of(action) }
}
