//! An endpoint that async Rust code holds.
//!
//! Both of its operations can be cancelled. [`Port::say`] takes its step inside a poll, against a
//! party that already waits, so a future that is dropped has said nothing. [`Port::hear`] leaves the
//! guest in the channel, and what it hears is kept for the next call.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use spiplus_compiler::data::Data;
use spiplus_compiler::diagnostic::listed;
use spiplus_compiler::typed::{Fingerprint, Misfit};
use spiplus_compiler::types::{Shape, Ty, Types};
use spiplus_trace::{Crossing, Event, ThreadId, json};
use tokio::sync::oneshot;

use crate::address::Holder;
use crate::driver::{Pool, Presence};
use crate::ending::Ending;
use crate::guest::{Guest, Intent, Protocols, Say, Stepped, is_passive};
use crate::worker::{Job, Party, meet, visit};

pub struct Port {
    pool: Arc<Pool>,
    name: spiplus_compiler::Name,
    party: ThreadId,
    /// Absent once the session is over.
    session: Option<Session>,
}

struct Session {
    ty: Ty,
    /// That of `ty`. A step asks for it several times, and the table of types is behind a lock.
    shape: Shape,
    /// Absent while the guest waits in its channel.
    guest: Option<Box<Guest>>,
    /// Where a guest that waits in its channel comes back.
    returning: Option<oneshot::Receiver<Box<Guest>>>,
    _presence: Presence,
}

#[derive(Clone, Debug)]
pub enum Refusal {
    /// The type does not allow it. [`Port::expectation`] says what it does allow.
    Protocol,
    Ended(Ending),
}

impl Port {
    pub(crate) fn new(pool: &Arc<Pool>, guest: Box<Guest>) -> Self {
        let name = pool.run().code().program.name_of(guest.name()).clone();
        let party = guest.id();
        let session = guest.ty().map(|ty| Session {
            ty,
            shape: pool.run().protocols().shape(ty),
            guest: Some(guest),
            returning: None,
            _presence: pool.presence(),
        });
        Self { pool: pool.clone(), name, party, session }
    }

    fn protocols(&self) -> &Protocols {
        self.pool.run().protocols()
    }

    pub fn holder(&self) -> Holder {
        Holder::new(&self.pool, self.party)
    }

    /// The parameter of `main` that it is, or came from.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// `None` once the session is over.
    pub fn shape(&self) -> Option<Shape> {
        self.session.as_ref().map(|session| session.shape.clone())
    }

    /// What is left of its type. `None` once the session is over.
    pub fn ty(&self) -> Option<Ty> {
        self.session.as_ref().map(|session| session.ty)
    }

    /// Gives `ask` the table that the types in [`Port::shape`] belong to.
    pub fn with_types<T>(&self, ask: impl FnOnce(&mut Types) -> T) -> T {
        self.protocols().with_types(ask)
    }

