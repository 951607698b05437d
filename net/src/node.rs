//! One run in a network: its bound mailboxes, and the tasks that tie it to the server.

use std::sync::Arc;

use async_channel::Receiver;
use async_nats::Subscriber;
use spiplus_compiler::Program;
use spiplus_compiler::data::{Data, Mailbox};
use spiplus_compiler::program::uses::{Holder, Uses};
use spiplus_compiler::program::{ProcId, Start};
use spiplus_compiler::types::Ty;
use spiplus_runtime::{Ending, MailboxPort, Outside, Run, Running, outside_mailbox};
use tokio::runtime::Handle;
use tokio::task::JoinSet;

use crate::address::Address;
use crate::bindings::{Bindings, MailboxParameter};
use crate::context::Context;
use crate::directory::Directory;
use crate::handshake::{connect, serve};
use crate::inbox::{Kind, offer_idle, receive_posts};
use crate::network::Network;
use crate::outbox::{Outbox, Posted};
use crate::sender::{Destination, send_replies, send_to_a_name};

/// A parameter that Rust code can ask for: its name, its one mailbox, and the type of its messages.
type Sharable = (String, Mailbox, Ty);

/// A run that has not started, but already listens for its names.
pub struct Node {
    network: Network,
    /// Where it was made. Its tasks run there.
    tokio: Handle,
    bindings: Bindings,
    directory: Directory,
    /// A value for each parameter that is bound as a mailbox.
    arguments: Vec<(String, Data)>,
    sharable: Vec<Sharable>,
    inboxes: Vec<(Subscriber, Kind)>,
    /// One for each name that is served.
    calls: Vec<Subscriber>,
    replies: Receiver<Posted>,
    outboxes: Vec<(Destination, Receiver<Posted>)>,
}

/// A run that has started. Dropping it stops the run and its tasks.
pub struct Started {
    context: Arc<Context>,
    running: Running,
    sharable: Vec<Sharable>,
    outboxes: Vec<Receiver<Posted>>,
    /// Those that have something to finish when the run ends.
    tasks: JoinSet<()>,
    listeners: JoinSet<()>,
}

impl Node {
    /// A name is taken from here if its parameter can come to a `take`, and is only posted to if not.
    pub async fn new(
        network: &Network,
        program: &Program,
        proc: ProcId,
        bindings: &Bindings,
    ) -> Result<Self, String> {
        let mut parameters = bindings.mailbox_parameters(program, proc)?;
        let (process, uses) = (network.unique_name(), Uses::of(program));
        let (outbox, replies) = Outbox::new(&process);
        let directory = Directory::new(process, outbox);
        let inboxes = vec![(network.subscribe(&directory.replies()).await?, Kind::Replies)];
        let (arguments, sharable, calls, outboxes) = Default::default();
        let (network, bound) = (network.clone(), bindings.clone());
        let mut node = Self {
            network,
            tokio: Handle::current(),
            bindings: bound,
            directory,
            arguments,
            sharable,
            inboxes,
            calls,
            replies,
            outboxes,
        };
        let is_here = |parameter: &MailboxParameter| {
            uses.may_take(Holder::Variable(parameter.var))
                || bindings.owned.iter().any(|owned| owned == parameter.parameter)
        };
        // A name that two parameters share is here if either takes from it.
        parameters.sort_by_key(|parameter| !is_here(parameter));
        let mut types = program.types.clone();
        for parameter in parameters {
            let mut mailboxes = Vec::new();
            for name in parameter.names {
                let is_here = is_here(&parameter);
                let (mailbox, message) = node.bind(name, parameter.message, is_here).await?;
                let both = types.portable(message).zip(types.portable(parameter.message));
                if both.is_none_or(|(a, b)| a.difference(&b, ["", ""]).is_some()) {
                    return Err(format!("`{name}` is bound to mailboxes of different types"));
                }
                if !parameter.is_a_list {
                    node.sharable.push((parameter.parameter.into(), mailbox.clone(), message));
                }
                mailboxes.push(Data::Mailbox(mailbox));
            }
            let value = match parameter.is_a_list {
                true => Data::list(mailboxes).map_err(|fault| fault.to_string())?,
                false => mailboxes.remove(0),
            };
            node.arguments.push((parameter.parameter.into(), value));
        }
        for (_, name) in &bindings.served {
            node.calls.push(node.network.subscribe(&Address::of_session(name)?).await?);
        }
        Ok(node)
    }

