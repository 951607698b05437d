//! Builds the typing derivation of a term from its inferred types.
//!
//! A well-typed term gets the paper's TS rules and ⊢, and any other its FS rules and ⊨.

use std::rc::Rc;

use super::definition::Definition;
use super::infer::{Keep, Typing, infer};
use super::paper_terms::{Calculus, TermWriter};
use super::paper_types::{Assigned, TypeWriter};
use super::solve::{Arrow, Type};
use super::term::{Bag, Binder, Form, Slot, Suffix, Term, Variable, VariableId};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::{DERIVED_FORMS, deeper};
use crate::notation::{Formula, Judgements, Line};

/// How many variables of a context a judgement shows.
const SHOWN: usize = 32;

type Context<'a> = Vec<(&'a Variable, Assigned)>;

/// A judgement, with its linear context Γ.
struct Derived<'a> {
    line: Line,
    context: Context<'a>,
}

struct Deriver<'a> {
    typing: &'a Typing,
    terms: TermWriter,
    types: TypeWriter<'a>,
    /// Θ, the variables whose slots are in scope.
    unrestricted: Context<'a>,
    aliases: rustc_hash::FxHashMap<VariableId, Type>,
    judgements: Judgements,
}

pub(super) fn judgement(definition: &Definition) -> Formula {
    let mut deriver = Deriver::new(definition, &definition.typing);
    let mut context = Context::new();
    for (free, &arrow) in definition.free.iter().zip(&definition.typing.free) {
        match &free.binder.aliases[..] {
            _ if free.is_shared => {
                context.push((&free.binder.variable, deriver.types.multiset(arrow)))
            }
            [alias] => context.push((alias, Assigned::Strict(arrow.resource))),
            _ => {}
        }
    }
    let term = deriver.terms.formula(&definition.term);
    deriver.judgement(&context, term, &Assigned::Strict(definition.typing.result))
}

pub(super) fn derivation(definition: &Definition) -> Result<Vec<Formula>, Box<Diagnostic>> {
    let size = |term: &Term| match &term.form {
        Form::Suffixed(_, _, bag) => 1 + bag.slots.len(),
        _ => 1 + term.uses().len(),
    };
    if definition.term.subterms().map(size).sum::<usize>() > DERIVED_FORMS {
        let message = format!("a derivation is shown for at most {DERIVED_FORMS} forms and names");
        return Err(Diagnostic::new(Problem::Limit, definition.span, message).into());
    }
    let typing = infer(&definition.term, &definition.free, Keep::EveryTerm)?;
    let mut deriver = Deriver::new(definition, &typing);
    let (mut derived, mut binders) = (deriver.term(&definition.term), Vec::new());
    for (free, &arrow) in
        definition.free.iter().zip(&typing.free).filter(|(free, _)| free.is_shared)
    {
        binders.push(&free.binder);
        derived = deriver.sharing(derived, &definition.term, &binders, arrow);
    }
    Ok(deriver.judgements.lines().collect())
}

fn written(write: impl FnOnce(&mut Formula)) -> Formula {
    let mut formula = Formula::default();
    write(&mut formula);
    formula
}

impl<'a> Deriver<'a> {
    fn new(definition: &'a Definition, typing: &'a Typing) -> Self {
        let terms = TermWriter::new(definition);
        let mut types = TypeWriter::new(&typing.types, terms.calculus);
        // The result gets the first letter.
        types.write(&mut Formula::default(), &Assigned::Strict(typing.result));
        let (unrestricted, aliases, judgements) = Default::default();
        let mut deriver = Self { typing, terms, types, unrestricted, aliases, judgements };
        for (free, arrow) in definition.free.iter().zip(&typing.free) {
            deriver
                .aliases
                .extend(free.binder.aliases.iter().map(|alias| (alias.id, arrow.resource)));
            if typing.types.slots(arrow.slots).next().is_some() {
                deriver.unrestricted.push((&free.binder.variable, Assigned::Fetched(arrow.slots)));
            }
        }
        deriver
    }

