//! Who can reach a channel from inside a choice, which decides where a link is taken and when a
//! server has no clients left.

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::code::Prefix;
use spiplus_compiler::limits::deeper;
use spiplus_trace::Lineage;

use super::tree::{Choice, Scope};
use crate::channel::Address;
use crate::interpret::Interpreter;

/// How many references some scopes have to each channel.
#[derive(Default)]
pub(super) struct References(FxHashMap<Address, usize>);

impl References {
    pub fn of(scopes: &[Scope]) -> Self {
        let mut references = Self::default();
        for scope in scopes {
            scope.each_thread(&mut |thread| {
                for channel in thread.channels() {
                    *references.0.entry(channel.address()).or_default() += 1;
                }
            });
        }
        references
    }

    pub fn count(&self, channel: Address) -> usize {
        self.0.get(&channel).copied().unwrap_or(0)
    }
}

/// The channels of `scopes` that someone else has too.
pub(super) fn shared_channels(scopes: &[Scope]) -> FxHashSet<Address> {
    let (references, mut shared) = (References::of(scopes), FxHashSet::default());
    for scope in scopes {
        scope.each_thread(&mut |thread| {
            for channel in thread.channels() {
                if channel.is_held_beyond(references.count(channel.address())) {
                    shared.insert(channel.address());
                }
            }
        });
    }
    shared
}

/// The channels held around a scope: outside the choice, or beside one of the choices that it is in.
pub(super) enum Around<'a> {
    Outside(FxHashSet<Address>),
    Beside { scope: &'a References, choice: &'a References, further: &'a Around<'a> },
}

impl Around<'_> {
    pub fn outermost(choice: &mut Choice) -> Self {
        choice.follow_links();
        Self::Outside(shared_channels(&choice.siblings))
    }

    pub fn holds(&self, channel: Address) -> bool {
        match self {
            Self::Outside(shared) => shared.contains(&channel),
            Self::Beside { scope, choice, further } => {
                scope.count(channel) > choice.count(channel) || further.holds(channel)
            }
        }
    }
}

/// Removes the servers that no client can reach, or `only` that one. Says whether there were any.
pub(super) fn retire_servers(
    choice: &mut Choice,
    interpreter: &mut Interpreter,
    only: Option<Lineage>,
) -> bool {
    let around = Around::outermost(choice);
    retire_within(choice, interpreter, &around, only)
}

fn retire_within(
    choice: &mut Choice,
    interpreter: &mut Interpreter,
    around: &Around,
    only: Option<Lineage>,
) -> bool {
    let (code, mut retired) = (interpreter.code(), false);
    for sibling in &mut choice.siblings {
        let scope = References::of(std::slice::from_ref(sibling));
        sibling.standing.retain(|thread| {
            let Some(&Prefix::Serve { on, .. }) = thread.prefix(code) else { return true };
            let channel = thread.channel(on).address();
            let stays = scope.count(channel) > 1
                || around.holds(channel)
                || only.is_some_and(|only| only != thread.lineage());
            if !stays {
                interpreter.observer().server_retired(thread.id());
                retired = true;
            }
            stays
        });
        for inner in &mut sibling.choices {
            let references = References::of(&inner.siblings);
            let around = Around::Beside { scope: &scope, choice: &references, further: around };
            retired |= deeper(|| retire_within(inner, interpreter, &around, only));
        }
    }
    retired
}
