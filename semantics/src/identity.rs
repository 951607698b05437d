//! Recognises a scope up to the order of its members and the names of its bound channels.
//!
//! Members are sorted by a hash of themselves and of the threads that they share channels with.
//! Channels are numbered as they then appear, and the result is hashed to 128 bits. Members with
//! equal hashes may be left in either order, so one state can have several identities. Two
//! different states share one only if the hash collides.

use std::hash::Hasher;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spiplus_compiler::limits::deeper;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::context::Context;
use crate::state::{Channel, Member, Scope, State, Thread};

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

fn mix(a: u64, b: u64) -> u64 {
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

/// One round of colour refinement: a channel is hashed by the threads that hold it, and also by
/// its name if the context holds it.
struct Colours(FxHashMap<Channel, Colour>);

#[derive(Clone, Copy)]
struct Colour {
    hash: u64,
    /// What the channel is encoded as: odd if it keeps its name, and even if it is bound in the
    /// scope. Zero until a bound one first appears.
    number: u64,
}

impl Colours {
    fn new(scope: &Scope, context: &Context) -> Self {
        let mut colours =
            FxHashMap::with_capacity_and_hasher(scope.threads.len(), Default::default());
        scope.each_thread(&mut |thread| {
            for (position, channel) in (0..).zip(thread.channels()) {
                let colour = colours.entry(channel).or_insert_with(|| {
                    let number = if context.holds(channel) { 2 * channel.0 + 1 } else { 0 };
                    Colour { hash: number, number }
                });
                colour.hash = colour.hash.wrapping_add(mix(thread.local_hash, position));
            }
        });
        Self(colours)
    }

    fn of(&self, thread: &Thread) -> u64 {
        thread.channels().fold(thread.local_hash, |hash, channel| mix(hash, self.0[&channel].hash))
    }
}

/// A hash that equal siblings always share, which is not true of an [`Identity`].
pub(crate) fn hash_with_channels(scope: &Scope, context: &Context) -> u64 {
    let colours = Colours::new(scope, context);
    unordered_scope(scope, &|thread| colours.of(thread))
}

/// Writes a scope as the bytes that its identity is a hash of.
struct Encoder {
    colours: Colours,
    numbered: u64,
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
        for channel in thread.channels() {
            let Some(colour) = self.colours.0.get_mut(&channel) else { continue };
            if colour.number == 0 {
                self.numbered += 1;
                colour.number = 2 * self.numbered;
            }
            let number = colour.number;
            self.word(number);
        }
    }
}

impl Identity {
    fn new(scope: &Scope, context: &Context, has_origins: bool) -> Self {
        let bytes = Vec::with_capacity(64 + 32 * scope.threads.len());
        let mut encoder =
            Encoder { colours: Colours::new(scope, context), numbered: 0, bytes, has_origins };
        encoder.scope(scope);
        let hash = xxh3_128(&encoder.bytes);
        Self([hash as u64, (hash >> 64) as u64])
    }

    pub(crate) fn of_sibling(scope: &Scope, context: &Context) -> Self {
        Self::new(scope, context, false)
    }
}

impl State {
    /// Nothing happens after a fault, so all the states that have one are the same.
    pub fn identity(&self) -> Identity {
        if self.has_faulted {
            Identity([0; 2])
        } else {
            Identity::new(&self.root, &Context::root(self), true)
        }
    }
}
