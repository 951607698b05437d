//! An endpoint that async Rust code holds.
//!
//! Both of its operations can be cancelled. Speaking takes its step inside a poll, against a party
//! that already waits, so a future that is dropped has said nothing. Hearing leaves the guest in the
//! channel, and what it hears is kept for the next call.

use std::sync::Arc;
use std::task::{Context, Poll};

use spiplus_compiler::data::DataType;
use spiplus_compiler::diagnostic::listed;
use spiplus_compiler::types::{Shape, Ty};
use tokio::sync::oneshot;

use super::{Guest, Intent, Say};
use crate::driver::tasks::{Activity, Presence};
use crate::ending::Ending;
use crate::offer::Role;
use crate::run::Run;
use crate::step::Party;
use crate::sync::lock;
use crate::worker::{Job, Worker};

pub struct Port {
    run: Arc<Run>,
    name: spiplus_compiler::Name,
    /// Absent once the session is over.
    session: Option<Session>,
}

struct Session {
    ty: Ty,
    whereabouts: Whereabouts,
    _presence: Presence,
}

enum Whereabouts {
    Home(Option<Box<Guest>>),
    Listening(oneshot::Receiver<Box<Guest>>),
}

#[derive(Clone, Debug)]
pub enum Refusal {
    /// The type does not allow it. [`Port::expectation`] says what it does allow.
    Protocol,
    Ended(Ending),
}

impl Run {
    /// Does `task` on the calling thread, and leaves what it sets going to the run's own tasks.
    fn lend<T>(self: &Arc<Self>, task: impl FnOnce(&mut Worker) -> T) -> T {
        let (_activity, mut random) = (Activity::new(self), self.random());
        let mut worker = Worker::new(self, &mut random, true);
        let result = task(&mut worker);
        worker.queue_started();
        if !worker.queue.is_empty() {
            self.hire(std::mem::take(&mut worker.queue));
        }
        result
    }
}

impl Port {
    pub(crate) fn new(run: &Arc<Run>, guest: Box<Guest>) -> Self {
        let name = run.code.program.name_of(guest.name).clone();
        let session = guest.ty.map(|ty| Session {
            ty,
            whereabouts: Whereabouts::Home(Some(guest)),
            _presence: run.presence(),
        });
        Self { run: run.clone(), name, session }
    }

    /// The parameter of `main` that it is, or came from.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `None` once the session is over.
    pub fn shape(&self) -> Option<Shape> {
        self.session.as_ref().map(|session| self.run.shape(session.ty))
    }

    /// The type of the data that is sent or received next, if it is data.
    pub fn payload(&self) -> Option<DataType> {
        let (Shape::Send { payload, .. } | Shape::Recv { payload, .. }) = self.shape()? else {
            return None;
        };
        if let Shape::Data(data) = self.run.shape(payload) { Some(data) } else { None }
    }

    pub fn allows(&self, say: &Say) -> bool {
        self.session.as_ref().is_some_and(|session| self.run.allows(session.ty, say))
    }

    pub fn is_passive(&self) -> bool {
        self.session.as_ref().is_some_and(|session| self.run.is_passive(session.ty))
    }

    /// What is left of its session type.
    pub fn protocol(&self) -> Option<String> {
        let ty = self.session.as_ref()?.ty;
        Some(
            lock(&self.run.types)
                .get_or_insert_with(|| self.run.code.program.types.clone())
                .show_unfolded(ty),
        )
    }

    /// What its holder has to do next, such as "send a value of type `int`".
    pub fn expectation(&self) -> String {
        let payload = || {
            self.payload().map_or("an endpoint".into(), |data| format!("a value of type `{data}`"))
        };
        let labels = |arms: spiplus_compiler::types::Arms| {
            listed(arms.iter().map(|(label, _)| &self.run.code.program.types.labels[label]), "or")
        };
        match self.shape() {
            Some(Shape::Send { .. }) => format!("send {}", payload()),
            Some(Shape::Recv { .. }) => format!("receive {}", payload()),
            Some(Shape::Select(arms)) => format!("select {}", labels(arms)),
            Some(Shape::Offer(arms)) => format!("offer {}", labels(arms)),
            Some(Shape::Close) => "close".into(),
            Some(Shape::Wait) => "wait".into(),
            Some(Shape::Maybe(_)) => "say `some` or `none`".into(),
            Some(Shape::Expect(_)) => "expect `some` or `none`".into(),
            Some(Shape::Server(_)) => "accept a request".into(),
            Some(Shape::Client(_)) => "make a request".into(),
            _ => "do nothing more".into(),
        }
    }

