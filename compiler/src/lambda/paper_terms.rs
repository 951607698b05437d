//! Writes terms as the paper does, with every sharing spelt out.

use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::term::{Bag, Binder, Form, FreeVariable, Slot, Suffix, Term, Variable, VariableId};
use crate::limits::deeper;
use crate::notation::{Formula, Namer};
use crate::source::Name;

/// The paper's main text has the calculus without slots, and its appendix the full one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Calculus {
    Linear,
    Full,
}

/// Writes a `def` and what it reduces to. A variable keeps its name from one term to the next.
#[derive(Clone)]
pub struct TermWriter {
    pub(super) calculus: Calculus,
    free: Vec<FreeVariable>,
    /// The name of each variable in the source, and the one that it is shown with.
    names: FxHashMap<VariableId, (Name, Name)>,
}

impl TermWriter {
    pub fn new(definition: &Definition) -> Self {
        let has_slots = definition.term.subterms().any(|term| match &term.form {
            Form::Unrestricted(..) | Form::Suffixed(_, Suffix::Unrestricted(_), _) => true,
            Form::Suffixed(_, _, bag) => !bag.slots.is_empty(),
            _ => false,
        });
        let calculus = if has_slots { Calculus::Full } else { Calculus::Linear };
        let mut writer =
            Self { calculus, free: definition.free.clone(), names: FxHashMap::default() };
        writer.name_variables(&definition.term);
        writer
    }

    /// The whole of `term`, under the sharings of its free variables.
    pub fn formula(&mut self, term: &Term) -> Formula {
        self.name_variables(term);
        let shared: Vec<_> =
            self.free.iter().filter(|free| free.is_shared).map(|free| &free.binder).collect();
        Formula::of(|formula| {
            self.shared(formula, term, &shared);
            formula
        })
    }

    fn name_variables(&mut self, term: &Term) {
        let (mut namer, free) = (Namer::default(), std::mem::take(&mut self.free));
        for free in &free {
            self.bind(&mut namer, &free.binder.variable, "");
        }
        for FreeVariable { binder, is_shared } in &free {
            for alias in &binder.aliases {
                if *is_shared {
                    self.bind(&mut namer, alias, &binder.variable.name);
                } else {
                    self.names.insert(alias.id, (alias.name.clone(), alias.name.clone()));
                }
            }
        }
        self.free = free;
        self.name_binders(&mut namer, term);
    }

    /// An alias that is written as its `variable` gets a number.
    fn bind(&mut self, namer: &mut Namer, bound: &Variable, variable: &str) {
        let wanted = match self.names.get(&bound.id) {
            Some((written, shown)) if *written == bound.name => shown.clone(),
            _ if bound.name == variable => format!("{variable}1").into(),
            _ => bound.name.clone(),
        };
        self.names.insert(bound.id, (bound.name.clone(), namer.bind(&wanted)));
    }

    fn name_binders(&mut self, namer: &mut Namer, term: &Term) {
        let depth = namer.depth();
        let variable = match &term.form {
            Form::Abstraction(binder, _) | Form::Suffixed(_, Suffix::Intermediate(binder), _) => {
                Some(&binder.variable)
            }
            _ => None,
        };
        for bound in term.binds() {
            let owner = variable.filter(|variable| variable.id != bound.id);
            self.bind(namer, bound, owner.map_or("", |owner| &owner.name));
        }
        if let Form::Abstraction(_, inner) | Form::Suffixed(inner, ..) = &term.form {
            deeper(|| self.name_binders(namer, inner));
        }
        namer.leave(depth);
        if let Form::Suffixed(_, _, bag) = &term.form {
            for resource in bag.resources() {
                deeper(|| self.name_binders(namer, resource));
            }
        }
    }

    pub(super) fn name<'a>(&'a self, variable: &'a Variable) -> &'a Name {
        self.names.get(&variable.id).map_or(&variable.name, |(_, shown)| shown)
    }

    fn names<'a>(&'a self, variables: &'a [Variable]) -> impl Iterator<Item = &'a Name> {
        variables.iter().map(|variable| self.name(variable))
    }