    fn judgement(&mut self, context: &Context, subject: Formula, ty: &Assigned) -> Formula {
        let mut formula = Formula::default();
        let theta = (self.terms.calculus == Calculus::Full).then_some((&self.unrestricted, "; "));
        let turnstile = if self.typing.hazards.is_empty() { " ⊢ " } else { " ⊨ " };
        for (context, end) in theta.into_iter().chain([(context, turnstile)]) {
            for (index, (variable, assigned)) in context.iter().enumerate().take(SHOWN) {
                formula.symbols(if index == 0 { "" } else { ", " }).name(self.terms.name(variable));
                if let Assigned::Fetched(_) = assigned {
                    formula.sup(|index| index.symbols("!"));
                }
                self.types.write(formula.symbols(":"), assigned);
            }
            formula.symbols(if context.is_empty() {
                "-"
            } else if context.len() > SHOWN {
                ", …"
            } else {
                ""
            });
            formula.symbols(end);
        }
        self.types.write(formula.append(subject).prose(" : "), ty);
        formula
    }

    /// Γ is those of the `premises` together, after `change`.
    fn conclude(
        &mut self,
        rule: &str,
        premises: Vec<Derived<'a>>,
        change: impl FnOnce(&mut Context<'a>),
        (subject, ty): (Formula, Assigned),
    ) -> Derived<'a> {
        let lines = premises.iter().map(|premise| premise.line).collect();
        let mut context = premises.into_iter().flat_map(|premise| premise.context).collect();
        change(&mut context);
        let judgement = self.judgement(&context, subject, &ty);
        let system = if self.typing.hazards.is_empty() { "TS" } else { "FS" };
        // The paper has no rule for a marker.
        let rule = if rule == "✓" { rule.into() } else { format!("{system}:{rule}") };
        Derived { line: self.judgements.conclude(&rule, lines, judgement), context }
    }

    fn type_of(&self, term: &Term) -> Type {
        self.typing.terms[&std::ptr::from_ref(term)]
    }

    /// The type of the function that `term` is, or that takes its bag.
    fn arrow_of(&self, term: &Term) -> Arrow {
        let function = self.typing.bag_functions.get(&std::ptr::from_ref(term)).copied();
        let arrow = self.typing.types.arrow(function.unwrap_or_else(|| self.type_of(term)));
        arrow.expect("only a function binds a variable or takes a bag")
    }

    fn term(&mut self, term: &'a Term) -> Derived<'a> {
        let ty = Assigned::Strict(self.type_of(term));
        let (rule, premises) = deeper(|| match &term.form {
            Form::Linear(_) => ("var^ℓ", Vec::new()),
            Form::Fail(_) => ("fail", Vec::new()),
            Form::Marker(_) => ("✓", Vec::new()),
            Form::Unrestricted(variable, _) => {
                let subject = Formula::of(|formula| formula.name(self.terms.name(variable)));
                let copy = |context: &mut Context<'a>| context.push((variable, ty.clone()));
                let premise = self.conclude("var^ℓ", Vec::new(), copy, (subject, ty.clone()));
                ("var^!", vec![Derived { context: Vec::new(), ..premise }])
            }
            Form::Abstraction(binder, body) => {
                ("abs-sh", vec![self.body(binder, body, self.arrow_of(term))])
            }
            Form::Suffixed(inner, suffix, bag) => {
                self.suffixed(inner, suffix, bag, self.arrow_of(term))
            }
        });
        let linear = term
            .uses()
            .iter()
            .filter_map(|alias| Some((alias, Assigned::Strict(*self.aliases.get(&alias.id)?))));
        let linear: Context = linear.collect();
        let change = |context: &mut Context<'a>| {
            context.retain(|(variable, _)| term.binds().all(|bound| bound.id != variable.id));
            context.extend(linear);
        };
        let subject = written(|formula| self.terms.term(formula, term));
        self.conclude(rule, premises, change, (subject, ty))
    }

