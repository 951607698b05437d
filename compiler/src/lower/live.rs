//! Liveness: which variables a process still uses, and so which ones each continuation drops.
//!
//! The lists of dropped and of captured variables are sorted, so the checker can search them.

use std::collections::BTreeSet;

use super::Lowering;
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::CARRIED_VARIABLES;
use crate::program::{Form, Next, NodeId, Part, Var};
use crate::source::Span;

pub(super) type Live = BTreeSet<Var>;

pub(super) struct Lowered {
    pub node: NodeId,
    pub live: Live,
    /// The whole process, where the node's own span is only its first form.
    pub span: Span,
}

/// Adds the smaller sets to the largest, which keeps deep nests from taking quadratic time.
pub(super) fn union(sets: impl IntoIterator<Item = Live>) -> Live {
    let merged = sets.into_iter().reduce(|a, b| {
        let (mut large, small) = if a.len() < b.len() { (b, a) } else { (a, b) };
        large.extend(small);
        large
    });
    merged.unwrap_or_default()
}

impl Lowering<'_> {
    /// Makes a node. `live` has the variables that are used after it and that it does not bind.
    pub(super) fn lowered(&mut self, form: Form, span: Span, mut live: Live) -> Lowered {
        let node = self.node(form, span);
        live.extend(self.program.uses(node).iter().map(|used| used.var));
        Lowered { node, live, span }
    }

    /// The continuation at `target`. It drops those of `held` that `target` does not use.
    pub(super) fn next(&mut self, target: &Lowered, held: impl IntoIterator<Item = Var>) -> Next {
        let mut dead = self
            .counted_list(target.span, held.into_iter().filter(|var| !target.live.contains(var)));
        dead.sort_unstable();
        dead.dedup();
        Next { node: target.node, dead: dead.into() }
    }

    pub(super) fn part(&mut self, part: &Lowered) -> Part {
        Part {
            node: part.node,
            captures: self.counted_list(part.span, part.live.iter().copied()).into(),
            span: part.span,
        }
    }

    /// Collects `vars` and counts them against the limit. Once past it, every list is empty.
    pub(super) fn counted_list(&mut self, span: Span, vars: impl Iterator<Item = Var>) -> Vec<Var> {
        if self.listed_variables > CARRIED_VARIABLES {
            return Vec::new();
        }
        let vars: Vec<_> = vars.collect();
        self.listed_variables += vars.len();
        if self.listed_variables > CARRIED_VARIABLES {
            let message =
                format!("forks and arms hand on more than {CARRIED_VARIABLES} variables in all");
            self.diagnostics.push(
                Diagnostic::new(Problem::Limit, span, message)
                    .help("split this proc into smaller ones"),
            );
        }
        vars
    }
}
