//! Shapes: the members of states with their names taken out, and what is known of each.

use index_vec::define_index_type;
use smallvec::SmallVec;
use spiplus_compiler::Span;
use spiplus_compiler::data::{Data, Flaws};

use crate::explore::labels::{LabelId, Place};
use crate::moves::Move;
use crate::offer::Message;
use crate::state::State;

define_index_type! { pub(super) struct ShapeId = u32; }
define_index_type! { pub(super) struct MessageId = u32; }

/// A channel or a mailbox. A mailbox that a run makes only once is *pinned*, and has one number in
/// the whole search. Any other name is *local*: in a shape it is the position of a parameter, and
/// in a state it can be replaced by any number that is not in use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Name(u32);

/// A thread, or an outermost choice.
pub(super) struct Shape {
    pub id: ShapeId,
    /// A state with just this member. Its local names are the positions of its parameters.
    pub state: State,
    pub parameters: usize,
    /// The same in every search, which its id is not.
    pub hash: u64,
    pub is_a_choice: bool,
    /// It is a thread whose step may turn out to be its only one, and to commute with all others.
    pub may_commute: bool,
    /// Those for the `idle` step come last.
    pub actions: Box<[Action]>,
    /// The mailboxes that it, or what it becomes, may take from without being given them again.
    pub takes_from: Box<[Name]>,
    /// Likewise.
    pub posts_to: Box<[Name]>,
    /// The channel, if it is a server.
    pub serves: Option<Name>,
    pub place_of_stall: Place,
}

/// One way in which a shape can take part in a step.
pub(super) struct Action {
    pub kind: Kind,
    /// Its side of the step, in the shape's own state.
    pub side: Move,
    pub label: LabelId,
    pub place: Place,
}

pub(super) enum Kind {
    /// A timer, a `finish`, or a step inside a sibling.
    Silent,
    Progress,
    Print,
    /// With its message.
    Fault(Data),
    Post(Mailbox, Said),
    Take(Mailbox),
    Say(Name, Said),
    Hear(Name),
    Idle,
}

pub(super) struct Mailbox {
    pub name: Name,
    pub flaws: Flaws,
    /// Where it is made.
    pub span: Span,
}

/// A message, as its sender has it.
pub(super) struct Said {
    pub message: MessageId,
    /// The sender's name for each local name in it. A new channel is one past the parameters.
    pub names: SmallVec<[Name; 2]>,
    /// Its type has no other value, so the order of such messages cannot show.
    pub is_the_only_value: bool,
}

/// A message whose local names are positions.
pub(super) struct Wording {
    pub message: Message,
    pub parameters: usize,
    pub hash: u64,
    pub pinned: Box<[Name]>,
}

impl Kind {
    /// False if it never commutes, or can always go two ways.
    pub fn may_commute(&self) -> bool {
        match self {
            Self::Silent | Self::Progress | Self::Say(..) => true,
            Self::Post(to, _) => !to.flaws.is_lossy,
            Self::Take(from) => !from.flaws.is_duplicating,
            Self::Print | Self::Fault(_) | Self::Hear(_) | Self::Idle => false,
        }
    }
}

impl Name {
    #[inline]
    pub fn pinned(number: usize) -> Self {
        Self(2 * number as u32)
    }

    #[inline]
    pub fn local(number: usize) -> Self {
        Self(2 * number as u32 + 1)
    }

    /// Its number, if it is local.
    #[inline]
    pub fn as_local(self) -> Option<usize> {
        (self.0 % 2 == 1).then_some(self.0 as usize / 2)
    }

    /// What a name of a shape is in a member that has these `arguments`.
    #[inline]
    pub fn given(self, arguments: &[Name]) -> Self {
        self.as_local().map_or(self, |position| arguments[position])
    }

    /// Small, and different for any two names.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn word(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn of_word(word: u32) -> Self {
        Self(word)
    }
}
