//! The typing rules that divide variables among processes: `|`, `+`, `new`, `link`, calls and
//! `share`.
//!
//! An endpoint goes to exactly one parallel part and to every alternative, unless it is a client.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::demand::{Instance, Reason};
use crate::diagnostic::{Diagnostic, Problem, counted};
use crate::program::{ExprForm, ExprId, Next, NodeId, Part, ProcId, Use, Var};
use crate::source::Span;
use crate::types::{Entry, Generic, Need, Ty};

impl Checker<'_> {
    /// T-Mix: the parts have no endpoint in common.
    pub(super) fn parallel(&mut self, parts: &[Part]) {
        self.demand_disjoint(parts, None);
        for part in parts {
            self.check_then_undo(|this| this.process(part.node));
        }
    }

    /// T-Cut: the sides have exactly one channel in common, which is what rules deadlock out.
    pub(super) fn new_channel(&mut self, channel: Var, annotation: Option<Ty>, sides: &[Part; 2]) {
        let ty = if self.is_blamed_on_a_ring(channel, sides) {
            Ty::INVALID
        } else {
            annotation.unwrap_or_else(|| self.types.unknown())
        };
        if annotation.is_none() {
            self.demand(ty, Need::Endpoint, Reason::Channel, self.program.variables[channel].span);
        }
        self.demand_disjoint(sides, Some(channel));
        self.bind(channel, ty);
        self.part_with(channel, ty, &sides[0]);
        self.part_with(channel, !ty, &sides[1]);
    }

    pub(super) fn part_with(&mut self, channel: Var, ty: Ty, part: &Part) {
        self.check_then_undo(|this| {
            this.set_type(channel, ty);
            if part.captures.binary_search(&channel).is_err() {
                this.demand_copyable(channel, Reason::Dropped(channel), part.span);
            }
            this.process(part.node);
        });
    }

    /// A variable that two of `parts` capture has to be copyable, unless it is their `channel`.
    fn demand_disjoint(&mut self, parts: &[Part], channel: Option<Var>) {
        let mut holders = FxHashMap::default();
        for part in parts {
            for &var in part.captures.iter().filter(|&&var| Some(var) != channel) {
                if let Some(first) = holders.insert(var, part.node) {
                    self.demand_copyable(
                        var,
                        Reason::Shared { var, threads: [first, part.node], channel },
                        part.span,
                    );
                }
            }
        }
    }

    /// T-⧺: every sibling has the same endpoints, at the same types.
    pub(super) fn choice(&mut self, siblings: &[Part]) {
        let mut users = std::collections::BTreeMap::<Var, (NodeId, usize)>::new();
        for sibling in siblings {
            for &var in &sibling.captures {
                let (_, count) = users.entry(var).or_insert((sibling.node, 0));
                *count += 1;
            }
        }
        for (var, (other, _)) in users.into_iter().filter(|&(_, (_, count))| count < siblings.len())
        {
            if let Some(without) =
                siblings.iter().find(|sibling| sibling.captures.binary_search(&var).is_err())
            {
                self.demand_copyable(
                    var,
                    Reason::Skipped { var, other, alternative: "sibling" },
                    without.span,
                );
            }
        }
        for sibling in siblings {
            self.check_then_undo(|this| this.process(sibling.node));
        }
    }

    /// Checks `taken`, one of the alternatives in `all`.
    pub(super) fn alternative<'n>(
        &mut self,
        taken: &Next,
        all: impl Iterator<Item = &'n Next> + Clone,
        alternative: &'static str,
    ) {
        self.branch(taken, |var| {
            match all.clone().take(16).find(|other| other.dead.binary_search(&var).is_err()) {
                Some(other) => Reason::Skipped { var, other: other.node, alternative },
                None => Reason::Dropped(var),
            }
        });
    }

    /// T-Id: a link joins dual endpoints.
    pub(super) fn link(&mut self, node: NodeId, [a, b]: [Use; 2]) {
        let (left, right) = (self.type_of(a), self.type_of(b));
        self.links.push((node, left));
        if a.var == b.var {
            let error = Diagnostic::new(
                Problem::Reused,
                b.span,
                format!("`{}` is linked to itself", self.name(a.var)),
            );
            return self.errors.push(error.help("a link joins two different endpoints"));
        }
        if self.demand(left, Need::Endpoint, Reason::Linked, a.span)
            && let Err(clash) = self.types.unify(!left, right)
        {
            let message = format!(
                "`{}` and `{}` cannot be linked, because they are not dual",
                self.name(a.var),
                self.name(b.var)
            );
            let error = self.mismatch(message, b.span, [!left, right], clash);
            self.errors.push(error.also(a.span, format!("this is `{}`", self.types.show(left))));
        }
    }

    pub(super) fn call(&mut self, callee: ProcId, args: &[ExprId], span: Span) {
        let proc = &self.program.procs[callee];
        let found: Vec<_> = args.iter().map(|&arg| self.expression(arg)).collect();
        let Some(generic) = &proc.generic else { return };
        if args.len() != proc.params.len() {
            let message = format!(
                "`{}` takes {}, not {}",
                proc.name,
                counted(proc.params.len(), "argument"),
                args.len()
            );
            return self.errors.push(
                Diagnostic::new(Problem::Arity, span, message).also(proc.span, "declared here"),
            );
        }
        let mut expected: Vec<_> = proc.params.iter().map(|&(_, ty)| ty).collect();
        self.instantiate(generic, &mut expected, span);
        let mut passed = FxHashMap::default();
        for (((&arg, found), expected), &(param, _)) in
            args.iter().zip(found).zip(expected).zip(&proc.params)
        {
            let arg = &self.program.exprs[arg];
            if let Err(clash) = self.types.unify_at(expected, found, arg.span) {
                let message =
                    format!("`{}` is given the wrong type for `{}`", proc.name, self.name(param));
                let error = self.mismatch(message, arg.span, [expected, found], clash);
                self.errors.push(error.also(self.program.variables[param].span, "the parameter"));
            }
            if let ExprForm::Variable(var) = arg.form
                && let Some(first) = passed.insert(var, arg.span)
            {
                self.demand_copyable(var, Reason::Reused { var, first, rest: None }, arg.span);
            }
        }
    }

    /// Puts unknowns in place of the parameters of `generic` in `types`. They get the same needs.
    pub(super) fn instantiate(&mut self, generic: &Generic, types: &mut [Ty], span: Span) {
        let args: Vec<_> = generic.params.iter().map(|_| self.types.unknown()).collect();
        let pairs = generic.params.iter().zip(&args);
        self.demands.instances.extend(pairs.map(|(&param, &arg)| Instance { param, arg, span }));
        self.types.instantiate(generic, &args, types);
    }

    /// Any alias may get any resource, so all the resources and aliases have one `maybe` type.
    pub(super) fn share(&mut self, resources: &[Use], aliases: &[Var], next: &Next) {
        let inner = self.types.unknown();
        let mut expected = self.types.add(Entry::Maybe(inner), None);
        let mut listed = FxHashMap::default();
        for &resource in resources {
            if let Some(first) = listed.insert(resource.var, resource.span) {
                self.demand(
                    expected,
                    Need::Copyable,
                    Reason::Reused { var: resource.var, first, rest: None },
                    resource.span,
                );
            }
            let found = self.type_of(resource);
            match self.types.unify(expected, found) {
                Ok(()) if listed.len() == 1 => expected = found,
                Ok(()) => {}
                Err(clash) => {
                    let error = self.mismatch(
                        "only endpoints of one `maybe` type can be shared".into(),
                        resource.span,
                        [expected, found],
                        clash,
                    );
                    self.errors.push(error);
                }
            }
            self.consume(resource, next);
        }
        for &alias in aliases {
            self.bind(alias, expected);
        }
    }

    /// The endpoint at `used` is finished or handed over, so `next` must do without it.
    pub(super) fn consume(&mut self, Use { var, span }: Use, next: &Next) {
        if next.dead.binary_search(&var).is_ok() {
            return self.set_type(var, Ty::INVALID);
        }
        self.demand_copyable(
            var,
            Reason::Reused { var, first: span, rest: Some(next.node) },
            self.program.nodes[next.node].span,
        );
    }
}
