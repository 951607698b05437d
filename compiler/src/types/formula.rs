//! Types as the paper writes them. Data types are their own duals, and keep their names.

use super::graph::Types;
use super::ty::{AliasId, Arms, Entry, Shape, Ty};
use crate::notation::Formula;

/// How many forms are shown before the rest becomes `…`. It also bounds the recursion.
const SHOWN: usize = 120;

impl Types {
    pub(crate) fn formula(&mut self, ty: Ty) -> Formula {
        let mut writer = Writer { types: self, formula: Formula::default(), left: SHOWN };
        writer.ty(ty);
        writer.formula
    }

    pub(crate) fn alias_formula(&mut self, alias: AliasId) -> Formula {
        let alias = self.aliases[alias].clone();
        let mut writer = Writer { types: self, formula: Formula::default(), left: SHOWN };
        writer.formula.label(&alias.name);
        writer.arguments(&alias.generic.params);
        writer.formula.symbols(" := ");
        writer.ty(alias.body);
        writer.formula
    }
}

struct Writer<'a> {
    types: &'a mut Types,
    formula: Formula,
    left: usize,
}

impl Writer<'_> {
    fn solved(&self, mut ty: Ty) -> Ty {
        while let Entry::Same(solution) = self.types.entry(ty) {
            ty = solution.dual_if(ty.dual);
        }
        ty
    }

    fn ty(&mut self, ty: Ty) {
        if self.left == 0 {
            self.formula.symbols("…");
            return;
        }
        self.left -= 1;
        let ty = self.solved(ty);
        match (self.types.entry(ty).clone(), self.types.shape(ty)) {
            (_, Shape::Data(_)) => {
                _ = self.formula.code(&self.types.show(Ty { dual: false, ..ty }))
            }
            (Entry::Param(name), _) => self.named(ty, &name),
            (Entry::Named { alias, args }, _) => {
                self.named(ty, &self.types.aliases[alias].name.clone());
                self.arguments(&args);
            }
            (_, Shape::Close) => _ = self.formula.symbols("1"),
            (_, Shape::Wait) => _ = self.formula.symbols("⊥"),
            // A payload names what the receiver gets.
            (_, Shape::Send { payload, next }) => self.message(!payload, " ⊗ ", next),
            (_, Shape::Recv { payload, next }) => self.message(payload, " ⅋ ", next),
            (_, Shape::Select(arms)) => self.arms("⊕{", &arms),
            (_, Shape::Offer(arms)) => self.arms("&{", &arms),
            (_, Shape::Maybe(inner)) => self.modal("&", inner),
            (_, Shape::Expect(inner)) => self.modal("⊕", inner),
            (_, Shape::Server(inner)) => self.modal("!", inner),
            (_, Shape::Client(inner)) => self.modal("?", inner),
            (_, Shape::Opaque | Shape::Unknown | Shape::Invalid) => _ = self.formula.symbols("_"),
        }
    }

    fn named(&mut self, ty: Ty, name: &str) {
        if ty.dual {
            self.formula.over(|over| over.label(name))
        } else {
            self.formula.label(name)
        };
    }

    fn arguments(&mut self, args: &[Ty]) {
        for (index, &arg) in args.iter().enumerate() {
            self.formula.symbols(if index == 0 { "⟨" } else { ", " });
            self.ty(arg);
        }
        self.formula.symbols(if args.is_empty() { "" } else { "⟩" });
    }

    fn bracketed_if(&mut self, ty: Ty, needs_them: impl Fn(&Entry) -> bool) {
        let has_brackets = needs_them(self.types.entry(self.solved(ty)));
        self.formula.symbols(if has_brackets { "(" } else { "" });
        self.ty(ty);
        self.formula.symbols(if has_brackets { ")" } else { "" });
    }

    fn message(&mut self, payload: Ty, operator: &'static str, next: Ty) {
        self.bracketed_if(payload, |entry| {
            matches!(entry, Entry::Send { .. } | Entry::Maybe(_) | Entry::Server(_))
        });
        self.formula.symbols(operator);
        self.ty(next);
    }

    fn modal(&mut self, operator: &'static str, inner: Ty) {
        self.formula.symbols(operator);
        self.bracketed_if(inner, |entry| matches!(entry, Entry::Send { .. }));
    }

    fn arms(&mut self, open: &'static str, arms: &Arms) {
        self.formula.symbols(open);
        for (index, (label, next)) in arms.iter().enumerate() {
            self.formula.symbols(if index == 0 { "" } else { ", " });
            if self.left == 0 {
                self.formula.symbols("…");
                break;
            }
            self.formula.label(&self.types.labels[label]).symbols(": ");
            self.ty(next);
        }
        self.formula.symbols("}");
    }
}
