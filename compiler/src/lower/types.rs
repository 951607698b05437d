//! Turns written types into entries of the type graph.
//!
//! A part is added before the type that contains it. What a part has to be, such as an endpoint, is
//! left to the checker as a demand.

use std::sync::Arc;

use super::Lowering;
use super::names::{TypeName, Value, some_names};
use crate::demand::{Demand, Instance, Reason};
use crate::diagnostic::{Diagnostic, Problem, counted};
use crate::limits::deeper;
use crate::source::Span;
use crate::syntax::ast::{Ident, Polarity, TypeForm, TypeId};
use crate::types::{AliasId, DataType, DeclarationId, Entry, Need, Ty};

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
            TypeForm::Tuple(ref parts) => {
                (Entry::Data(DataType::Tuple(self.data_parts(parts))), Polarity::Positive)
            }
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

    fn data_parts(&mut self, parts: &[TypeId]) -> Box<[Ty]> {
        parts.iter().map(|&part| self.ty_that_is(Need::Data, Reason::Held, part)).collect()
    }

    /// A type parameter hides a declaration, and both hide a built-in.
    fn meaning(&self, name: &str) -> Option<Meaning> {
        if let Some(&(_, param)) = self.type_params.iter().find(|(known, _)| known == name) {
            return Some(Meaning::Param(param));
        }
        Some(match (self.names.types.get(name), name) {
            (Some(&(TypeName::Alias(id), _)), _) => Meaning::Alias(id),
            (Some(&(TypeName::Data(id), _)), _) => Meaning::Data(id),
            (Some((TypeName::Broken, _)), _) => Meaning::Broken,
            (None, "Option") => Meaning::Data(DeclarationId::OPTION),
            (None, "list") => Meaning::Collection(1, |args| DataType::List(args[0])),
            (None, "set") => Meaning::Collection(1, |args| DataType::Set(args[0])),
            (None, "map") => Meaning::Collection(2, |args| DataType::Map([args[0], args[1]])),
            (None, "mailbox") => Meaning::Collection(1, |args| DataType::Mailbox(args[0])),
            (None, _) => return None,
        })
    }

    fn named(&mut self, written: &Ident, args: &[TypeId], span: Span) -> Ty {
        let meaning = self.meaning(&written.name);
        let args: Box<[Ty]> = match meaning {
            Some(Meaning::Data(_) | Meaning::Collection(..)) => self.data_parts(args),
            _ => args.iter().map(|&arg| self.ty(arg)).collect(),
        };
        let Some(meaning) = meaning else {
            self.not_a_type(written);
            return Ty::INVALID;
        };
        let types = &self.program.types;
        let (wanted, declared) = match meaning {
            Meaning::Broken => (args.len(), None),
            Meaning::Param(_) => (0, None),
            Meaning::Collection(wanted, _) => (wanted, None),
            Meaning::Alias(id) => {
                (types.aliases[id].generic.params.len(), Some(types.aliases[id].span))
            }
            Meaning::Data(id) => {
                (types.declarations[id].generic.params.len(), types.declarations[id].span)
            }
        };
        if wanted != args.len() {
            let wanted = counted(wanted, "type argument");
            let message = format!("`{}` takes {wanted}, not {}", written.name, args.len());
            self.diagnostics.push(
                Diagnostic::new(Problem::Arity, span, message).also(declared, "declared here"),
            );
            return Ty::INVALID;
        }
        let types = &mut self.program.types;
        match meaning {
            Meaning::Broken => Ty::INVALID,
            Meaning::Param(param) => param,
            Meaning::Collection(_, form) => {
                let data = form(&args);
                if let DataType::Set(ty) | DataType::Map([ty, _]) = data {
                    let (need, reason) = (Need::Ordered, Reason::Sorted);
                    self.demands.demands.push(Demand { ty, need, reason, span });
                }
                types.add(Entry::Data(data), span)
            }
            Meaning::Data(id) => types.add(Entry::Data(DataType::Declared(id, args)), span),
            Meaning::Alias(id) => {
                let pairs = types.aliases[id].generic.params.iter().zip(&args);
                self.demands.instances.extend(pairs.map(|(&param, &arg)| Instance {
                    param,
                    arg,
                    span,
                }));
                types.named(id, args)
            }
        }
    }

    fn not_a_type(&mut self, written: &Ident) {
        if let Some(Value::Constructor(variant)) = self.names.value(&written.name) {
            let help = format!(
                "its type is `{}`",
                self.program.types.declarations[variant.declaration].name
            );
            return self.misused(written, "is a constructor, not a type", &help);
        }
        let built_in =
            ["int", "str", "bool", "close", "wait", "list", "set", "map", "mailbox", "Option"];
        let known = [built_in.map(Into::into).into(), some_names(&self.names.types)].concat();
        self.undefined("type", written, known);
    }
}

/// What a name stands for in a type.
#[derive(Clone, Copy)]
enum Meaning {
    Param(Ty),
    Alias(AliasId),
    Data(DeclarationId),
    /// How many arguments it takes, and the type that they give.
    Collection(usize, fn(&[Ty]) -> DataType),
    Broken,
}
