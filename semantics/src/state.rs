//! States: a scope holds threads and choices, and each sibling of a choice is a scope.
//!
//! Between steps every thread stands at a prefix or a fault, and holds only the variables that it
//! will still use. No two threads of a state have the same lineage. Copies of a state share their
//! threads until one changes.

use std::sync::Arc;

use smallvec::SmallVec;
use spiplus_compiler::data::{Data, Fault, Mailbox, MailboxId};
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{Next, NodeId, Part, Var};
use spiplus_compiler::types::Ty;
use spiplus_trace::{Lineage, ThreadId};

use crate::queues::Queues;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Channel(pub u64);

/// What a state is the same without: it can be replaced throughout by an unused one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Name {
    Channel(Channel),
    Mailbox(MailboxId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Data(Data),
    Channel(Channel),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Node(NodeId),
    /// A party outside the program, which holds one endpoint of this type.
    Outside(Ty),
}

#[derive(Clone, Debug)]
pub(crate) struct Thread {
    pub place: Place,
    /// The variables that it still needs, sorted.
    pub values: SmallVec<[(Var, Value); 4]>,
    /// The data that its prefix offers, or the fault that it stands at.
    pub computed: Option<Result<Data, Fault>>,
    /// What it held when it faulted. That is for people, and no part of its identity.
    pub at_fault: Option<Arc<Vec<(Var, Value)>>>,
    /// The mailbox that its prefix acts on, or the list of those that a `post` has left.
    pub target: Option<Data>,
    /// Every mailbox in the fields above, in order.
    pub mailboxes: Box<[Mailbox]>,
    pub lineage: Lineage,
    /// How many threads it has started, which gives the next one its lineage.
    pub children: u32,
    /// A hash of its place and its data. Threads that differ only in names and lineage share it.
    pub local_hash: u64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    pub threads: Vec<Arc<Thread>>,
    pub choices: Vec<Choice>,
}

#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub siblings: Vec<Sibling>,
}

#[derive(Clone, Debug)]
pub(crate) struct Sibling {
    /// The thread that it started as.
    pub id: Lineage,
    /// The siblings of the source that win if this one does, sorted. Flattening and merging add more.
    pub origins: SmallVec<[NodeId; 2]>,
    pub elements: Elements,
    pub scope: Scope,
}

/// The elements of the latest few `choose`s that led to a sibling, oldest first. They name it for
/// people, and are no part of its identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Elements(Option<Arc<[Data]>>);