    /// Gives the mailbox for `name`, and the type of its messages when it was first bound.
    async fn bind(
        &mut self,
        name: &str,
        message: Ty,
        is_here: bool,
    ) -> Result<(Mailbox, Ty), String> {
        let address = Address::of_mailbox(name)?;
        if let Some(known) = self.directory.find(address.as_str()) {
            return Ok(known);
        }
        let forward = (!is_here).then(|| {
            let (outbox, posts) = Outbox::new(&self.network.unique_name());
            let forward = outbox.towards(address.clone(), message);
            let (name, address) = (name.into(), address.clone());
            self.outboxes.push((Destination { name, address, message, outbox }, posts));
            forward
        });
        let mailbox = outside_mailbox(address.mailbox_id(), name, forward);
        if is_here {
            let kind = Kind::Named(mailbox.clone(), message);
            self.inboxes.push((self.network.subscribe(&address).await?, kind));
        }
        self.directory.bind(&address, &mailbox, message);
        Ok((mailbox, message))
    }

    /// They have to be among the arguments of the start.
    pub fn arguments(&self) -> &[(String, Data)] {
        &self.arguments
    }

    /// Gives back what is not bound to a name.
    pub fn start(self, run: &Arc<Run>, workers: &Handle, start: &Start) -> (Started, Outside) {
        let (running, mut outside, gateway) = run.start_in_a_network(workers, start);
        let tokio = &self.tokio;
        let context = Arc::new(Context::new(self.network, run.clone(), gateway, self.directory));
        let (mut tasks, mut listeners) = (JoinSet::new(), JoinSet::new());
        let mut port = |parameter: &str| {
            let position = outside.ports.iter().position(|port| port.name() == parameter);
            outside.ports.remove(position.expect("the bindings have been checked"))
        };
        for ((parameter, name), calls) in self.bindings.served.into_iter().zip(self.calls) {
            tasks.spawn_on(serve(context.clone(), port(&parameter), name, calls), tokio);
        }
        for (parameter, name) in self.bindings.connected {
            tasks.spawn_on(connect(context.clone(), port(&parameter), name), tokio);
        }
        let mut outboxes = vec![self.replies.clone()];
        tasks.spawn_on(send_replies(context.clone(), self.replies), tokio);
        for (destination, posts) in self.outboxes {
            outboxes.push(posts.clone());
            tasks.spawn_on(send_to_a_name(context.clone(), destination, posts), tokio);
        }
        for (subscriber, kind) in self.inboxes {
            listeners.spawn_on(receive_posts(context.clone(), subscriber, kind), tokio);
        }
        if let Some(quiet) = context.network.settings().idle_after {
            listeners.spawn_on(offer_idle(context.clone(), quiet), tokio);
        }
        (Started { context, running, sharable: self.sharable, outboxes, tasks, listeners }, outside)
    }
}

impl Started {
    /// Gives Rust code the mailbox that `parameter` is bound to, once.
    pub fn share(&mut self, parameter: &str) -> Option<MailboxPort> {
        let position = self.sharable.iter().position(|(own, ..)| own == parameter)?;
        let (_, mailbox, message) = self.sharable.remove(position);
        self.context.gateway.address_of(mailbox, message).map(MailboxPort::new)
    }

    /// Waits for the end of the run, and then for its last messages to leave. It can be cancelled
    /// and called again.
    pub async fn ending(&mut self) -> Ending {
        /// How long a run that has failed takes to tell the others.
        const GRACE: std::time::Duration = std::time::Duration::from_millis(500);
        let ending = self.running.ending().await;
        self.listeners.abort_all();
        for outbox in &self.outboxes {
            outbox.close();
        }
        let last_messages = async {
            while self.tasks.join_next().await.is_some() {}
            self.context.network.flush().await;
        };
        if !matches!(ending, Ending::Done) {
            let _ = tokio::time::timeout(GRACE, last_messages).await;
            return ending;
        }
        let mut last_messages = std::pin::pin!(last_messages);
        let settings = self.context.network.settings();
        let left = || self.outboxes.iter().map(Receiver::len).sum::<usize>();
        // It goes on for as long as messages are leaving.
        let mut before = usize::MAX;
        while tokio::time::timeout(settings.wait + 2 * settings.silence, &mut last_messages)
            .await
            .is_err()
        {
            if std::mem::replace(&mut before, left()) == left() {
                return Ending::Outside(
                    "the last posts could not be handed to the NATS server".into(),
                );
            }
        }
        self.context.late_failure().map_or(ending, Ending::Outside)
    }
}
