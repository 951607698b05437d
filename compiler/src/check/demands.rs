//! Decides demands that a type be an endpoint, data, or copyable.
//!
//! A demand is decided at once if its type is known, and otherwise after the last proc.

use super::Checker;
use super::generic_expect::{Causes, Instances};
use crate::demand::{Demand, Demands, Instance, Reason};
use crate::program::{Next, Var};
use crate::source::Span;
use crate::types::{Bounds, DataType, Need, Shape, Ty, Verdict};

impl Checker<'_> {
    /// Says whether the demand is met, or may yet be.
    pub(super) fn demand(&mut self, ty: Ty, need: Need, reason: Reason, span: Span) -> bool {
        let demand = Demand { ty, need, reason, span };
        let verdict = self.types.meets(ty, need);
        match verdict {
            Verdict::Met => {}
            Verdict::Unmet => self.report_unmet(demand),
            Verdict::Undecided => {
                if need == Need::Data {
                    self.types.assume_data(ty);
                }
                self.demands.demands.push(demand);
            }
        }
        verdict != Verdict::Unmet
    }

    /// Demands an order of the data type `ty`. That waits, since its parts may not be known yet.
    pub(super) fn demand_order(&mut self, ty: Ty, span: Span) {
        self.demands.demands.push(Demand { ty, need: Need::Ordered, reason: Reason::Sorted, span });
    }

    /// Demands that `var` can be dropped or copied, which only data and clients can.
    pub(super) fn demand_copyable(&mut self, var: Var, reason: Reason, span: Span) {
        if !self.demand(self.current[var], Need::Copyable, reason, span)
            && !matches!(reason, Reason::Skipped { .. })
        {
            self.set_type(var, Ty::INVALID);
        }
    }

    pub(super) fn drop_dead(&mut self, next: &Next, reason: impl Fn(Var) -> Reason) {
        for &var in &next.dead {
            self.demand(
                self.current[var],
                Need::Copyable,
                reason(var),
                self.program.nodes[next.node].span,
            );
        }
    }

    /// Decides what was undecided, and passes the needs of type parameters on to their arguments.
    pub(super) fn resolve_demands(&mut self) {
        let Demands { demands, instances } = std::mem::take(&mut self.demands);
        let mut instances_of = Instances::default();
        for instance in instances {
            instances_of.entry(instance.param).or_default().push(instance);
        }
        let mut bounds = Bounds::default();
        let mut refused = rustc_hash::FxHashSet::default();
        let mut ordered = rustc_hash::FxHashSet::default();
        let mut ordered_declarations = rustc_hash::FxHashSet::default();
        let (mut causes, mut unmet_arguments) = (Causes::default(), Vec::new());
        let mut pending = std::collections::VecDeque::from(demands);
        while let Some(demand) = pending.pop_front() {
            let head = self.types.head(demand.ty);
            if demand.need == Need::Ordered {
                match self.types.shape(head) {
                    Shape::Data(DataType::Mailbox(_)) | Shape::Opaque => {}
                    Shape::Data(data) if ordered.insert(head) => {
                        if let DataType::Declared(id, _) = data
                            && ordered_declarations.insert(id)
                        {
                            let variants = &self.types.declarations[id].variants;
                            let fields = variants.iter().flat_map(|variant| &variant.fields);
                            pending.extend(fields.map(|&ty| Demand { ty, ..demand }));
                        }
                        pending.extend(data.parts().iter().map(|&ty| Demand { ty, ..demand }));
                    }
                    // If this is an endpoint, a demand for data reports it.
                    _ => continue,
                }
            }
            let is_new = match self.types.meets(head, demand.need) {
                Verdict::Met => Ok(false),
                Verdict::Unmet => match demand.reason {
                    Reason::Argument { param, .. } => {
                        // An argument that fails several needs of its parameter is one mistake.
                        if refused.insert((param, demand.span)) {
                            unmet_arguments.push(demand);
                        }
                        continue;
                    }
                    _ => Err(()),
                },
                Verdict::Undecided => {
                    if demand.need != Need::Endpoint {
                        causes.entry(head).or_default().push(demand);
                    }
                    bounds.add(head, demand.need)
                }
            };
            match is_new {
                Ok(false) => {}
                Err(()) => self.report_unmet(demand),
                Ok(true) => {
                    for &Instance { param, arg, span } in
                        [head, !head].iter().filter_map(|ty| instances_of.get(ty)).flatten()
                    {
                        let ty = if head == param { arg } else { !arg };
                        let reason = Reason::Argument { param: head, because: demand.span };
                        pending.push_back(Demand { ty, need: demand.need, reason, span });
                    }
                }
            }
        }
        self.report_arguments(unmet_arguments, &causes, &instances_of);
    }
}
