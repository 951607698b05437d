//! The shapes and messages that a search has met, which all its threads share.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};

use dashmap::DashMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use spiplus_compiler::data::{self, Data, MailboxId};
use spiplus_compiler::program::uses::{Holder, Uses, made_once};
use spiplus_compiler::program::{Form, Start};
use spiplus_compiler::{Program, Span};

use super::rename::rename;
use super::shape::{Action, Kind, Mailbox, MessageId, Name, Said, Shape, ShapeId, Wording};
use crate::explore::labels::Labels;
use crate::explore::plain::{message_of_fault, place_of_moves, place_of_stall};
use crate::explore::space::Abort;
use crate::identity::{Identity, hash_without_channels};
use crate::machine::Machine;
use crate::moves::Move;
use crate::offer::{Message, Offer, prefix};
use crate::state::{self, Channel, Member, Scope, State, Thread, Value};

/// In a shape, the channels below this are parameters, and the others are its own.
pub(super) const OWN_CHANNELS: u64 = 1 << 32;

pub(in crate::explore) struct Tables<'a> {
    labels: &'a Labels,
    uses: Uses,
    made_once: FxHashSet<Span>,
    pinned: Interned<u64, data::Mailbox>,
    shapes: Interned<Identity, Shape>,
    messages: Interned<Message, Wording>,
    bytes: AtomicUsize,
}

/// Values that are numbered in the order in which their keys were first met.
struct Interned<K, V> {
    numbers: DashMap<K, usize, FxBuildHasher>,
    values: boxcar::Vec<V>,
}

/// A member of a plain state: its shape, and what it has for each parameter.
pub(super) type Instance = (ShapeId, Vec<state::Name>);

impl<K: std::hash::Hash + Eq, V> Interned<K, V> {
    fn new() -> Self {
        Self { numbers: DashMap::default(), values: boxcar::Vec::new() }
    }

    fn get(&self, key: &K) -> Option<usize> {
        self.numbers.get(key).map(|number| *number)
    }

    fn add(&self, key: K, make: impl FnOnce(usize) -> V) -> usize {
        *self.numbers.entry(key).or_insert_with(|| self.values.push_with(make))
    }
}

impl<'a> Tables<'a> {
    pub fn new(program: &Program, start: &Start, labels: &'a Labels) -> Self {
        Self {
            labels,
            uses: Uses::of(program),
            made_once: made_once(program, start.proc),
            pinned: Interned::new(),
            shapes: Interned::new(),
            messages: Interned::new(),
            bytes: AtomicUsize::new(0),
        }
    }

