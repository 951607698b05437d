//! Explains a call that gives an endpoint to a generic proc which holds it across an `expect`.
//!
//! A proc is compiled once for all its calls, so a failure either cancels a variable or drops it,
//! and one whose type is a parameter is dropped. To have it cancelled, the proc has to say
//! `maybe A`. This module works out the signatures that do.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::demand::{Demand, Instance, Reason};
use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{ProcId, Var};
use crate::source::Span;
use crate::types::{Entry, Need, Shape, Ty};

/// Each explanation searches the whole program, so later calls get the plain error.
const EXPLAINED: usize = 200;

/// For each undecided type, the demands that it be data or copyable.
pub(super) type Causes = FxHashMap<Ty, Vec<Demand>>;

/// The arguments of each type parameter.
pub(super) type Instances = FxHashMap<Ty, Vec<Instance>>;

/// Why a type parameter has to be copyable, when `expect`s are the only reason.
struct Held {
    /// The parameter, and those that it is passed on to. Each is the dual if that is what is held.
    params: Vec<Ty>,
    /// The first of the `expect`s, and the variable that it would drop.
    expect: (Span, Var),
}

/// What keeps `param` from being an endpoint, if that is nothing but `expect`s.
fn held_across_expects(param: Ty, causes: &Causes) -> Option<Held> {
    let (mut params, mut seen) = (vec![param], FxHashSet::from_iter([param]));
    let (mut expect, mut visited) = (None, 0);
    while let Some(&param) = params.get(visited) {
        visited += 1;
        if causes.contains_key(&!param) {
            return None;
        }
        for cause in causes.get(&param)? {
            match cause.reason {
                Reason::Cancelled { var, .. } => _ = expect.get_or_insert((cause.span, var)),
                Reason::Argument { param, .. } if seen.insert(param) => params.push(param),
                Reason::Argument { .. } => {}
                _ => return None,
            }
        }
    }
    Some(Held { params, expect: expect? })
}

impl Checker<'_> {
    /// Reports the demands that the type arguments of calls do not meet.
    pub(super) fn report_arguments(
        &mut self,
        unmet: Vec<Demand>,
        causes: &Causes,
        instances: &Instances,
    ) {
        let mut calls = BTreeMap::<Span, Vec<(Ty, Held)>>::new();
        for (index, demand) in unmet.into_iter().enumerate() {
            if index < EXPLAINED
                && demand.need == Need::Copyable
                && let Reason::Argument { param, .. } = demand.reason
                && let Some(held) = held_across_expects(param, causes)
            {
                calls.entry(demand.span).or_default().push((demand.ty, held));
            } else {
                self.report_unmet(demand);
            }
        }
        for (call, arguments) in calls {
            self.report_uncancelled(call, &arguments, instances);
        }
    }

    fn report_uncancelled(&mut self, call: Span, arguments: &[(Ty, Held)], instances: &Instances) {
        let other = arguments.iter().find(|(ty, _)| !self.is_maybe(*ty));
        let Some((ty, Held { params, expect: (expect, var) })) = other.or(arguments.first()) else {
            return;
        };
        let (x, param) = (self.name(*var), self.types.show(params[0]));
        let help = if other.is_some() {
            format!(
                "only a `maybe` can be cancelled; handle the failure with `expect ... {{ ... }} else {{ ... }}`, and hand `{x}` over in both branches"
            )
        } else {
            let params = arguments.iter().flat_map(|(_, held)| &held.params).copied().collect();
            self.maybe_signatures(&params, instances)
        };
        let message = format!("a failure could not cancel `{x}`, whose type is a parameter");
        let error = Diagnostic::new(Problem::Cancellation, call, message)
            .here(format!("this makes `{param}` `{}`", self.types.show_unfolded(*ty)))
            .also(*expect, format!("a failure here drops `{x}`, as if it were data or a `client`"));
        self.errors.push(error.help(help));
    }

    fn is_maybe(&mut self, ty: Ty) -> bool {
        matches!(self.types.shape(ty), Shape::Maybe(_))
    }

    /// Says how to make each of `held` a `maybe`, with a line for each proc that has to change.
    fn maybe_signatures(&mut self, held: &FxHashSet<Ty>, instances: &Instances) -> String {
        let procs = self.program.procs.indices();
        let mut lines: Vec<_> = procs.filter_map(|proc| self.maybe_signature(proc, held)).collect();
        let arguments = held.iter().flat_map(|&param| {
            let direct = instances.get(&param).into_iter().flatten().map(|given| given.arg);
            direct.chain(instances.get(&!param).into_iter().flatten().map(|given| !given.arg))
        });
        let suits_every_call = arguments
            .into_iter()
            .all(|arg| self.is_maybe(arg) || held.contains(&self.types.head(arg)));
        if !suits_every_call {
            lines.push("other calls do not give a `maybe`, so make the change in a copy, and call that here".into());
        }
        lines.join("\n")
    }

    fn maybe_signature(&mut self, proc: ProcId, held: &FxHashSet<Ty>) -> Option<String> {
        let proc = &self.program.procs[proc];
        let generic = proc.generic.as_ref()?;
        let (mut args, mut changes) = (generic.params.clone(), Vec::new());
        for arg in &mut args {
            let param = *arg;
            if held.contains(&param) {
                *arg = self.types.add(Entry::Maybe(param), None);
            } else if held.contains(&!param) {
                *arg = !self.types.add(Entry::Maybe(!param), None);
            } else {
                continue;
            }
            changes.push(format!("`{}` for `{}`", self.types.show(*arg), self.types.show(param)));
        }
        if changes.is_empty() {
            return None;
        }
        let mut types: Vec<_> = proc.params.iter().map(|&(_, ty)| ty).collect();
        self.types.instantiate(generic, &args, &mut types);
        let params = proc.params.iter().zip(types);
        let mut params = params
            .map(|(&(var, _), ty)| format!("{}: {}", self.name(var), self.types.show_whole(ty)));
        Some(format!(
            "write {} throughout `{name}`: `proc {name}<{}>({})`",
            changes.join(" and "),
            generic.params.iter().map(|&param| self.types.show(param)).join(", "),
            params.join(", "),
            name = proc.name,
        ))
    }
}
