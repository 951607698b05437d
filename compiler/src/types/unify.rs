//! Makes two types equal, up to unfolding and the order of labels, by solving their unknowns.
//!
//! It ends on recursive types. Unknowns that were solved before a clash stay solved. There is no
//! occurs check here: `finite` makes one for all unknowns at once.

use std::sync::Arc;

use super::graph::Types;
use super::ty::{Entry, Label, Ty};
use crate::source::Span;

/// The innermost parts at which two types differ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clash {
    pub expected: Ty,
    pub found: Ty,
}

impl Types {
    /// Like [`Types::unify`], and notes `span` as the place where its unknowns were solved.
    pub(crate) fn unify_at(&mut self, expected: Ty, found: Ty, span: Span) -> Result<(), Clash> {
        let before = self.solved.len();
        let result = self.unify(expected, found);
        for unknown in &self.solved[before..] {
            self.entries[unknown.entry].1 = Some(span);
        }
        result
    }

    /// The unknowns that have been solved since the last call.
    pub(crate) fn take_solved(&mut self) -> Vec<Ty> {
        std::mem::take(&mut self.solved)
    }

    /// Lets `ty` equal its own dual. The caller sees to it that `ty` turns out to be data.
    pub(crate) fn assume_data(&mut self, ty: Ty) {
        let head = self.head(ty);
        self.self_dual.insert(head.entry);
    }

    /// For the types of a checked program, which have no unknowns to solve.
    pub fn are_equal(&mut self, one: Ty, other: Ty) -> bool {
        self.unify(one, other).is_ok()
    }

    pub(crate) fn unify(&mut self, expected: Ty, found: Ty) -> Result<(), Clash> {
        let mut pending = vec![(expected, found)];
        let mut assumed = Vec::new();
        while let Some((expected, found)) = pending.pop() {
            let heads = (self.head(expected), self.head(found));
            if heads.0 == heads.1 || self.solve(heads.0, found) || self.solve(heads.1, expected) {
                continue;
            }
            // A pair that was seen before is assumed equal, which ends the walk of recursive types.
            if self.equal.insert(heads) {
                assumed.push(heads);
                if !self.match_heads(heads.0, heads.1, &mut pending) {
                    for pair in &assumed {
                        self.equal.remove(pair);
                    }
                    return Err(Clash { expected, found });
                }
            }
        }
        Ok(())
    }

    /// Makes `head` stand for `solution` if it is unknown.
    fn solve(&mut self, head: Ty, solution: Ty) -> bool {
        let solvable =
            matches!(self.entry(head), Entry::Unknown) && self.head(solution).entry != head.entry;
        if solvable {
            self.entries[head.entry].0 = Entry::Same(solution.dual_if(head.dual));
            self.solved.push(head);
            if self.self_dual.remove(&head.entry) {
                self.assume_data(solution);
            }
        }
        solvable
    }

    /// Compares the outermost forms, and leaves their parts in `pending`.
    fn match_heads(&mut self, left: Ty, right: Ty, pending: &mut Vec<(Ty, Ty)>) -> bool {
        let dual = left.dual;
        let mut follow = |a: Ty, b: Ty| pending.push((a.dual_if(dual), b.dual_if(dual)));
        match (self.entry(left), self.entry(right)) {
            (Entry::Invalid, _) | (_, Entry::Invalid) => {}
            (Entry::Data(a), Entry::Data(b)) if a.has_form_of(b) => {
                pending.extend(a.parts().iter().copied().zip(b.parts().iter().copied()).rev());
            }
            (Entry::Unknown | Entry::Param(_), _) if left.entry == right.entry => {
                return self.self_dual.contains(&left.entry);
            }
            _ if left.dual != right.dual => return false,
            (Entry::Close, Entry::Close) => {}
            (
                &Entry::Send { payload: a, next: after_a },
                &Entry::Send { payload: b, next: after_b },
            ) => {
                follow(after_a, after_b);
                pending.push((a, b));
            }
            (&Entry::Maybe(a), &Entry::Maybe(b)) | (&Entry::Server(a), &Entry::Server(b)) => {
                follow(a, b)
            }
            (Entry::Select { arms: a, open: a_open }, Entry::Select { arms: b, open: b_open }) => {
                let shared = a
                    .iter()
                    .filter_map(|(label, &a)| Some((a, *b.get(label)?)))
                    .collect::<Vec<_>>();
                if (!a_open && shared.len() < b.len()) || (!b_open && shared.len() < a.len()) {
                    return false;
                }
                for (a, b) in shared {
                    follow(a, b);
                }
                match (a_open, b_open) {
                    (true, _) => self.merge_open_select(left, right),
                    (false, true) => self.merge_open_select(right, left),
                    (false, false) => {}
                }
            }
            _ => return false,
        }
        true
    }

    /// Makes the open `select` type `from` stand for `into`, which has the same polarity. If
    /// `into` is open too, it gains the labels of `from`.
    fn merge_open_select(&mut self, from: Ty, into: Ty) {
        let same = Entry::Same(into.dual_if(into.dual));
        if let Entry::Select { arms: more, .. } =
            std::mem::replace(&mut self.entries[from.entry].0, same)
            && let Entry::Select { arms, open: true } = &mut self.entries[into.entry].0
        {
            Arc::make_mut(arms).extend(more.iter());
        }
    }

    /// Adds a label to the open `select` type `ty`, and gives what follows it.
    pub(crate) fn add_label(&mut self, ty: Ty, label: Label) -> Ty {
        let (head, next) = (self.head(ty), self.unknown());
        if let Entry::Select { arms, .. } = &mut self.entries[head.entry].0 {
            Arc::make_mut(arms).insert(label, next);
        }
        next
    }
}