    pub(super) fn labels(&self) -> &'a Labels {
        self.labels
    }

    pub(super) fn uses(&self) -> &Uses {
        &self.uses
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes.values[id.index()]
    }

    #[inline]
    pub(super) fn wording(&self, id: MessageId) -> &Wording {
        &self.messages.values[id.index()]
    }

    /// Its name in every state, if it is pinned.
    pub(super) fn pin(&self, mailbox: &data::Mailbox) -> Option<Name> {
        self.made_once.contains(&mailbox.origin().span).then(|| {
            let digest = mailbox.digest();
            Name::pinned(self.pinned.add(digest, |_| mailbox.renamed(MailboxId(digest))))
        })
    }

    /// The one copy that stands for a pinned mailbox in every shape and message.
    pub(super) fn pinned(&self, name: Name) -> &data::Mailbox {
        &self.pinned.values[name.index() / 2]
    }

    /// The pinned copy of `mailbox`, or one whose id is its `position`.
    pub(super) fn standard(
        &self,
        mailbox: &data::Mailbox,
        position: impl FnOnce(MailboxId) -> usize,
    ) -> data::Mailbox {
        match self.pin(mailbox) {
            Some(name) => self.pinned(name).clone(),
            None => mailbox.renamed(MailboxId(position(mailbox.id()) as u64)),
        }
    }

    /// The name of a mailbox that is in a shape.
    fn name_of(&self, mailbox: &data::Mailbox) -> Name {
        self.pin(mailbox).unwrap_or_else(|| Name::local(mailbox.id().0 as usize))
    }

    /// Also gives its local mailboxes, one for each parameter.
    pub(super) fn add_message(&self, message: &Message) -> (MessageId, Vec<MailboxId>) {
        let (mut locals, mut pinned) =
            (indexmap::IndexSet::<_, FxBuildHasher>::default(), Vec::new());
        let (message, size) = match message {
            Message::Data(data) => {
                data.each_mailbox(&mut |mailbox| pinned.extend(self.pin(mailbox)));
                let standard = data.with_mailboxes(&mut |mailbox| {
                    self.standard(mailbox, |id| locals.insert_full(id).0)
                });
                (Message::Data(standard), data.size())
            }
            other => (other.clone(), 0),
        };
        let opens_a_channel = matches!(message, Message::Endpoint | Message::Request);
        let number = self.messages.add(message.clone(), |_| {
            self.bytes.fetch_add(192 + size.min(64) * size_of::<Data>(), Ordering::Relaxed);
            let (hash, pinned) = (FxBuildHasher.hash_one(&message), pinned.into());
            Wording {
                message,
                parameters: locals.len() + usize::from(opens_a_channel),
                hash,
                pinned,
            }
        });
        (MessageId::new(number), locals.into_iter().collect())
    }

    /// The members of `state`. A channel is a parameter of one if something else holds it too.
    pub(super) fn split(&self, machine: &Machine, state: &State) -> Result<Vec<Instance>, Abort> {
        let parts = state.root.members().enumerate().map(|(position, member)| match member {
            Member::Thread(_) => {
                Scope { threads: vec![state.root.threads[position].clone()], choices: Vec::new() }
            }
            Member::Choice(choice) => Scope { threads: Vec::new(), choices: vec![choice.clone()] },
        });
        let outside = crate::context::Context::root(state);
        let context = outside.members_of(&state.root);
        parts.map(|part| self.add_shape(machine, part, |channel| context.holds(channel))).collect()
    }

    fn add_shape(
        &self,
        machine: &Machine,
        mut part: Scope,
        is_shared: impl Fn(Channel) -> bool,
    ) -> Result<Instance, Abort> {
        let mut pinned = FxHashSet::default();
        part.each_thread(&mut |thread| {
            let own = thread.mailboxes.iter();
            let once = own.filter(|mailbox| self.made_once.contains(&mailbox.origin().span));
            pinned.extend(once.map(data::Mailbox::id));
        });
        let is_parameter = |name| match name {
            state::Name::Channel(channel) => is_shared(channel),
            state::Name::Mailbox(mailbox) => !pinned.contains(&mailbox),
        };
        let (identity, names) = Identity::of_part(&part, is_parameter);
        let parameters = names.iter().copied().filter(|&name| is_parameter(name)).collect_vec();
        if let Some(number) = self.shapes.get(&identity) {
            return Ok((ShapeId::new(number), parameters));
        }
        let mut numbers: FxHashMap<_, _> = names.iter().copied().zip(OWN_CHANNELS..).collect();
        numbers.extend(parameters.iter().copied().zip(0..));
        rename(
            &mut part,
            &mut |channel| Channel(numbers[&state::Name::Channel(channel)]),
            &mut |mailbox| self.standard(mailbox, |id| numbers[&state::Name::Mailbox(id)] as usize),
        );
        let channels_made = OWN_CHANNELS + names.len() as u64;
        let state =
            State { root: part, channels_made, free_channels: OWN_CHANNELS, ..State::default() };
        let shape = self.shape_of(machine, state, parameters.len())?;
        let number =
            self.shapes.add(identity, |number| Shape { id: ShapeId::new(number), ..shape });
        Ok((ShapeId::new(number), parameters))
    }

    fn shape_of(&self, machine: &Machine, state: State, parameters: usize) -> Result<Shape, Abort> {
        let is_a_choice = state.root.threads.is_empty();
        let (mut takes_from, mut posts_to) = (Vec::new(), Vec::new());
        let (mut serves, mut is_supported, mut bytes) = (None, true, 2 * size_of::<Shape>());
        state.root.each_thread(&mut |thread| {
            bytes += 2 * size_of::<Thread>() + 256 + 32 * thread.mailboxes.len();
            self.note_uses(machine.program, thread, &mut takes_from, &mut posts_to);
            match prefix(machine.program, thread) {
                Some(Form::Serve { on, .. })
                    if let Channel(own @ ..OWN_CHANNELS) = thread.channel(on.var) =>
                {
                    serves = Some(Name::local(own as usize));
                    is_supported &= !is_a_choice;
                }
                // What these can do depends on the whole state.
                Some(Form::Link { .. } | Form::Deal { .. }) => is_supported = false,
                _ => is_supported &= thread.node().is_some(),
            }
        });
        if !is_supported {
            return Err(Abort::Unsupported);
        }
        let offers = machine.offers(&state)?.into_iter();
        let actions: Box<[_]> =
            offers.filter_map(|side| self.action(&state, parameters, side)).collect();
        self.bytes.fetch_add(bytes + size_of_val(&*actions), Ordering::Relaxed);
        let [takes_from, posts_to] =
            [takes_from, posts_to].map(|names| names.into_iter().sorted().dedup().collect());
        Ok(Shape {
            // It gets its own as it is added.
            id: ShapeId::new(0),
            may_commute: !is_a_choice && actions.first().is_some_and(|own| own.kind.may_commute()),
            parameters,
            hash: hash_without_channels(&state.root),
            is_a_choice,
            actions,
            takes_from,
            posts_to,
            serves,
            place_of_stall: place_of_stall(machine, self.labels, &state.root),
            state,
        })
    }

    fn note_uses(
        &self,
        program: &Program,
        thread: &Thread,
        takes: &mut Vec<Name>,
        posts: &mut Vec<Name>,
    ) {
        let mut note = |data: &Data, may_take: bool, may_post: bool| {
            data.each_mailbox(&mut |mailbox| {
                takes.extend(may_take.then(|| self.name_of(mailbox)));
                posts.extend(may_post.then(|| self.name_of(mailbox)));
            });
        };
        let variables = thread.values.iter().filter_map(|(var, value)| match value {
            Value::Data(data) => Some((Holder::Variable(*var), data)),
            Value::Channel(_) => None,
        });
        for (holder, data) in
            variables.chain(thread.offered_data().map(|data| (Holder::Message, data)))
        {
            note(data, self.uses.may_take(holder), self.uses.may_post(holder));
        }
        if let Some(target) = &thread.target {
            let is_a_take = matches!(prefix(program, thread), Some(Form::Take { .. }));
            note(target, is_a_take, !is_a_take);
        }
    }

    /// `None` for an offer on a channel of the shape's own, which nothing outside can take.
    fn action(&self, state: &State, parameters: usize, side: Move) -> Option<Action> {
        let channel =
            |Channel(number)| (number < OWN_CHANNELS).then(|| Name::local(number as usize));
        let mailbox = |of: &data::Mailbox| Mailbox {
            name: self.name_of(of),
            flaws: of.flaws(),
            span: of.origin().span,
        };
        let said = |message: &Message| {
            let (id, locals) = self.add_message(message);
            let locals = locals.into_iter().map(|MailboxId(position)| position as usize);
            let opened =
                matches!(message, Message::Endpoint | Message::Request).then_some(parameters);
            let is_the_only_value = matches!(message, Message::Data(data)
                if data.constructor().is_some_and(|of| of.is_the_only_one() && of.fields().is_empty()));
            Said {
                message: id,
                names: locals.chain(opened).map(Name::local).collect(),
                is_the_only_value,
            }
        };
        let kind = match &side.offer {
            _ if side.scope.is_some() => Kind::Silent,
            Offer::After(_) | Offer::Finish(_) | Offer::Link(_) | Offer::Leave => Kind::Silent,
            Offer::Progress(_) => Kind::Progress,
            Offer::Print(_) => Kind::Print,
            Offer::Fault(_) => Kind::Fault(message_of_fault(&state.root, &side)),
            Offer::Post(to, data) => Kind::Post(mailbox(to), said(&Message::Data(data.clone()))),
            Offer::Take(from) => Kind::Take(mailbox(from)),
            Offer::Output(on, message) => Kind::Say(channel(*on)?, said(message)),
            Offer::Input(on) => Kind::Hear(channel(*on)?),
            Offer::Idle => Kind::Idle,
        };
        let place = place_of_moves(self.labels, &state.root, [&side].into_iter());
        Some(Action { kind, label: self.labels.of(&side.offer), place, side })
    }
}