    /// That of what is left of its type. `None` once the session is over, or if the type is huge.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        let ty = self.ty()?;
        self.with_types(|types| types.fingerprint(ty).ok())
    }

    /// Moves the session into a new port, and leaves this one finished.
    pub fn take(&mut self) -> Self {
        Self {
            pool: self.pool.clone(),
            name: self.name.clone(),
            session: self.session.take(),
            ..*self
        }
    }

    /// Has each outside party of the run do the first of the work that its steps set going, which
    /// wakes no other thread.
    pub fn work_on_callers(&self) {
        self.pool.work_on_callers();
    }

    /// The type of the data that is sent or received next, if it is data.
    pub fn payload(&self) -> Option<Ty> {
        let (Shape::Send { payload, .. } | Shape::Recv { payload, .. }) = self.shape()? else {
            return None;
        };
        matches!(self.protocols().shape(payload), Shape::Data(_)).then_some(payload)
    }

    /// Whether data is sent or received next.
    pub fn carries_data(&self) -> bool {
        self.payload().is_some()
    }

    /// Reads the data that it has to send next. `None` if it has to do something else.
    pub fn read(&self, json: &json::Text) -> Option<Result<Data, Misfit>> {
        let ty = self.payload().filter(|_| !self.is_passive())?;
        Some(self.protocols().with_types(|types| json.read(types, ty)))
    }

    pub fn allows(&self, say: &Say) -> bool {
        self.session.as_ref().is_some_and(|session| self.protocols().allows(session.ty, say))
    }

    pub fn is_passive(&self) -> bool {
        self.session.as_ref().is_some_and(|session| is_passive(&session.shape))
    }

    /// What is left of its session type.
    pub fn protocol(&self) -> Option<String> {
        self.session.as_ref().map(|session| self.protocols().show(session.ty))
    }

    /// What its holder has to do next, such as "send a value of type `int`".
    pub fn expectation(&self) -> String {
        let payload = || {
            let value = |ty| {
                format!("a value of type `{}`", self.protocols().with_types(|types| types.show(ty)))
            };
            self.payload().map_or("an endpoint".into(), value)
        };
        let labels = |arms: spiplus_compiler::types::Arms| {
            listed(
                arms.iter().map(|(label, _)| &self.pool.run().code().program.types.labels[label]),
                "or",
            )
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
        if !self.allows(&say) {
            return Err(Refusal::Protocol);
        }
        let pool = self.pool.clone();
        let guest = tokio::select! {
            biased;
            ending = pool.run().ended() => return Err(Refusal::Ended(ending)),
            guest = std::future::poll_fn(|context| self.poll_say(&say, context)) => guest,
        };
        Ok(self.take_back(guest).and_then(|(_, gained)| gained))
    }

    fn poll_say(&mut self, say: &Say, context: &Context) -> Poll<Box<Guest>> {
        let stepped = self.step_now(Intent::Say(say.clone()), Some(context.waker()));
        stepped.map_or(Poll::Pending, Poll::Ready)
    }

    /// [`Port::say`] if the other side is waiting, and else `None`. The type has to allow it.
    pub fn try_say(&mut self, say: &Say) -> Option<Option<Port>> {
        let guest = self.step_now(Intent::Say(say.clone()), None)?;
        Some(self.take_back(guest).and_then(|(_, gained)| gained))
    }

    /// [`Port::hear`] if the other side is waiting, and else `None`. The type has to allow it.
    pub fn try_hear(&mut self) -> Option<(Say, Option<Port>)> {
        let guest = self.step_now(Intent::Hear, None)?;
        self.take_back(guest)
    }

    /// Gives the guest after its step, if a partner waits. If none does, the next wakes `waker`.
    fn step_now(&mut self, intent: Intent, waker: Option<&Waker>) -> Option<Box<Guest>> {
        let session = self.session.as_mut().filter(|_| self.pool.run().ending().is_none())?;
        let mut guest = session.guest.take()?;
        guest.intend(Some(intent));
        let (id, role) = (guest.id(), guest.role().expect("it has an intent"));
        self.pool.with_worker(|worker| {
            loop {
                let channel = guest.channel().expect("a guest that is not waiting has its channel");
                let Some(mut queue) = channel.lock() else { continue };
                if let Err(Party::Guest(mut guest)) =
                    meet(worker, &channel, &mut queue, Party::Guest(guest), role)
                {
                    if let Some(waker) = waker {
                        queue.watch(waker);
                    }
                    guest.intend(None);
                    session.guest = Some(guest);
                    return None;
                }
                let is_own = |job: &Job| matches!(job, Job::Guest(guest) if guest.id() == id);
                let Some(Job::Guest(guest)) = worker.remove_job(is_own) else {
                    unreachable!("a step queues its guests")
                };
                return Some(guest);
            }
        })
    }

    /// What the other side says, and the endpoint that comes with it. `None` if this is a server
    /// whose last client has gone.
    pub async fn hear(&mut self) -> Result<Option<(Say, Option<Port>)>, Refusal> {
        let is_passive = self.is_passive();
        let Some(session) = self.session.as_mut().filter(|_| is_passive) else {
            return Err(Refusal::Protocol);
        };
        let run = self.pool.run();
        if let Some(mut guest) = session.guest.take() {
            session.returning = Some(guest.return_address());
            if run.ending().is_none() {
                guest.intend(Some(Intent::Hear));
                self.pool.with_worker(|worker| visit(worker, guest));
            }
        }
        let returning = session.returning.as_mut().expect("the guest has been sent off");
        let guest = tokio::select! {
            biased;
            guest = returning => guest.ok(),
            _ = run.ended() => None,
        };
        match guest {
            Some(guest) => Ok(self.take_back(guest)),
            None => {
                self.session = None;
                run.ending().map_or(Ok(None), |ending| Err(Refusal::Ended(ending.clone())))
            }
        }
    }

    /// Takes the guest back after its step. Gives what was said, and the endpoint that came of it.
    fn take_back(&mut self, mut guest: Box<Guest>) -> Option<(Say, Option<Port>)> {
        let Stepped { said, gained } = guest.take_last_step()?;
        let gained = gained.map(|gained| Self::new(&self.pool, gained));
        match (&mut self.session, guest.ty()) {
            (Some(session), Some(ty)) => {
                (session.ty, session.guest, session.returning) = (ty, Some(guest), None);
                session.shape = self.pool.run().protocols().shape(ty);
            }
            _ => self.session = None,
        }
        Some((said, gained))
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        if let Some(Session { returning: Some(returning), .. }) = &mut self.session
            && let Ok(guest) = returning.try_recv()
        {
            self.take_back(guest);
        }
        let (pool, run) = (&self.pool, self.pool.run());
        let (Some(shape), None) = (self.shape(), run.ending()) else { return };
        let guest = self.session.as_mut().and_then(|session| session.guest.take());
        let (intent, mut guest) = match (shape, guest) {
            (Shape::Client(_), Some(guest)) => {
                pool.with_worker(|worker| worker.observer().record(Event::Retire(guest.id())));
                drop(guest);
                run.a_client_may_have_gone();
                return pool.with_worker(|_| pool.check_idle_servers());
            }
            (Shape::Maybe(_), Some(guest)) => (Intent::Say(Say::None), guest),
            (Shape::Server(_), Some(guest)) => (Intent::Refuse, guest),
            // It waits in its channel, where the next client will find that its holder has gone.
            (Shape::Server(_), None) => return,
            _ => {
                return run.end(Ending::Outside(format!(
                    "the endpoint `{}` was dropped when it still had to {}",
                    self.name,
                    self.expectation()
                )));
            }
        };
        guest.intend(Some(intent));
        pool.with_worker(|worker| visit(worker, guest));
    }
}

/// What a bridge to another process needs.
impl Port {
    /// What is left of its session type, in the types of [`Gateway::with_types`](crate::Gateway).
    pub fn session_type(&self) -> Option<Ty> {
        self.session.as_ref().map(|session| session.ty)
    }

    /// Has the trace name its next step so.
    pub fn name_next_step(&mut self, crossing: Crossing) {
        if let Some(guest) = self.session.as_mut().and_then(|session| session.guest.as_mut()) {
            guest.set_crossing(crossing);
        }
    }

    /// Leaves its session unfinished without ending the run. The other side waits for ever.
    pub fn abandon(mut self) {
        self.session = None;
        self.pool.with_worker(|_| {});
    }
}
