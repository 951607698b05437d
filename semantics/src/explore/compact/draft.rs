//! A compact state while it is being changed, and the words that it is stored as.

use std::ops::Range;

use super::shape::{MessageId, Name, Shape, ShapeId};
use super::tables::Tables;
use crate::identity::mix;

/// Its members, its messages, and one list with the arguments of all of them.
#[derive(Default)]
pub(super) struct Draft<'t> {
    pub members: Vec<Member<'t>>,
    /// Those of one ordered mailbox are in their order.
    pub letters: Vec<Letter>,
    names: Vec<Name>,
    /// No local name has this number or a higher one.
    locals: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Arguments {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Member<'t> {
    pub shape: &'t Shape,
    pub arguments: Arguments,
}

#[derive(Clone, Copy)]
pub(super) struct Letter {
    pub mailbox: Name,
    pub is_unordered: bool,
    pub message: MessageId,
    pub arguments: Arguments,
}

/// What [`Draft::write`] works in, kept to save allocating it.
#[derive(Default)]
pub(super) struct Writer {
    words: Vec<u32>,
    colours: Vec<u64>,
    /// For each local name, what it is written as.
    written: Vec<Option<Name>>,
    count: usize,
}

impl Arguments {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl<'t> Draft<'t> {
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.members.clone_from(&other.members);
        self.letters.clone_from(&other.letters);
        self.names.clone_from(&other.names);
        self.locals = other.locals;
    }

    #[inline]
    pub fn names(&self, arguments: Arguments) -> &[Name] {
        &self.names[arguments.range()]
    }

    /// Whether its member at `position` is equal to that of `other` at `there`.
    #[inline]
    pub fn has_at(&self, position: usize, other: &Self, there: usize) -> bool {
        let (own, theirs) = (self.members[position], other.members[there]);
        own.shape.id == theirs.shape.id
            && self.names(own.arguments) == other.names(theirs.arguments)
    }

    #[inline]
    pub fn add_names(&mut self, names: impl IntoIterator<Item = Name>) -> Arguments {
        let start = self.names.len() as u32;
        self.names.extend(names);
        Arguments { start, end: self.names.len() as u32 }
    }

    #[inline]
    pub fn fresh_name(&mut self) -> Name {
        self.locals += 1;
        Name::local(self.locals - 1)
    }

    /// The reverse of [`Draft::write`].
    pub fn read(&mut self, words: &[u32], tables: &'t Tables) {
        self.members.clear();
        self.letters.clear();
        self.names.clear();
        self.locals = words[0] as usize;
        let mut rest = words[2..].iter().copied();
        while let Some(word) = rest.next() {
            if self.members.len() < words[1] as usize {
                let shape = tables.shape(ShapeId::from_raw(word));
                let names = rest.by_ref().take(shape.parameters);
                let arguments = self.add_names(names.map(Name::of_word));
                self.members.push(Member { shape, arguments });
            } else if let Some(second) = rest.next() {
                let (message, is_unordered) = (MessageId::from_raw(second / 2), second % 2 == 1);
                let names = rest.by_ref().take(tables.wording(message).parameters);
                let arguments = self.add_names(names.map(Name::of_word));
                self.letters.push(Letter {
                    mailbox: Name::of_word(word),
                    is_unordered,
                    message,
                    arguments,
                });
            }
        }
    }

    /// Sorts it, and numbers the local names as they then appear. So equal states mostly give equal
    /// words, and different ones never do.
    pub fn write<'w>(&mut self, writer: &'w mut Writer, tables: &Tables) -> &'w [u32] {
        writer.start(self, tables);
        let Self { members, letters, names, locals } = self;
        match names.is_empty() {
            true => members.sort_unstable_by_key(|member| member.shape.id),
            false => members.sort_by_key(|member| {
                (member.shape.id, writer.colour(&names[member.arguments.range()]))
            }),
        }
        for member in members.iter() {
            writer.words.push(member.shape.id.raw());
            writer.names(&names[member.arguments.range()]);
        }
        match locals {
            0 => letters.sort_by_key(|letter| {
                (letter.mailbox, if letter.is_unordered { letter.message.raw() } else { 0 })
            }),
            _ => letters.sort_by_key(|letter| {
                let content = letter
                    .is_unordered
                    .then(|| (letter.message, writer.colour(&names[letter.arguments.range()])));
                (writer.rank(letter.mailbox), content)
            }),
        }
        for letter in letters.iter() {
            writer.names(&[letter.mailbox]);
            writer.words.push(2 * letter.message.raw() + u32::from(letter.is_unordered));
            writer.names(&names[letter.arguments.range()]);
        }
        writer.words[0] = writer.count as u32;
        &writer.words
    }
}

impl Writer {
    /// Colours each local name by the members and messages that hold it.
    #[inline]
    fn start(&mut self, draft: &Draft, tables: &Tables) {
        self.words.clear();
        self.words.extend([0, draft.members.len() as u32]);
        self.count = 0;
        if draft.locals == 0 {
            return;
        }
        self.written.clear();
        self.written.resize(draft.locals, None);
        self.colours.clear();
        self.colours.resize(draft.locals, 0);
        let mut add = |names: &[Name], hash: u64| {
            for (position, local) in (0..).zip(names.iter().filter_map(|name| name.as_local())) {
                self.colours[local] = self.colours[local].wrapping_add(mix(hash, position));
            }
        };
        for member in &draft.members {
            add(draft.names(member.arguments), member.shape.hash);
        }
        for letter in &draft.letters {
            let hash = tables.wording(letter.message).hash;
            add(&[letter.mailbox], !hash);
            add(draft.names(letter.arguments), hash);
        }
    }

    /// It also counts the numbers that the names have by now, which breaks more ties.
    #[inline]
    fn colour(&self, names: &[Name]) -> u64 {
        names.iter().fold(0, |hash, &name| mix(hash, self.rank(name)))
    }

    #[inline]
    fn rank(&self, name: Name) -> u64 {
        match name.as_local() {
            None => name.word().into(),
            Some(local) => {
                self.written[local].map_or(self.colours[local], |name| name.word().into())
            }
        }
    }

    #[inline]
    fn names(&mut self, names: &[Name]) {
        for name in names {
            let written = name.as_local().map_or(*name, |local| {
                *self.written[local].get_or_insert_with(|| {
                    self.count += 1;
                    Name::local(self.count - 1)
                })
            });
            self.words.push(written.word());
        }
    }
}
