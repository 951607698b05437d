//! Turns written types into entries of the type graph.
//!
//! A part is added before the type that contains it. What a part has to be, such as an endpoint, is
//! left to the checker as a demand.

use std::sync::Arc;

use super::{Lowering, some_names};
use crate::demand::{Demand, Instance, Reason};
use crate::diagnostic::{Diagnostic, Problem, counted};
use crate::limits::deeper;
use crate::source::Span;
use crate::syntax::ast::{Ident, Polarity, TypeForm, TypeId};
use crate::types::{DataType, Entry, Need, Ty};

impl Lowering<'_> {
    pub(super) fn ty(&mut self, id: TypeId) -> Ty {
        deeper(|| self.type_form(&self.ast.types[id].form, self.ast.types[id].span))
    }

    pub(super) fn ty_that_is(&mut self, need: Need, reason: Reason, id: TypeId) -> Ty {
        let ty = self.ty(id);
        self.demands.demands.push(Demand { ty, need, reason, span: self.ast.types[id].span });
        ty
    }

    /// The protocol after a step. It is dualised for a negative step, since entries are positive.
    fn continuation(&mut self, id: TypeId, polarity: Polarity) -> Ty {
        self.ty_that_is(Need::Endpoint, Reason::Continuation, id).with(polarity)
    }

    fn type_form(&mut self, form: &TypeForm, span: Span) -> Ty {
        let (entry, polarity) = match *form {
            TypeForm::Hole => return Ty::INVALID,
            TypeForm::Group(inner) => return self.ty(inner),
            TypeForm::Dual(inner) => return !self.ty(inner),
            TypeForm::Named(ref name, ref args) => return self.named(name, args, span),
            TypeForm::Messages(ref messages, rest) => {
                let rest = self.continuation(rest, Polarity::Positive);
                return messages.iter().rfold(rest, |next, message| {
                    let entry = Entry::Send {
                        payload: self.ty(message.payload),
                        next: next.with(message.polarity),
                    };
                    self.program.types.add(entry, message.span).with(message.polarity)
                });
            }
            TypeForm::Int => (Entry::Data(DataType::Int), Polarity::Positive),
            TypeForm::Str => (Entry::Data(DataType::Str), Polarity::Positive),
            TypeForm::Bool => (Entry::Data(DataType::Bool), Polarity::Positive),
            TypeForm::Close(polarity) => (Entry::Close, polarity),
            TypeForm::Maybe(polarity, inner) => {
                (Entry::Maybe(self.continuation(inner, polarity)), polarity)
            }
            TypeForm::Server(polarity, inner) => {
                (Entry::Server(self.continuation(inner, polarity)), polarity)
            }
            TypeForm::Select(polarity, ref arms) => {
                self.reject_duplicates("label", arms.iter().map(|(label, _)| label));
                let arms = arms
                    .iter()
                    .map(|(label, next)| (self.label(label), self.continuation(*next, polarity)));
                (Entry::Select { arms: Arc::new(arms.collect()), open: false }, polarity)
            }
        };
        self.program.types.add(entry, span).with(polarity)
    }

    fn named(&mut self, written: &Ident, args: &[TypeId], span: Span) -> Ty {
        let args: Box<[Ty]> = args.iter().map(|&arg| self.ty(arg)).collect();
        let param = self
            .type_params
            .iter()
            .find(|(name, _)| *name == written.name)
            .map(|&(_, param)| param);
        let (params, declared, ty) = match (param, self.aliases.get(&written.name)) {
            (Some(param), _) => (Vec::new(), None, param),
            (None, Some(&(alias, declared))) => {
                let types = &mut self.program.types;
                let params = types.aliases[alias].generic.params.clone();
                let ty = if params.len() == args.len() {
                    types.named(alias, args.clone())
                } else {
                    Ty::INVALID
                };
                (params, Some(declared), ty)
            }
            (None, None) => {
                let built_in = ["int", "str", "bool", "close", "wait"].map(Into::into);
                self.undefined(
                    "type",
                    written,
                    [some_names(&self.aliases), built_in.into()].concat(),
                );
                return Ty::INVALID;
            }
        };
        if params.len() != args.len() {
            let message = format!(
                "`{}` takes {}, not {}",
                written.name,
                counted(params.len(), "type argument"),
                args.len()
            );
            self.diagnostics.push(
                Diagnostic::new(Problem::Arity, span, message).also(declared, "declared here"),
            );
            return Ty::INVALID;
        }
        self.demands.instances.extend(params.into_iter().zip(args).map(|(param, arg)| Instance {
            param,
            arg,
            span,
        }));
        ty
    }
}
