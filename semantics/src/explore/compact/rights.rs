//! Who may still take from each mailbox of a state, and who may still post to it. That says which
//! messages are dead, and which steps no other can interfere with.

use spiplus_compiler::program::uses::Holder;

use super::draft::{Draft, Letter};
use super::shape::{Action, Kind, Name};
use super::tables::Tables;

/// Some of the members. It is a count and not an enum, so that adding to it takes no branch.
#[derive(Clone, Copy, Default)]
struct Who {
    count: u32,
    /// The position of the member, if there is just one.
    only: u32,
}

#[derive(Clone, Copy, Default)]
struct Users {
    takers: Who,
    posters: Who,
}

/// By the index of each name.
pub(super) struct Rights {
    users: Vec<Users>,
    /// What whoever gets a mailbox in a message may do with it.
    through_messages: Users,
}

/// How an action stands to all that the other members can do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// It is possible, and they can neither disable it, nor change it, nor tell when it happened.
    Independent,
    /// It is not possible, and they cannot enable it.
    Never,
    Dependent,
}

impl Who {
    const NOBODY: Self = Self { count: 0, only: 0 };
    const SEVERAL: Self = Self { count: 2, only: 0 };

    #[inline]
    fn only(position: u32) -> Self {
        Self { count: 1, only: position }
    }

    #[inline]
    fn add(&mut self, other: Self) {
        *self = Self { count: self.count + other.count, only: self.only | other.only };
    }

    #[inline]
    fn is_nobody(self) -> bool {
        self.count == 0
    }

    #[inline]
    fn is_at_most(self, member: usize) -> bool {
        self.is_nobody() || self.count == 1 && self.only as usize == member
    }
}

impl Rights {
    pub fn new(tables: &Tables) -> Self {
        let who = |may| if may { Who::SEVERAL } else { Who::NOBODY };
        let takers = who(tables.uses().may_take(Holder::Message));
        let posters = who(tables.uses().may_post(Holder::Message));
        Self { users: Vec::new(), through_messages: Users { takers, posters } }
    }

    #[inline]
    fn users_mut(&mut self, name: Name) -> &mut Users {
        if name.index() >= self.users.len() {
            self.make_room_for(name);
        }
        &mut self.users[name.index()]
    }

    #[cold]
    fn make_room_for(&mut self, name: Name) {
        self.users.resize(name.index() + 1, Users::default());
    }

    #[inline]
    fn users(&self, name: Name) -> Users {
        self.users.get(name.index()).copied().unwrap_or_default()
    }

    /// Has to be called again after each change of `draft`.
    pub fn count(&mut self, draft: &Draft, tables: &Tables) {
        self.users.fill(Users::default());
        for (position, member) in (0..).zip(&draft.members) {
            let (shape, arguments) = (member.shape, draft.names(member.arguments));
            for name in &shape.takes_from {
                self.users_mut(name.given(arguments)).takers.add(Who::only(position));
            }
            for name in &shape.posts_to {
                self.users_mut(name.given(arguments)).posters.add(Who::only(position));
            }
        }
        let Users { takers, posters } = self.through_messages;
        if takers.is_nobody() && posters.is_nobody() {
            return;
        }
        for letter in &draft.letters {
            let pinned = &tables.wording(letter.message).pinned;
            for &name in draft.names(letter.arguments).iter().chain(pinned) {
                let users = self.users_mut(name);
                users.takers.add(takers);
                users.posters.add(posters);
            }
        }
    }

    #[inline]
    fn is_dead(&self, mailbox: Name) -> bool {
        self.users(mailbox).takers.is_nobody()
    }

    /// Counts, and drops the messages that nobody can take any more.
    pub fn drop_dead_letters(&mut self, draft: &mut Draft, tables: &Tables) {
        loop {
            self.count(draft, tables);
            if !self.through_messages.takers.is_nobody() {
                self.forget_unreachable(draft, tables);
            }
            let before = draft.letters.len();
            draft.letters.retain(|letter| !self.is_dead(letter.mailbox));
            let changes_rights = !self.through_messages.posters.is_nobody()
                || !self.through_messages.takers.is_nobody();
            if draft.letters.len() == before || !changes_rights {
                return;
            }
        }
    }

    /// Messages that only give each other's mailboxes away have no taker either.
    fn forget_unreachable(&mut self, draft: &Draft, tables: &Tables) {
        let mut reached = vec![false; self.users.len()];
        for member in &draft.members {
            for name in &member.shape.takes_from {
                reached[name.given(draft.names(member.arguments)).index()] = true;
            }
        }
        let mut pending: Vec<&Letter> = draft.letters.iter().collect();
        while let Some(position) =
            pending.iter().position(|letter| reached.get(letter.mailbox.index()) == Some(&true))
        {
            let letter = pending.swap_remove(position);
            let pinned = &tables.wording(letter.message).pinned;
            for name in draft.names(letter.arguments).iter().chain(pinned) {
                reached[name.index()] = true;
            }
        }
        for letter in pending {
            self.users_mut(letter.mailbox).takers = Who::NOBODY;
        }
    }

    /// Of an action of the member at `position`. Synchronisations count as dependent here.
    #[inline]
    pub fn standing(&self, draft: &Draft, position: usize, action: &Action) -> Standing {
        let arguments = draft.names(draft.members[position].arguments);
        let is_independent = match &action.kind {
            Kind::Silent | Kind::Progress => true,
            // It cannot happen while the member has another move.
            Kind::Idle => return Standing::Never,
            Kind::Post(to, said) => {
                let name = to.name.given(arguments);
                to.flaws.is_unordered
                    || said.is_the_only_value
                    || self.is_dead(name)
                    || self.users(name).posters.is_at_most(position)
            }
            Kind::Take(from) => {
                let name = from.name.given(arguments);
                let Users { takers, posters } = self.users(name);
                let is_closed = posters.is_at_most(position);
                if from.flaws.is_unordered && !is_closed {
                    return Standing::Dependent;
                }
                if !draft.letters.iter().any(|letter| letter.mailbox == name) {
                    return if is_closed { Standing::Never } else { Standing::Dependent };
                }
                takers.is_at_most(position)
            }
            Kind::Print | Kind::Fault(_) | Kind::Say(..) | Kind::Hear(_) => false,
        };
        if is_independent { Standing::Independent } else { Standing::Dependent }
    }
}