    /// `M[x̃ ← x]`, for each of `binders`.
    pub(super) fn shared(&self, formula: &mut Formula, body: &Term, binders: &[&Binder]) {
        self.operand(
            formula,
            body,
            !binders.is_empty() && matches!(body.form, Form::Abstraction(..)),
        );
        for Binder { variable, aliases } in binders {
            formula.symbols("[").names(self.names(aliases)).symbols("←");
            formula.name(self.name(variable)).symbols("]");
        }
    }

    fn operand(&self, formula: &mut Formula, term: &Term, has_brackets: bool) {
        formula.symbols(if has_brackets { "(" } else { "" });
        deeper(|| self.term(formula, term));
        formula.symbols(if has_brackets { ")" } else { "" });
    }

    pub(super) fn term(&self, formula: &mut Formula, term: &Term) {
        match &term.form {
            Form::Linear(alias) => formula.name(self.name(alias)),
            Form::Unrestricted(variable, slot) => formula
                .name(self.name(variable))
                .symbols("[")
                .prose(&slot.0.to_string())
                .symbols("]"),
            Form::Marker(name) => formula.symbols("✓").sub(|index| index.label(name)),
            Form::Fail(aliases) => formula.code("fail").sup(|index| index.set(self.names(aliases))),
            Form::Abstraction(binder, body) => {
                formula.symbols("λ").name(self.name(&binder.variable)).symbols(".(");
                self.shared(formula, body, &[binder]);
                formula.symbols(")")
            }
            Form::Suffixed(inner, suffix, bag) => {
                self.suffixed(formula, inner, suffix, bag);
                formula
            }
        };
    }

    fn suffixed(&self, formula: &mut Formula, inner: &Term, suffix: &Suffix, bag: &Bag) {
        let is_function = matches!(inner.form, Form::Abstraction(..));
        let is_application = matches!(inner.form, Form::Suffixed(_, Suffix::Apply, _));
        match suffix {
            Suffix::Apply => {
                let is_substitution = matches!(inner.form, Form::Suffixed(..)) && !is_application;
                self.operand(formula, inner, is_function || is_substitution);
                let has_brackets = self.calculus == Calculus::Full;
                formula.prose(" ").symbols(if has_brackets { "(" } else { "" });
                self.bag(formula, bag);
                formula.symbols(if has_brackets { ")" } else { "" });
            }
            Suffix::Intermediate(binder) => {
                self.shared(formula.symbols("("), inner, &[binder]);
                self.bag(formula.symbols(")⟪"), bag);
                formula.symbols("/").name(self.name(&binder.variable)).symbols("⟫");
            }
            Suffix::Linear(aliases) => {
                self.operand(formula, inner, is_function || is_application);
                self.linear(formula.symbols("⟨|"), &bag.linear);
                formula.symbols("/").names(self.names(aliases)).symbols("|⟩");
            }
            Suffix::Unrestricted(variable) => {
                self.operand(formula, inner, is_function || is_application);
                self.slots(formula.symbols("⌊"), &bag.slots);
                formula
                    .symbols("/")
                    .name(self.name(variable))
                    .sup(|index| index.symbols("!"))
                    .symbols("⌉");
            }
        }
    }

    pub(super) fn bag(&self, formula: &mut Formula, bag: &Bag) {
        self.linear(formula, &bag.linear);
        if self.calculus == Calculus::Full {
            self.slots(formula.symbols(" ⋆ "), &bag.slots);
        }
    }

    pub(super) fn linear(&self, formula: &mut Formula, resources: &[std::rc::Rc<Term>]) {
        for (index, resource) in resources.iter().enumerate() {
            self.operand(formula.symbols(if index == 0 { "⟅" } else { ", " }), resource, false);
        }
        if resources.is_empty() {
            formula.code("1")
        } else {
            formula.symbols("⟆")
        };
    }

    pub(super) fn slots(&self, formula: &mut Formula, slots: &[Slot]) {
        if slots.is_empty() {
            formula.code("1").sup(|index| index.symbols("!"));
        }
        for (index, slot) in slots.iter().enumerate() {
            self.linear(
                formula.symbols(if index == 0 { "" } else { " ⋄ " }),
                slot.resource.as_slice(),
            );
            formula.sup(|index| index.symbols("!"));
        }
    }
}
