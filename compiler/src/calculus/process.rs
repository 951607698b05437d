//! A process as a tree. Every form has the same fields, so that most walks need no `match`.

use rustc_hash::FxHashSet;

use crate::data::Data;
use crate::limits::deeper;
use crate::program::Var;
use crate::source::Name;

index_vec::define_index_type! { pub(super) struct LocalId = u32; }

/// A name. Those of one [`Reader`](super::Reader) are numbered in the order that it made them.
#[derive(Clone)]
pub struct Local {
    pub(super) id: LocalId,
    pub(super) text: Name,
    /// The binder that it stands for.
    pub(super) var: Option<Var>,
}

/// A piece of an expression, a pattern or a label.
#[derive(Clone)]
pub enum Piece {
    Code(Name),
    Label(Name),
    Name(Local),
    Value(Data),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// With no parts, this is 0.
    Parallel,
    Choice,
    Restrict,
    Link,
    Output,
    SendValue,
    Input,
    Select,
    Case,
    Close,
    Wait,
    Some,
    None,
    /// A second part is its handler.
    Expect,
    Serve,
    Request,
    /// Its text is the callee, and then the arguments.
    Call,
    /// A form that the paper lacks, by its keyword.
    Other(&'static str),
}

pub struct Process {
    pub(super) kind: Kind,
    pub(super) subjects: Vec<Local>,
    /// What an `expect` cancels.
    pub(super) cancels: Vec<Local>,
    pub(super) binds: Vec<Local>,
    pub(super) text: Vec<Piece>,
    /// For a form that branches, what leads to each part.
    pub(super) arms: Vec<Vec<Piece>>,
    pub(super) parts: Vec<Process>,
}

impl Piece {
    pub(super) fn code(text: &str) -> Self {
        Self::Code(text.into())
    }
}

impl Process {
    pub(super) fn new(kind: Kind, parts: Vec<Self>) -> Self {
        let (subjects, cancels, binds, text, arms) = Default::default();
        Self { kind, subjects, cancels, binds, text, arms, parts }
    }

    /// `kind` is a composition. One part is itself.
    pub(super) fn composed(kind: Kind, parts: Vec<Self>) -> Self {
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Self::new(kind, parts),
        }
    }

    pub fn parallel(parts: Vec<Self>) -> Self {
        Self::composed(Kind::Parallel, parts)
    }

    pub fn choice(siblings: Vec<Self>) -> Self {
        Self::composed(Kind::Choice, siblings)
    }

    pub fn restrict(name: Local, parts: Vec<Self>) -> Self {
        let mut process = Self::new(Kind::Restrict, parts);
        process.binds.push(name);
        process
    }

    /// Something in a state that is no part of the program.
    pub fn other(keyword: &'static str, text: Vec<Piece>) -> Self {
        let mut process = Self::new(Kind::Other(keyword), Vec::new());
        process.text = text;
        process
    }

    /// This form and all those in it.
    pub(super) fn forms(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let form = pending.pop()?;
            pending.extend(&form.parts);
            Some(form)
        })
    }

    /// How many forms it has.
    pub fn size(&self) -> usize {
        self.forms().count()
    }

    /// The names in its text and its arms, in order.
    pub(super) fn operands(&self) -> impl Iterator<Item = &Local> {
        let pieces = self.text.iter().chain(self.arms.iter().flatten());
        pieces.filter_map(|piece| if let Piece::Name(name) = piece { Some(name) } else { None })
    }

    /// Every name that is used in it, free or not.
    pub(super) fn mentions(&self) -> FxHashSet<LocalId> {
        let used = self.forms().flat_map(|form| form.subjects.iter().chain(form.operands()));
        used.map(|name| name.id).collect()
    }

    /// The substitution P{new/old}.
    pub(super) fn rename(&mut self, old: LocalId, new: &Local) {
        let pieces = self.text.iter_mut().chain(self.arms.iter_mut().flatten());
        let operands = pieces
            .filter_map(|piece| if let Piece::Name(name) = piece { Some(name) } else { None });
        for name in self.subjects.iter_mut().chain(&mut self.cancels).chain(operands) {
            if name.id == old {
                *name = new.clone();
            }
        }
        for part in &mut self.parts {
            deeper(|| part.rename(old, new));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        deeper(|| self.parts.clear());
    }
}
