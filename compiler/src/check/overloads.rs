//! Types the operations that work on several forms of data, such as `len`, `c[k]` and `s.field`.
//!
//! If the operand's type is not known yet, as when the sender on a new channel comes further down,
//! the operation waits until the end of its proc or function.

use rustc_hash::FxHashMap;

use super::Checker;
use super::expressions::Why;
use crate::demand::Reason;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::program::ExprId;
use crate::source::Span;
use crate::types::{DataType, Need, Shape, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Str,
    List,
    Set,
    Map,
}

impl Kind {
    pub const COLLECTIONS: &[Self] = &[Self::List, Self::Set, Self::Map];
    pub const JOINABLE: &[Self] = &[Self::Str, Self::List];

    fn of(data: &DataType) -> Option<Self> {
        match data {
            DataType::Str => Some(Self::Str),
            DataType::List(_) => Some(Self::List),
            DataType::Set(_) => Some(Self::Set),
            DataType::Map(_) => Some(Self::Map),
            _ => None,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Str => "str",
            Self::List => "list",
            Self::Set => "set",
            Self::Map => "map",
        }
    }
}

/// How a type is related to that of a collection.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// What walking it gives, which for a map is a pair.
    Element,
    /// What it contains, which for a map is a key.
    Member,
    /// A key or a position.
    Key,
    /// What is at a key or a position.
    Value,
}

/// Another argument of an operation on a collection, or its result.
#[derive(Clone, Copy)]
pub(super) struct Related {
    role: Role,
    pub ty: Ty,
    span: Span,
    is_result: bool,
}

pub(super) enum Operation<'a> {
    Builtin { user: &'static str, accepts: &'static [Kind], related: Vec<Related> },
    Field { name: &'a str, span: Span, result: Ty },
    Post { message: Ty, span: Span },
}

pub(super) struct Overload<'a> {
    pub operand: Ty,
    /// The place of the operand.
    pub span: Span,
    pub operation: Operation<'a>,
}