    fn suffixed(
        &mut self,
        inner: &'a Term,
        suffix: &'a Suffix,
        bag: &'a Bag,
        arrow: Arrow,
    ) -> (&'static str, Vec<Derived<'a>>) {
        match suffix {
            Suffix::Apply => ("app", vec![self.term(inner), self.bag(bag)]),
            Suffix::Intermediate(binder) => {
                ("Esub", vec![self.body(binder, inner, arrow), self.bag(bag)])
            }
            Suffix::Linear(aliases) => {
                self.aliases.extend(aliases.iter().map(|alias| (alias.id, arrow.resource)));
                ("Esub^ℓ", vec![self.term(inner), self.linear(&bag.linear)])
            }
            Suffix::Unrestricted(variable) => {
                self.unrestricted.push((variable, Assigned::Fetched(arrow.slots)));
                let inner = self.term(inner);
                self.unrestricted.pop();
                ("Esub^!", vec![inner, self.slots(&bag.slots)])
            }
        }
    }

    /// `body[x̃ ← x]`, with the slots of `x` in scope.
    fn body(&mut self, binder: &'a Binder, body: &'a Term, arrow: Arrow) -> Derived<'a> {
        self.aliases.extend(binder.aliases.iter().map(|alias| (alias.id, arrow.resource)));
        self.unrestricted.push((&binder.variable, Assigned::Fetched(arrow.slots)));
        let premise = self.term(body);
        let shared = self.sharing(premise, body, &[binder], arrow);
        self.unrestricted.pop();
        shared
    }

    /// Adds the last of the sharings `binders` to the `premise`.
    fn sharing(
        &mut self,
        premise: Derived<'a>,
        body: &Term,
        binders: &[&'a Binder],
        arrow: Arrow,
    ) -> Derived<'a> {
        let (Binder { variable, aliases }, multiset) =
            (binders[binders.len() - 1], self.types.multiset(arrow));
        let change = |context: &mut Context<'a>| {
            context.retain(|(used, _)| aliases.iter().all(|alias| alias.id != used.id));
            context.push((variable, multiset));
        };
        let subject = written(|formula| self.terms.shared(formula, body, binders));
        let rule = if aliases.is_empty() { "weak" } else { "shar" };
        self.conclude(rule, vec![premise], change, (subject, Assigned::Strict(self.type_of(body))))
    }

    fn multiset(&self, resources: &[Rc<Term>]) -> Assigned {
        Assigned::Multiset(resources.first().map(|first| self.type_of(first)), resources.len())
    }

    fn list(&self, slots: &[Slot]) -> Assigned {
        Assigned::List(
            slots
                .iter()
                .map(|slot| slot.resource.as_ref().map(|term| self.type_of(term)))
                .collect(),
        )
    }

    fn bag(&mut self, bag: &'a Bag) -> Derived<'a> {
        let linear = self.linear(&bag.linear);
        if self.terms.calculus == Calculus::Linear {
            return linear;
        }
        let premises = vec![linear, self.slots(&bag.slots)];
        let ty = Assigned::Tuple([self.multiset(&bag.linear), self.list(&bag.slots)].into());
        self.conclude(
            "bag",
            premises,
            |_| {},
            (written(|formula| self.terms.bag(formula, bag)), ty),
        )
    }

    fn linear(&mut self, resources: &'a [Rc<Term>]) -> Derived<'a> {
        let (rule, premises) = match resources {
            [] => ("1^ℓ", Vec::new()),
            [first, rest @ ..] => ("bag^ℓ", vec![self.term(first), deeper(|| self.linear(rest))]),
        };
        let subject = written(|formula| self.terms.linear(formula, resources));
        self.conclude(rule, premises, |_| {}, (subject, self.multiset(resources)))
    }

    fn slots(&mut self, slots: &'a [Slot]) -> Derived<'a> {
        let (rule, premises) = match slots {
            [] | [Slot { resource: None, .. }] => ("1^!", Vec::new()),
            [Slot { resource: Some(only), .. }] => ("bag^!", vec![self.term(only)]),
            _ => ("bag^!", vec![self.slots(&slots[..1]), deeper(|| self.slots(&slots[1..]))]),
        };
        let subject = written(|formula| self.terms.slots(formula, slots));
        self.conclude(rule, premises, |_| {}, (subject, self.list(slots)))
    }
}
