//! Recognises a scope up to the order of its members and its bound names: channels and mailboxes.
//!
//! Members are sorted by a hash of themselves and of the threads that they share names with.
//! Names are numbered as they then appear, and the result is hashed to 128 bits. Members with
//! equal hashes may be left in either order, so one state can have several identities. Two
//! different states share one only if the hash collides.

use std::hash::{BuildHasher, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use spiplus_compiler::data::{Data, Mailbox, MailboxId};
use spiplus_compiler::limits::deeper;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::context::Context;
use crate::queues::{Queue, Queues};
use crate::state::{Channel, Member, Name, Scope, State, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity([u64; 2]);

/// A hasher that buffers its input, and hashes it with XXH3 in one call.
#[derive(Default)]
pub(crate) struct Digest(SmallVec<[u8; 256]>);

impl Hasher for Digest {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_64(&self.0)
    }
}

#[inline]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd6e8_feb8_6659_fd93);
    (product >> 64) as u64 ^ product as u64
}

/// A hash of a member in which the order of its parts does not count.
fn unordered(member: Member, thread: &impl Fn(&Thread) -> u64) -> u64 {
    match member {
        Member::Thread(member) => thread(member),
        Member::Choice(choice) => deeper(|| {
            choice
                .siblings
                .iter()
                .map(|sibling| mix(unordered_scope(&sibling.scope, thread), 1))
                .fold(1, u64::wrapping_add)
        }),
    }
}

fn unordered_scope(scope: &Scope, thread: &impl Fn(&Thread) -> u64) -> u64 {
    scope.members().map(|member| unordered(member, thread)).fold(0, u64::wrapping_add)
}

/// A cheap hash that ignores channels. Scopes that differ in it cannot be equal.
pub(crate) fn hash_without_channels(scope: &Scope) -> u64 {
    unordered_scope(scope, &|thread| thread.local_hash)
}

/// One round of colour refinement: a name is hashed by the threads and messages that hold it, and
/// also by itself if it is not bound.
struct Colours(FxHashMap<Name, Colour>);

#[derive(Clone, Copy, Default)]
struct Colour {
    hash: u64,
    /// What the name is encoded as: odd if it stays as it is, and even if it is bound in the
    /// scope. Zero until a bound one first appears.
    number: u64,
}

/// In a sibling. Mailboxes stand in the outermost scope, so none is bound there.
fn is_free(context: &Context, name: Name) -> bool {
    match name {
        Name::Channel(channel) => context.holds(channel),
        Name::Mailbox(_) => true,
    }
}

fn hash_of(message: &Data) -> u64 {
    FxBuildHasher.hash_one(message)
}

impl Colours {
    fn new(scope: &Scope, is_free: impl Fn(Name) -> bool) -> Self {
        let mut colours =
            FxHashMap::with_capacity_and_hasher(scope.threads.len(), Default::default());
        scope.each_thread(&mut |thread| {
            for (position, name) in (0..).zip(thread.names()) {
                let colour = colours.entry(name).or_insert_with(|| {
                    let (Name::Channel(Channel(own)) | Name::Mailbox(MailboxId(own))) = name;
                    let number = if is_free(name) { own << 1 | 1 } else { 0 };
                    Colour { hash: number, number }
                });
                colour.hash = colour.hash.wrapping_add(mix(thread.local_hash, position));
            }
        });
        Self(colours)
    }

    fn of_state(state: &State) -> Self {
        let is_free = |name| matches!(name, Name::Channel(own) if own.0 < state.free_channels);
        let mut colours = Self::new(&state.root, is_free);
        let mut add = |mailbox: &Mailbox, hash: u64| {
            let colour = colours.0.entry(Name::Mailbox(mailbox.id())).or_default();
            colour.hash = colour.hash.wrapping_add(hash);
        };
        for queue in state.queues.iter() {
            for (position, message) in ranked(queue) {
                let mut hash = mix(hash_of(message), queue.mailbox.digest() ^ position);
                add(&queue.mailbox, hash);
                message.each_mailbox(&mut |inner| {
                    hash = mix(hash, 1);
                    add(inner, hash);
                });
            }
        }
        colours
    }

    fn of(&self, thread: &Thread) -> u64 {
        thread.names().fold(thread.local_hash, |hash, name| mix(hash, self.0[&name].hash))
    }

    fn of_message(&self, message: &Data) -> u64 {
        let mut hash = hash_of(message);
        message
            .each_mailbox(&mut |inner| hash = mix(hash, self.0[&Name::Mailbox(inner.id())].hash));
        hash
    }
}

/// Each message with its position, which is 0 for all if their order does not count.
fn ranked(queue: &Queue) -> impl Iterator<Item = (u64, &Data)> {
    let step = u64::from(!queue.mailbox.flaws().is_unordered);
    (0..).map(move |nth| nth * step).zip(&queue.messages)
}

/// A hash that equal siblings always share, which is not true of an [`Identity`].
pub(crate) fn hash_with_channels(scope: &Scope, context: &Context) -> u64 {
    let colours = Colours::new(scope, |name| is_free(context, name));
    unordered_scope(scope, &|thread| colours.of(thread))
}

