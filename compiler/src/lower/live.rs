//! Liveness: which variables a process still uses, and so which ones each edge leaves behind.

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
    /// Makes a node. `live` is what comes after it uses, less what the node binds.
    pub(super) fn lowered(&mut self, form: Form, span: Span, mut live: Live) -> Lowered {
        let node = self.node(form, span);
        live.extend(self.program.uses(node).iter().map(|used| used.var));
        Lowered { node, live, span }
    }

    /// The edge to `target` for a thread that holds at most `held` beyond what `target` uses.
    pub(super) fn next(&mut self, target: &Lowered, held: impl IntoIterator<Item = Var>) -> Next {
        let mut dead =
            self.carry(target.span, held.into_iter().filter(|var| !target.live.contains(var)));
        dead.sort_unstable();
        dead.dedup();
        Next { node: target.node, dead: dead.into() }
    }

    pub(super) fn part(&mut self, part: &Lowered) -> Part {
        Part {
            node: part.node,
            captures: self.carry(part.span, part.live.iter().copied()).into(),
            span: part.span,
        }
    }

    pub(super) fn carry(&mut self, span: Span, vars: impl Iterator<Item = Var>) -> Vec<Var> {
        if self.carried > CARRIED_VARIABLES {
            return Vec::new();
        }
        let vars: Vec<_> = vars.collect();
        self.carried += vars.len();
        if self.carried > CARRIED_VARIABLES {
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
