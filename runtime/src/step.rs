//! Steps: two parties synchronise, or one talks to the console, the clock or the channels of a link.

use spiplus_compiler::code::{OnFailure, Operand, Prefix};
use spiplus_compiler::data::Data;
use spiplus_trace::{Action, Payload};

use crate::channel::{Chan, Queue, Waiter};
use crate::choice::{Arbiter, Lead};
use crate::ending::Ending;
use crate::offer::{Message, Role, subject};
use crate::outside::Guest;
use crate::schedule::Decision;
use crate::sync::lock;
use crate::thread::{Thread, ThreadState, Value};
use crate::unfold::fault_of;
use crate::worker::{Job, Worker};

/// One side of a step in the outermost scope.
pub(crate) enum Party {
    Thread(Thread),
    Choice(Box<Arbiter>, Lead),
    Guest(Box<Guest>),
}

impl Party {
    #[inline]
    fn lead(&mut self) -> Option<&mut ThreadState> {
        match self {
            Self::Thread(thread) => Some(thread),
            Self::Choice(arbiter, lead) => Some(arbiter.thread_mut(lead.thread)),
            Self::Guest(_) => None,
        }
    }
}

impl Worker<'_> {
    /// Takes the step of a thread in the outermost scope, or leaves the thread waiting for it.
    #[inline]
    pub fn act(&mut self, mut thread: Thread) {
        let prefix = thread.prefix(self.code);
        let Some((slot, role)) = prefix.and_then(subject) else {
            return self.act_alone(Party::Thread(thread));
        };
        thread.follow_links(slot);
        let channel = thread.channel(slot).clone();
        let Some(mut queue) = channel.lock() else { return self.started.push(thread) };
        if let Some(Prefix::Serve { .. }) = prefix
            && queue.partner_of(role).is_none()
        {
            channel.mark_served();
            thread.take(slot);
            return queue.park(Waiter::Server(thread));
        }
        if let Err(Party::Thread(thread)) =
            self.meet(&channel, &mut queue, Party::Thread(thread), role)
        {
            queue.park(Waiter::Thread(role, thread));
        }
    }

    /// Synchronises `party` with one that waits in `queue`. Gives it back if there is none.
    ///
    /// The lock is held throughout, so that the step is recorded before anything that depends on it.
    #[inline]
    pub fn meet(
        &mut self,
        channel: &Chan,
        queue: &mut Queue,
        party: Party,
        role: Role,
    ) -> Result<(), Party> {
        let partner = loop {
            let Some(position) = queue.partner_of(role) else { return Err(party) };
            if let Waiter::Server(server) = &mut queue.waiters[position] {
                self.call_server(channel, party, server);
                return Ok(());
            }
            match queue.remove(position) {
                Waiter::Thread(_, thread) | Waiter::Server(thread) => break Party::Thread(thread),
                Waiter::Guest(_, mut guest) => {
                    guest.rejoin(channel);
                    break Party::Guest(guest);
                }
                Waiter::Choice(role, ticket) => {
                    if let Some(arbiter) = ticket.claim() {
                        let lead = self.pick_lead(&arbiter, channel, role);
                        break Party::Choice(arbiter, lead);
                    }
                }
            }
        };
        let (mut active, mut passive) =
            if role == Role::Active { (party, partner) } else { (partner, party) };
        let message = self.open(channel, &mut active, passive.lead());
        self.move_on(active, Role::Active, &message);
        self.move_on(passive, Role::Passive, &message);
        self.close_step();
        Ok(())
    }

    /// A request to a server in the outermost scope, which stays where it is.
    fn call_server(&mut self, channel: &Chan, mut client: Party, server: &mut ThreadState) {
        let message = self.open(channel, &mut client, Some(server));
        self.move_on(client, Role::Active, &message);
        self.resume(server, Role::Passive, &message);
        self.close_step();
    }

    #[inline]
    fn open(
        &mut self,
        channel: &Chan,
        active: &mut Party,
        passive: Option<&mut ThreadState>,
    ) -> Message {
        match active {
            Party::Guest(guest) => self.open_visit(channel, guest),
            Party::Thread(thread) => self.open_exchange(channel, thread, passive),
            Party::Choice(arbiter, lead) => {
                self.open_exchange(channel, arbiter.thread_mut(lead.thread), passive)
            }
        }
    }

    /// Begins a synchronisation, and works out what is said in it.
    #[inline(always)]
    pub fn open_exchange(
        &mut self,
        channel: &Chan,
        active: &ThreadState,
        passive: Option<&mut ThreadState>,
    ) -> Message {
        let message = match *active.prefix(self.code).expect("an active thread stands at a prefix")
        {
            Prefix::Send { value, relay, .. } => match (active.peek(value), relay) {
                (Value::Data(data), _) => Message::Data(data.clone()),
                (_, relay) => Message::Endpoint(
                    self.new_channel(relay.map_or(channel.name, |(_, name)| name)),
                ),
            },
            Prefix::SendNew { name, .. } => Message::Endpoint(self.new_channel(name)),
            Prefix::Request { name, .. } => match passive {
                Some(dealer) if matches!(dealer.prefix(self.code), Some(Prefix::Deal { .. })) => {
                    return Message::Session(self.open_deal(channel, dealer));
                }
                _ => Message::Session(self.new_channel(name)),
            },
            Prefix::Select { label, .. } => Message::Label(label),
            Prefix::Close { .. } => Message::Close,
            Prefix::Some { .. } => Message::Some,
            _ => Message::None,
        };
        self.open_message(channel, &message);
        message
    }

    #[inline(never)]
    fn open_deal(&mut self, channel: &Chan, dealer: &mut ThreadState) -> Chan {
        let left: Vec<_> = (1..dealer.frame.len())
            .filter(|&slot| dealer.frame[slot].channel().is_some())
            .collect();
        let slot = left[self.scheduler.pick(Decision::Resource(&left))];
        let program = &self.code.program;
        let resource = program.dealt(self.code.origins[dealer.pc]).1[slot - 1];
        let site = program.sources.site(resource.span);
        self.open_step(
            Action::Request,
            Some(channel),
            Some(Payload::Resource { position: slot as u32, site }),
        );
        std::mem::take(&mut dealer.frame[slot]).channel().expect("the slot was not empty").clone()
    }

    #[inline]
    fn move_on(&mut self, party: Party, role: Role, message: &Message) {
        match party {
            Party::Thread(mut thread) => {
                if self.resume(&mut thread, role, message) {
                    self.started.push(thread);
                }
            }
            Party::Guest(guest) => self.move_guest(guest, role, message),
            Party::Choice(mut arbiter, lead) => {
                self.commit(&mut arbiter.choice, &lead, role, message);
                self.queue.push_back(Job::Choice(arbiter));
            }
        }
    }

    /// Takes `thread` past its prefix. Says whether it goes on; threads that it starts go to `self.started`.
    #[inline(always)]
    pub fn resume(&mut self, thread: &mut ThreadState, role: Role, message: &Message) -> bool {
        if self.is_observed {
            self.observe_actor(thread, role);
        }
        let Some(prefix) = thread.prefix(self.code) else { return false };
        match *prefix {
            Prefix::Close { .. } | Prefix::None { .. } | Prefix::Link { .. } => return false,
            Prefix::Select { .. } | Prefix::Wait { .. } | Prefix::Some { .. } => {}
            Prefix::Print { line: slot } | Prefix::After { milliseconds: slot } => {
                thread.take(slot);
                thread.extras.iter_mut().for_each(|extras| extras.due = None);
            }
            Prefix::Recv { into, .. }
            | Prefix::SendNew { into, .. }
            | Prefix::Request { into, .. } => thread.set(into, message.value()),
            Prefix::Send { value: Operand::Copy(_), relay: None, .. } => {}
            Prefix::Send { value, relay, .. } => {
                if let (endpoint @ Value::Channel(_), Some((pc, _))) =
                    (thread.operand(value), relay)
                {
                    let relay = self.child(
                        thread,
                        pc,
                        [endpoint, message.value()].into_iter().collect(),
                        false,
                    );
                    self.started.push(relay);
                }
            }
            Prefix::Offer { ref arms, .. } => {
                let arm = match message {
                    Message::Label(label) => {
                        arms.binary_search_by_key(label, |&(label, _)| label).ok()
                    }
                    _ => None,
                };
                thread.pc =
                    arms[arm.expect("the checker gives an `offer` an arm for every label")].1;
                return true;
            }
            Prefix::Expect { ref failure, .. } => match (message, failure) {
                (Message::Some, _) => {}
                (_, OnFailure::Jump(handler)) => {
                    thread.pc = *handler;
                    return true;
                }
                (_, OnFailure::Cancel(none, endpoints)) => {
                    for &slot in endpoints {
                        let frame = [thread.take(slot)].into_iter().collect();
                        let cancellation = self.child(thread, *none, frame, false);
                        self.started.push(cancellation);
                    }
                    return false;
                }
            },
            Prefix::Serve { into, ref body, .. } => {
                thread.set(into, message.value());
                self.start(thread, body);

                thread.take(into);
                return true;
            }
            Prefix::Deal { .. } => return thread.channels().count() > 1,
        }
        thread.pc += 1;
        true
    }

    /// A step with nobody on the other side: `print`, a fault, `after` or `link`.
    pub fn act_alone(&mut self, mut party: Party) {
        let (run, code) = (self.run, self.code);
        let Some(lead) = party.lead() else { return };
        match lead.prefix(code) {
            Some(&Prefix::Link { ends, .. }) => {
                let ends = ends.map(|end| lead.channel(end).clone());
                self.link(party, ends);
            }
            Some(&Prefix::After { milliseconds }) => {
                let delay = lead.data(milliseconds).clone();
                match (self.time_left(lead), party) {
                    (Some(due), Party::Thread(thread)) => {
                        self.wake_at(due, Job::Thread(thread)).detach()
                    }
                    (_, party) => self.alone(party, Action::After, delay),
                }
            }
            Some(&Prefix::Print { line }) => {
                let line = lead.data(line).clone();
                let mut console = lock(&run.console);
                run.has_printed.store(true, std::sync::atomic::Ordering::Relaxed);
                self.alone(party, Action::Print, line.clone());
                if let (Data::Str(line), false) = (line, run.is_sealed()) {
                    console
                        .print(&line)
                        .unwrap_or_else(|error| run.end(Ending::Output(error.into())));
                }
            }
            _ => {
                let (span, fault) = (lead.node(code).span, fault_of(lead, code));
                let _console = lock(&run.console);
                self.open_step(
                    Action::Fault,
                    None,
                    Some(Payload::Value(Data::Str(fault.to_string().into()))),
                );
                self.move_on(party, Role::Active, &Message::Close);
                self.close_with_fault(span, fault);
            }
        }
    }

    fn alone(&mut self, party: Party, action: Action, value: Data) {
        self.open_step(action, None, Some(Payload::Value(value)));
        self.move_on(party, Role::Active, &Message::Close);
        self.close_step();
    }

    /// Splices two channels into one, and wakes whoever waited on the one that goes.
    fn link(&mut self, party: Party, mut ends: [Chan; 2]) {
        if matches!(party, Party::Thread(_)) {
            ends.iter_mut().for_each(Chan::follow_links);
        }
        let [a, b] = &ends;
        let queues = if a.address() < b.address() {
            a.lock().zip(b.lock())
        } else {
            b.lock().zip(a.lock()).map(|(b, a)| (a, b))
        };
        let Some((a_queue, b_queue)) = queues else {
            return match party {
                Party::Thread(thread) => self.started.push(thread),
                Party::Choice(arbiter, _) => self.queue.push_back(Job::Choice(arbiter)),
                Party::Guest(guest) => self.queue.push_back(Job::Guest(guest)),
            };
        };
        let ((gone, mut emptied), (kept, mut joined)) = if a_queue.rank < b_queue.rank {
            ((a, a_queue), (b, b_queue))
        } else {
            ((b, b_queue), (a, a_queue))
        };
        self.open_step(Action::Link, Some(kept), None);
        self.move_on(party, Role::Active, &Message::Close);
        self.close_step();
        joined.rank = joined.rank.max(emptied.rank + 1);
        gone.forward_to(kept);
        emptied.wake_watchers();
        for waiter in std::mem::take(&mut emptied.waiters) {
            match waiter {
                Waiter::Thread(_, thread) => self.started.push(thread),
                Waiter::Choice(_, ticket) => self.queue.extend(ticket.claim().map(Job::Choice)),
                Waiter::Guest(_, mut guest) => {
                    guest.rejoin(kept);
                    self.queue.push_back(Job::Guest(guest));
                }
                Waiter::Server(mut server) => {
                    if let Some((slot, _)) = server.prefix(self.code).and_then(subject) {
                        server.set(slot, Value::Channel(kept.clone()));
                    }
                    self.started.push(server);
                }
            }
        }
    }
}