/// Writes a scope as the bytes that its identity is a hash of.
struct Encoder {
    colours: Colours,
    /// The bound names, as they have appeared.
    numbered: Vec<Name>,
    bytes: Vec<u8>,
    /// Whether siblings' origins are encoded. A search needs them to report every sibling that wins.
    has_origins: bool,
}

impl Encoder {
    fn word(&mut self, word: u64) {
        self.bytes.extend_from_slice(&word.to_le_bytes());
    }

    fn scope(&mut self, scope: &Scope) {
        let mut members: SmallVec<[_; 4]> = scope
            .members()
            .map(|member| (unordered(member, &|thread| self.colours.of(thread)), member))
            .collect();
        members.sort_by_key(|&(hash, _)| hash);
        self.word(members.len() as u64);
        for (_, member) in members {
            match member {
                Member::Thread(thread) => self.thread(thread),
                Member::Choice(choice) => {
                    let keyed = choice.siblings.iter().map(|sibling| {
                        (
                            unordered_scope(&sibling.scope, &|thread| self.colours.of(thread)),
                            sibling,
                        )
                    });
                    let mut siblings: SmallVec<[_; 4]> = keyed.collect();
                    siblings.sort_by_key(|&(hash, _)| hash);
                    self.word(siblings.len() as u64);
                    for (_, sibling) in siblings {
                        let origins = if self.has_origins { &sibling.origins[..] } else { &[] };
                        self.word(
                            origins.iter().fold(0, |hash, origin| mix(hash, origin.raw().into())),
                        );
                        deeper(|| self.scope(&sibling.scope));
                    }
                }
            }
        }
    }

    fn thread(&mut self, thread: &Thread) {
        // An outside client stops after two requests, so how many it has made is part of the state.
        self.word(if thread.node().is_some() {
            thread.local_hash
        } else {
            mix(thread.local_hash, thread.children.min(2).into())
        });
        for name in thread.names() {
            self.name(name);
        }
    }

    fn name(&mut self, name: Name) {
        let colour = self.colours.0.entry(name).or_default();
        if colour.number == 0 {
            self.numbered.push(name);
            colour.number = 2 * self.numbered.len() as u64;
        }
        let number = colour.number;
        self.word(number);
    }

    /// Takes the mailboxes in the order of their numbers. Their messages may number more.
    fn queues(&mut self, queues: &Queues) {
        let mut next = 0;
        while let Some(&name) = self.numbered.get(next) {
            next += 1;
            let Name::Mailbox(mailbox) = name else { continue };
            let Some(queue) = queues.get(mailbox) else { continue };
            let mut messages: Vec<_> = ranked(queue).collect();
            messages
                .sort_by_cached_key(|&(rank, message)| (rank, self.colours.of_message(message)));
            self.name(name);
            self.word(messages.len() as u64);
            for (_, message) in messages {
                self.word(hash_of(message));
                message.each_mailbox(&mut |inner| self.name(Name::Mailbox(inner.id())));
            }
        }
    }

    fn of(scope: &Scope, colours: Colours, has_origins: bool) -> Self {
        let bytes = Vec::with_capacity(64 + 32 * scope.threads.len());
        let numbered = Vec::with_capacity(colours.0.len());
        let mut encoder = Self { colours, numbered, bytes, has_origins };
        encoder.scope(scope);
        encoder
    }
}

impl Identity {
    pub(crate) fn of_bytes(bytes: &[u8]) -> Self {
        let hash = xxh3_128(bytes);
        Self([hash as u64, (hash >> 64) as u64])
    }

    pub(crate) fn words(self) -> [u64; 2] {
        self.0
    }

    pub(crate) fn of_sibling(scope: &Scope, context: &Context) -> Self {
        let colours = Colours::new(scope, |name| is_free(context, name));
        Self::of_bytes(&Encoder::of(scope, colours, false).bytes)
    }

    /// That of a part of a state, up to all its names, though not up to which of them `is_shared`
    /// with the rest. Also gives the names, in an order that parts with one identity agree on.
    pub(crate) fn of_part(part: &Scope, is_shared: impl Fn(Name) -> bool) -> (Self, Vec<Name>) {
        let mut encoder = Encoder::of(part, Colours::new(part, |_| false), true);
        encoder.bytes.extend(encoder.numbered.iter().map(|&name| u8::from(is_shared(name))));
        (Self::of_bytes(&encoder.bytes), encoder.numbered)
    }
}

impl State {
    /// Nothing happens after a fault, so all the states that have one are the same.
    pub fn identity(&self) -> Identity {
        if self.has_faulted {
            return Identity([0; 2]);
        }
        let mut encoder = Encoder::of(&self.root, Colours::of_state(self), true);
        if !self.queues.is_empty() {
            encoder.queues(&self.queues);
        }
        Identity::of_bytes(&encoder.bytes)
    }

    /// A hash that equal states always share, and that others seldom do.
    pub(crate) fn likeness(&self) -> u64 {
        let colours = Colours::of_state(self);
        let mut hash = unordered_scope(&self.root, &|thread| colours.of(thread));
        for queue in self.queues.iter() {
            let mailbox = colours.0[&Name::Mailbox(queue.mailbox.id())].hash;
            for (rank, message) in ranked(queue) {
                hash = hash.wrapping_add(mix(mailbox ^ rank, colours.of_message(message)));
            }
        }
        hash
    }
}