impl Operation<'_> {
    fn results(&self) -> Vec<Ty> {
        match self {
            Self::Builtin { related, .. } => {
                related.iter().filter(|part| part.is_result).map(|part| part.ty).collect()
            }
            Self::Field { result, .. } => vec![*result],
            Self::Post { .. } => Vec::new(),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn argument(&mut self, role: Role, id: ExprId) -> Related {
        Related { role, ty: self.data(id), span: self.program.exprs[id].span, is_result: false }
    }

    pub(super) fn result(&mut self, role: Role, span: Span) -> Related {
        Related { role, ty: self.types.unknown(), span, is_result: true }
    }

    /// Checks the operand `id` of `user`, and gives its type.
    pub(super) fn overloaded(
        &mut self,
        id: ExprId,
        user: &'static str,
        accepts: &'static [Kind],
        related: impl Into<Vec<Related>>,
    ) -> Ty {
        let operand = self.expression(id);
        self.operate(id, operand, Operation::Builtin { user, accepts, related: related.into() })
    }

    /// Gives back `operand`, the type of `id`, unless it does not allow `operation`.
    pub(super) fn operate(&mut self, id: ExprId, operand: Ty, operation: Operation<'a>) -> Ty {
        let overload = Overload { operand, span: self.program.exprs[id].span, operation };
        match self.types.shape(operand) {
            Shape::Unknown => {
                self.types.assume_data(operand);
                self.deferred.push(overload);
            }
            _ if self.resolve(&overload) => {}
            Shape::Data(_) => return Ty::INVALID,
            _ => {
                self.invalidate(id);
                return Ty::INVALID;
            }
        }
        operand
    }

    /// Resolves what has waited. One result can be the operand of another, in any order, so each
    /// operation is filed under its unknown, and looked at again only when that is solved.
    pub(super) fn resolve_overloads(&mut self) {
        let mut waiting = FxHashMap::<Ty, Vec<Overload>>::default();
        let mut ready: Vec<_> = self.deferred.drain(..).rev().map(|one| vec![one]).collect();
        while let Some(mut group) = ready.pop() {
            let head = self.types.head(group[0].operand);
            if matches!(self.types.shape(head), Shape::Unknown) {
                let others = waiting.entry(head).or_default();
                if others.len() < group.len() {
                    std::mem::swap(others, &mut group);
                }
                others.append(&mut group);
            }
            for overload in group {
                self.resolve(&overload);
            }
            for solved in self.types.take_solved() {
                ready.extend([solved, !solved].iter().filter_map(|ty| waiting.remove(ty)));
            }
        }
        self.types.take_solved();
        let (posts, others): (Vec<_>, Vec<_>) = waiting.into_values().partition(|group| {
            group.iter().all(|overload| matches!(overload.operation, Operation::Post { .. }))
        });
        for group in others {
            self.leave_open(&group);
        }
        for overload in posts.iter().flatten() {
            self.resolve(overload);
        }
    }

    /// Nothing says what type the operand of `group` has, so no value ever gets there, as with an
    /// element of `[]`. Any data will do.
    fn leave_open(&mut self, group: &[Overload]) {
        for Overload { operand, span, operation } in group {
            for ty in operation.results().into_iter().chain([*operand]) {
                self.demand(ty, Need::Data, Reason::Computed, *span);
            }
            if let Operation::Field { name, span, .. } = *operation {
                self.require_field_somewhere(name, span);
            }
        }
        let joins = |overload: &Overload| {
            matches!(overload.operation, Operation::Builtin { accepts: Kind::JOINABLE, .. })
        };
        if group.iter().all(joins) {
            let text = self.data_type(DataType::Str);
            let _ = self.types.unify(text, group[0].operand);
        }
    }

    /// Says whether the operand, whose form is known, allows the operation.
    fn resolve(&mut self, overload: &Overload) -> bool {
        let is_allowed = match (self.types.shape(overload.operand), &overload.operation) {
            (Shape::Invalid, _) => false,
            (_, &Operation::Field { name, span, result }) => {
                self.resolve_field(overload.operand, name, span, result)
            }
            (_, &Operation::Post { message, span }) => {
                self.resolve_post((overload.operand, overload.span), message, span)
            }
            (Shape::Data(data), Operation::Builtin { user, accepts, related })
                if Kind::of(&data).is_some_and(|kind| accepts.contains(&kind)) =>
            {
                for &related in related {
                    self.relate(overload, &data, related, user);
                }
                true
            }
            (_, Operation::Builtin { user, accepts, .. }) => {
                let kinds = listed(accepts.iter().map(|kind| kind.word()), "or");
                let message = format!("`{user}` works on a {kinds}");
                let found = format!("found `{}`", self.types.show(overload.operand));
                self.errors
                    .push(Diagnostic::new(Problem::Mismatch, overload.span, message).here(found));
                false
            }
        };
        if !is_allowed {
            for result in overload.operation.results() {
                let _ = self.types.unify(result, Ty::INVALID);
            }
        }
        is_allowed
    }

    fn relate(&mut self, overload: &Overload, data: &DataType, related: Related, user: &str) {
        let (actual, noun) = match (data, related.role) {
            (&DataType::Map(parts), Role::Element) => {
                (self.data_type(DataType::Tuple(parts.into())), "element")
            }
            (&DataType::Map([key, _]), Role::Member | Role::Key) => (key, "key"),
            (&DataType::Map([_, value]), Role::Value) => (value, "value"),
            (DataType::List(_), Role::Key) => (self.data_type(DataType::Int), "position"),
            (&(DataType::List(element) | DataType::Set(element)), _) => (element, "element"),
            _ => return,
        };
        if related.is_result {
            let message = &|| format!("the {noun}s of this {data} have the wrong type");
            self.agree([related.ty, actual], related.span, &Why { message, asker: None });
        } else {
            let message = &|| format!("`{user}` is given the wrong type of {noun}");
            let asker = Some((overload.span, "for this collection"));
            self.agree([actual, related.ty], related.span, &Why { message, asker });
        }
    }
}
