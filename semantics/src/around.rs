//! Which channels are held outside a scope, in the same worlds as that scope.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::state::{Channel, Scope, State};

pub(crate) enum Around<'a> {
    /// Around the outermost scope are only the free names.
    Free(u64),
    /// Around one member of `scope`. The census is taken when it is first needed.
    Member {
        scope: &'a Scope,
        further: &'a Around<'a>,
        holders: OnceCell<FxHashMap<Channel, Holders>>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holders {
    /// The member at this position.
    One(usize),
    Several,
}

impl<'a> Around<'a> {
    pub fn root(state: &State) -> Self {
        Self::Free(state.free_channels)
    }

    /// What is around each member of `scope`, given that this is around `scope`.
    pub fn members_of(&'a self, scope: &'a Scope) -> Self {
        Self::Member { scope, further: self, holders: OnceCell::new() }
    }

    /// `channel` is one that the member holds itself.
    pub fn holds(&self, channel: Channel) -> bool {
        let mut around = self;
        loop {
            match around {
                Self::Free(count) => return channel.0 < *count,
                Self::Member { scope, holders, .. }
                    if holders.get_or_init(|| census(scope)).get(&channel)
                        == Some(&Holders::Several) =>
                {
                    return true;
                }
                Self::Member { further, .. } => around = further,
            }
        }
    }
}

fn census(scope: &Scope) -> FxHashMap<Channel, Holders> {
    let mut census = FxHashMap::default();
    for (position, member) in scope.members().enumerate() {
        member.each_thread(&mut |thread| {
            for channel in thread.channels() {
                let holders = census.entry(channel).or_insert(Holders::One(position));
                if *holders != Holders::One(position) {
                    *holders = Holders::Several;
                }
            }
        });
    }
    census
}