    /// Gives the endpoint that the step made, if it made one.
    pub async fn say(&mut self, say: Say) -> Result<Option<Port>, Refusal> {
        let run = self.run.clone();
        if !self.allows(&say) {
            return Err(Refusal::Protocol);
        }
        tokio::select! {
            biased;
            ending = run.ended() => Err(Refusal::Ended(ending)),
            guest = std::future::poll_fn(|context| self.poll_say(&say, context)) => Ok(self.come_home(guest).and_then(|(_, gained)| gained)),
        }
    }

    fn poll_say(&mut self, say: &Say, context: &Context) -> Poll<Box<Guest>> {
        let Some(Session { whereabouts: Whereabouts::Home(home), .. }) = &mut self.session else {
            unreachable!("only a passive guest is away")
        };
        let mut guest = home.take().expect("a guest is put back after each poll");
        let mut channel = guest.channel.clone().expect("a guest at home has its channel");
        self.run.lend(|worker| {
            loop {
                channel.follow_links();
                let Some(mut queue) = channel.lock() else { continue };
                guest.rejoin(&channel);
                guest.intent = Intent::Say(say.clone());
                let id = guest.id;
                if let Err(Party::Guest(mut guest)) =
                    worker.meet(&channel, &mut queue, Party::Guest(guest), Role::Active)
                {
                    queue.watch(context.waker());
                    guest.intent = Intent::Idle;
                    *home = Some(guest);
                    return Poll::Pending;
                }
                let own = worker
                    .queue
                    .iter()
                    .position(|job| matches!(job, Job::Guest(guest) if guest.id == id));
                let Some(Job::Guest(guest)) = own.and_then(|own| worker.queue.remove(own)) else {
                    unreachable!("a step queues its guests")
                };
                return Poll::Ready(guest);
            }
        })
    }

    /// What the other side says, and the endpoint that comes with it. `None` if this is a server
    /// whose last client has gone.
    pub async fn hear(&mut self) -> Result<Option<(Say, Option<Port>)>, Refusal> {
        let Some(session) = self.session.as_mut().filter(|session| self.run.is_passive(session.ty))
        else {
            return Err(Refusal::Protocol);
        };
        let returned = loop {
            match &mut session.whereabouts {
                Whereabouts::Listening(returned) => break returned,
                Whereabouts::Home(home) => {
                    let (reply, returned) = oneshot::channel();
                    if let Some(mut guest) = home.take().filter(|_| self.run.ending().is_none()) {
                        guest.intent = Intent::Hear(Some(reply));
                        self.run.lend(|worker| worker.visit(guest));
                    }
                    session.whereabouts = Whereabouts::Listening(returned);
                }
            }
        };
        let guest = tokio::select! {
            biased;
            guest = returned => guest.ok(),
            _ = self.run.ended() => None,
        };
        match guest {
            Some(guest) => Ok(self.come_home(guest)),
            None => {
                self.session = None;
                self.run.ending().map_or(Ok(None), |ending| Err(Refusal::Ended(ending.clone())))
            }
        }
    }

    fn come_home(&mut self, mut guest: Box<Guest>) -> Option<(Say, Option<Port>)> {
        let Intent::Stepped { said, gained, .. } =
            std::mem::replace(&mut guest.intent, Intent::Idle)
        else {
            return None;
        };
        let gained = gained.map(|gained| Self::new(&self.run, gained));
        self.session = self.session.take().zip(guest.ty).map(|(session, ty)| Session {
            ty,
            whereabouts: Whereabouts::Home(Some(guest)),
            ..session
        });
        Some((said, gained))
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        if let Some(Session { whereabouts: Whereabouts::Listening(returned), .. }) =
            &mut self.session
            && let Ok(guest) = returned.try_recv()
        {
            self.come_home(guest);
        }
        let (Some(shape), None) = (self.shape(), self.run.ending()) else { return };
        let home = self.session.as_mut().and_then(|session| {
            if let Whereabouts::Home(home) = &mut session.whereabouts { home.take() } else { None }
        });
        let (intent, mut guest) = match (shape, home) {
            (Shape::Client(_), Some(guest)) => {
                self.run.lend(|worker| worker.note(spiplus_trace::Event::Retire(guest.id)));
                drop(guest);
                self.run.crew.stir();
                return self.run.use_a_lull();
            }
            (Shape::Maybe(_), Some(guest)) => (Intent::Say(Say::None), guest),
            (Shape::Server(_), Some(guest)) => (Intent::Refuse, guest),
            // It waits in its channel, where a client will find that nobody is home.
            (Shape::Server(_), None) => return,
            _ => {
                return self.run.end(Ending::Outside(format!(
                    "the endpoint `{}` was dropped when it still had to {}",
                    self.name,
                    self.expectation()
                )));
            }
        };
        guest.intent = intent;
        self.run.lend(|worker| worker.visit(guest));
    }
}