#[derive(Clone, Debug, Default)]
pub struct State {
    pub(crate) root: Scope,
    pub(crate) queues: Queues,
    pub(crate) channels_made: u64,
    /// The channels numbered below this are free names: the parameters of a proc that `equiv`
    /// compares. Their other ends count as held, but never make an offer.
    pub(crate) free_channels: u64,
    pub(crate) has_faulted: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Member<'a> {
    Thread(&'a Thread),
    Choice(&'a Choice),
}

impl Elements {
    const KEPT: usize = 4;

    pub fn as_slice(&self) -> &[Data] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn followed_by(&self, later: &[Data]) -> Self {
        if later.is_empty() {
            return self.clone();
        }
        let surplus = (self.as_slice().len() + later.len()).saturating_sub(Self::KEPT);
        Self(Some(self.as_slice().iter().chain(later).skip(surplus).cloned().collect()))
    }
}

impl Value {
    pub fn channel(&self) -> Option<Channel> {
        if let Self::Channel(channel) = *self { Some(channel) } else { None }
    }
}

impl Thread {
    pub fn new(
        place: Place,
        lineage: Lineage,
        values: impl IntoIterator<Item = (Var, Value)>,
    ) -> Self {
        let mut values: SmallVec<[_; 4]> = values.into_iter().collect();
        values.sort_unstable_by_key(|&(var, _)| var);
        let (computed, at_fault, target, mailboxes) = Default::default();
        Self {
            place,
            values,
            computed,
            at_fault,
            target,
            mailboxes,
            lineage,
            children: 0,
            local_hash: 0,
        }
    }

    pub fn child(&mut self, place: Place, values: impl IntoIterator<Item = (Var, Value)>) -> Self {
        Self::new(place, self.next_descent(), values)
    }

    /// The lineage of its next child or mailbox.
    pub fn next_descent(&mut self) -> Lineage {
        let lineage = self.lineage.child(self.children);
        self.children = self.children.wrapping_add(1);
        lineage
    }

    /// Starts a child that runs `part`, with the variables that it captures.
    pub fn child_for(&mut self, part: &Part) -> Self {
        let values: SmallVec<[_; 4]> =
            part.captures.iter().map(|&var| (var, self.value(var).clone())).collect();
        self.child(Place::Node(part.node), values)
    }

    pub fn advance(&mut self, next: &Next) {
        self.forget(&next.dead);
        (self.place, self.computed, self.target) = (Place::Node(next.node), None, None);
    }

    pub fn node(&self) -> Option<NodeId> {
        if let Place::Node(node) = self.place { Some(node) } else { None }
    }

    /// What it sends or prints, or how long it waits.
    pub fn offered_data(&self) -> Option<&Data> {
        self.computed.as_ref()?.as_ref().ok()
    }

    fn position(&self, var: Var) -> Result<usize, usize> {
        self.values.binary_search_by_key(&var, |&(var, _)| var)
    }

    pub fn get(&self, var: Var) -> Option<&Value> {
        Some(&self.values[self.position(var).ok()?].1)
    }

    pub fn value(&self, var: Var) -> &Value {
        self.get(var).expect("a variable is kept until its last use")
    }

    pub fn channel(&self, var: Var) -> Channel {
        self.value(var).channel().expect("the checker lets a prefix act only on an endpoint")
    }

    pub fn bind(&mut self, var: Var, value: Value) {
        match self.position(var) {
            Ok(position) => self.values[position].1 = value,
            Err(position) => self.values.insert(position, (var, value)),
        }
    }

    pub fn bind_data(&mut self, bindings: impl IntoIterator<Item = (Var, Data)>) {
        for (var, data) in bindings {
            self.bind(var, Value::Data(data));
        }
    }

    /// `dead` is sorted.
    pub fn forget(&mut self, dead: &[Var]) {
        if !dead.is_empty() {
            self.values.retain(|(var, _)| dead.binary_search(var).is_err());
        }
    }

    pub fn channels(&self) -> impl Iterator<Item = Channel> {
        self.values.iter().filter_map(|(_, value)| value.channel())
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        let mailboxes = self.mailboxes.iter().map(|mailbox| Name::Mailbox(mailbox.id()));
        self.channels().map(Name::Channel).chain(mailboxes)
    }

    /// All the data that it holds.
    pub fn data_mut(&mut self) -> impl Iterator<Item = &mut Data> {
        let values = self.values.iter_mut().filter_map(|(_, value)| match value {
            Value::Data(data) => Some(data),
            Value::Channel(_) => None,
        });
        values.chain(self.computed.iter_mut().flatten()).chain(&mut self.target)
    }

    pub fn list_mailboxes(&mut self) {
        let mut mailboxes = Vec::new();
        for data in self.data_mut() {
            data.each_mailbox(&mut |mailbox| mailboxes.push(mailbox.clone()));
        }
        self.mailboxes = mailboxes.into();
    }
}

impl<'a> Member<'a> {
    pub fn each_thread(self, visit: &mut impl FnMut(&'a Thread)) {
        match self {
            Self::Thread(thread) => visit(thread),
            Self::Choice(choice) => deeper(|| {
                for sibling in &choice.siblings {
                    sibling.scope.each_thread(visit);
                }
            }),
        }
    }
}

impl Scope {
    pub fn members(&self) -> impl Iterator<Item = Member<'_>> + Clone {
        self.threads
            .iter()
            .map(|thread| Member::Thread(thread))
            .chain(self.choices.iter().map(Member::Choice))
    }

    pub fn siblings(&self) -> impl Iterator<Item = &Sibling> {
        self.choices.iter().flat_map(|choice| &choice.siblings)
    }

    pub fn siblings_mut(&mut self) -> impl Iterator<Item = &mut Sibling> {
        self.choices.iter_mut().flat_map(|choice| &mut choice.siblings)
    }

    pub fn is_empty(&self) -> bool {
        self.threads.is_empty() && self.choices.is_empty()
    }

    pub fn each_thread<'a>(&'a self, visit: &mut impl FnMut(&'a Thread)) {
        for member in self.members() {
            member.each_thread(visit);
        }
    }

    pub fn find(&self, test: &impl Fn(&Thread) -> bool) -> Option<&Thread> {
        let own = self.threads.iter().find(|thread| test(thread)).map(Arc::as_ref);
        own.or_else(|| self.siblings().find_map(|sibling| deeper(|| sibling.scope.find(test))))
    }

    /// Whether one of the sorted `threads` is in this scope, at any depth.
    pub fn has_one_of(&self, threads: &[Lineage]) -> bool {
        self.find(&|thread| threads.binary_search(&thread.lineage).is_ok()).is_some()
    }

    /// The scope of the sibling `id`, or this one for `None`.
    pub fn inner(&self, id: Option<Lineage>) -> Option<&Scope> {
        let Some(id) = id else { return Some(self) };
        Some(&self.sibling(id)?.scope)
    }

    /// The sibling `id`, at any depth.
    pub fn sibling(&self, id: Lineage) -> Option<&Sibling> {
        self.siblings().find_map(|sibling| {
            if sibling.id == id { Some(sibling) } else { deeper(|| sibling.scope.sibling(id)) }
        })
    }

    pub fn inner_mut(&mut self, id: Option<Lineage>) -> Option<&mut Scope> {
        let Some(id) = id else { return Some(self) };
        self.siblings_mut().find_map(|sibling| {
            deeper(|| sibling.scope.inner_mut((sibling.id != id).then_some(id)))
        })
    }

    pub fn absorb(&mut self, other: Scope) {
        self.threads.extend(other.threads);
        self.choices.extend(other.choices);
    }

    /// The substitution P{new/old}.
    pub fn rename(&mut self, old: Channel, new: Channel) {
        for thread in
            self.threads.iter_mut().filter(|thread| thread.channels().any(|held| held == old))
        {
            for (_, value) in &mut Arc::make_mut(thread).values {
                if value.channel() == Some(old) {
                    *value = Value::Channel(new);
                }
            }
        }
        for sibling in self.siblings_mut() {
            deeper(|| sibling.scope.rename(old, new));
        }
    }
}

impl State {
    pub fn has_faulted(&self) -> bool {
        self.has_faulted
    }

    /// Roughly what a copy costs, counted in threads.
    pub(crate) fn size(&self) -> usize {
        self.root.threads.len() + 8 * self.root.siblings().count() + self.queues.messages()
    }

    /// The mailbox `id`, if a thread or a message holds it.
    pub(crate) fn mailbox(&self, id: MailboxId) -> Option<Mailbox> {
        let mut found = self.queues.get(id).map(|queue| queue.mailbox.clone());
        self.root.each_thread(&mut |thread| {
            found = found
                .take()
                .or_else(|| thread.mailboxes.iter().find(|held| held.id() == id).cloned());
        });
        let mut messages = self.queues.iter().flat_map(|queue| &queue.messages);
        while found.is_none() {
            messages.next()?.each_mailbox(&mut |inner| {
                found = found.take().or_else(|| (inner.id() == id).then(|| inner.clone()));
            });
        }
        found
    }

    pub fn is_finished(&self) -> bool {
        self.root.is_empty()
    }
}

/// A thread as an event names it. The machine goes by lineage alone, so every number is 0.
pub(crate) fn unnumbered(lineage: Lineage) -> ThreadId {
    ThreadId { lineage, number: 0 }
}
