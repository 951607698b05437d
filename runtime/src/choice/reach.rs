//! Who can reach a channel from inside a choice, which decides where a link is taken and when a
//! server has no clients left.

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::code::Prefix;
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Event, Lineage};

use super::{Choice, Scope};
use crate::channel::{Address, Chan};
use crate::worker::Worker;

/// How many references there are to each channel.
#[derive(Default)]
pub(super) struct Census(FxHashMap<Address, usize>);

impl Census {
    pub fn of<'a>(scopes: impl IntoIterator<Item = &'a Scope>) -> Self {
        let mut census = Self::default();
        for scope in scopes {
            scope.each_thread(&mut |thread| {
                thread
                    .channels()
                    .for_each(|channel| *census.0.entry(channel.address()).or_default() += 1)
            });
        }
        census
    }

    pub fn count(&self, channel: Address) -> usize {
        self.0.get(&channel).copied().unwrap_or(0)
    }

    /// The channels of `scopes` that someone else has too.
    pub fn escaping<'a>(scopes: impl IntoIterator<Item = &'a Scope> + Clone) -> FxHashSet<Address> {
        let (census, mut escaping) = (Self::of(scopes.clone()), FxHashSet::default());
        let escapes = |channel: &&Chan| channel.is_held_beyond(census.count(channel.address()));
        for scope in scopes {
            scope.each_thread(&mut |thread| {
                escaping.extend(thread.channels().filter(escapes).map(Chan::address))
            });
        }
        escaping
    }
}

/// The channels held around a scope: outside the choice, or beside one of the choices that it is in.
pub(super) enum Around<'a> {
    Outside(FxHashSet<Address>),
    Beside { scope: &'a Census, choice: &'a Census, further: &'a Around<'a> },
}

impl Around<'_> {
    pub fn holds(&self, channel: Address) -> bool {
        match self {
            Self::Outside(escaping) => escaping.contains(&channel),
            Self::Beside { scope, choice, further } => {
                scope.count(channel) > choice.count(channel) || further.holds(channel)
            }
        }
    }
}

impl Choice {
    /// Points every reference past its links, so that addresses can be compared.
    pub(super) fn follow_links(&mut self) {
        for sibling in &mut self.siblings {
            sibling
                .each_thread_mut(&mut |thread| thread.channels_mut().for_each(Chan::follow_links));
        }
    }
}

impl Worker<'_> {
    /// Removes the servers that no client can reach, or `only` that one. Says whether there were any.
    pub fn retire_servers(&mut self, choice: &mut Choice, only: Option<Lineage>) -> bool {
        choice.follow_links();
        let around = Around::Outside(Census::escaping(&choice.siblings));
        self.retire_within(choice, &around, only)
    }

    fn retire_within(
        &mut self,
        choice: &mut Choice,
        around: &Around,
        only: Option<Lineage>,
    ) -> bool {
        let mut retired = false;
        for sibling in &mut choice.siblings {
            let scope = Census::of([&*sibling]);
            sibling.standing.retain(|thread| {
                let Some(&Prefix::Serve { on, .. }) = thread.prefix(self.code) else { return true };
                let channel = thread.channel(on).address();
                let is_reachable = scope.count(channel) > 1
                    || around.holds(channel)
                    || only.is_some_and(|only| only != thread.id.lineage);
                if !is_reachable {
                    self.note(Event::Retire(thread.id));
                    self.run.crew.stir();
                    retired = true;
                }
                is_reachable
            });
            for inner in &mut sibling.choices {
                let around = Around::Beside {
                    scope: &scope,
                    choice: &Census::of(&inner.siblings),
                    further: around,
                };
                retired |= deeper(|| self.retire_within(inner, &around, only));
            }
        }
        retired
    }
}
