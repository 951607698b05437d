//! The context of a scope or a member: which of its channels are also held outside it.
//!
//! Only holders that can be in the same world count. So the other siblings of a choice are never
//! part of a sibling's context, although they hold the same endpoints.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::state::{Channel, Scope, State};

pub(crate) enum Context<'a> {
    /// The context of the outermost scope holds only the free names, of which there are this many.
    Free(u64),
    /// The context of any one member of `scope`. `holders` is filled when it is first needed.
    Member {
        scope: &'a Scope,
        outer: &'a Context<'a>,
        holders: OnceCell<FxHashMap<Channel, Holders>>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holders {
    /// The member at this position.
    One(usize),
    Several,
}

impl<'a> Context<'a> {
    pub fn root(state: &State) -> Self {
        Self::Free(state.free_channels)
    }

    /// The context of each member of `scope`, given that this is the context of `scope`.
    pub fn members_of(&'a self, scope: &'a Scope) -> Self {
        Self::Member { scope, outer: self, holders: OnceCell::new() }
    }

    /// Whether something else holds `channel` too. The member that asks must hold it itself.
    pub fn holds(&self, channel: Channel) -> bool {
        let mut context = self;
        loop {
            match context {
                Self::Free(count) => return channel.0 < *count,
                Self::Member { scope, holders, .. }
                    if holders.get_or_init(|| find_holders(scope)).get(&channel)
                        == Some(&Holders::Several) =>
                {
                    return true;
                }
                Self::Member { outer, .. } => context = outer,
            }
        }
    }
}

fn find_holders(scope: &Scope) -> FxHashMap<Channel, Holders> {
    let mut by_channel = FxHashMap::default();
    for (position, member) in scope.members().enumerate() {
        member.each_thread(&mut |thread| {
            for channel in thread.channels() {
                let holders = by_channel.entry(channel).or_insert(Holders::One(position));
                if *holders != Holders::One(position) {
                    *holders = Holders::Several;
                }
            }
        });
    }
    by_channel
}
