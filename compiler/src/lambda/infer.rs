//! Infers a term's type, by turning the well-formedness rules into equations between types.
//!
//! Comments such as FS:app name those rules. A bag of the wrong size or a missing slot is no error:
//! it is recorded as a *hazard*, a place where evaluation can fail.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::solve::{Arrow, Clash, Condition, Entry, Equation, Type, Types};
use super::term::{Bag, Binder, Form, FreeVariable, SlotNumber, Suffix, Term, VariableId};
use crate::diagnostic::{Diagnostic, Mark, Problem, counted};
use crate::limits::deeper;
use crate::source::Span;

/// After this many failed attempts, `choose_sizes` sets the sizes that are still unknown to 0.
const TRIALS: usize = 200;

pub(super) struct Typing {
    pub types: Types,
    pub result: Type,
    /// For each term with a bag, by its address, the function type that takes the bag.
    pub bag_functions: FxHashMap<*const Term, Type>,
    pub hazards: Vec<Mark>,
    /// For each free variable, the type of a function that would bind it.
    pub free: Vec<Arrow>,
    /// The type of each term, by its address. Empty unless it was asked for.
    pub terms: FxHashMap<*const Term, Type>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Keep {
    #[default]
    Result,
    EveryTerm,
}

#[derive(Default)]
struct Inference<'t> {
    keep: Keep,
    terms: FxHashMap<*const Term, Type>,
    types: Types,
    /// The type of each alias, and the slots of each variable.
    variables: FxHashMap<VariableId, Type>,
    bag_functions: FxHashMap<*const Term, Type>,
    bags: Vec<(Arrow, &'t Bag)>,
    hazards: Vec<Mark>,
}

pub(super) fn infer(
    term: &Term,
    free: &[FreeVariable],
    keep: Keep,
) -> Result<Typing, Box<Diagnostic>> {
    let mut inference = Inference { keep, ..Inference::default() };
    let free = free
        .iter()
        .map(|free| inference.bind(Some(free.binder.variable.id), &free.binder.aliases))
        .collect();
    let result = inference.term(term);
    if let Err(clash) = inference.types.solve() {
        return Err(inference.explain(clash).into());
    }
    inference.choose_sizes();
    inference.find_hazards();
    let Inference { types, bag_functions, mut hazards, terms, .. } = inference;
    hazards.sort_by_key(|hazard| hazard.span);
    hazards.dedup_by_key(|hazard| hazard.span);
    Ok(Typing { types, result, bag_functions, hazards, free, terms })
}

impl<'t> Inference<'t> {
    fn unknown(&mut self) -> Type {
        self.types.add(Entry::Unknown)
    }

    fn equate(&mut self, [expected, found]: [Type; 2], when: Condition, [other, span]: [Span; 2]) {
        self.types.equations.push(Equation { expected, found, when, span, other });
    }

    fn arrow(&mut self, size: Option<usize>) -> Arrow {
        let size = self.types.add(size.map_or(Entry::Unknown, Entry::Size));
        Arrow {
            resource: self.unknown(),
            size,
            slots: self.types.add(Entry::Slots(BTreeMap::new())),
            result: self.unknown(),
        }
    }

    fn term(&mut self, term: &'t Term) -> Type {
        let ty = self.form(term);
        if self.keep == Keep::EveryTerm {
            self.terms.insert(term, ty);
        }
        ty
    }

    fn form(&mut self, term: &'t Term) -> Type {
        deeper(|| match &term.form {
            // FS:var^ℓ and FS:var^!
            Form::Linear(alias) => self.variables[&alias.id],
            Form::Unrestricted(variable, slot) => {
                self.types.slot(self.variables[&variable.id], *slot)
            }
            // FS:fail
            Form::Fail(_) => {
                self.hazards.push(Mark { span: term.span, text: "this is `fail`".into() });
                self.unknown()
            }
            Form::Marker(_) => self.unknown(),
            // FS:abs-sh
            Form::Abstraction(Binder { variable, aliases }, body) => {
                let arrow = self.function(Some(variable.id), aliases, body);
                self.types.add(Entry::Arrow(arrow, term.span))
            }
            Form::Suffixed(inner, suffix, bag) => {
                let arrow = match suffix {
                    // FS:app
                    Suffix::Apply => self.arrow(None),
                    // FS:Esub, FS:Esub^ℓ and FS:Esub^! type their term as the body of a function.
                    Suffix::Intermediate(Binder { variable, .. })
                    | Suffix::Unrestricted(variable) => {
                        self.function(Some(variable.id), suffix.aliases(), inner)
                    }
                    Suffix::Linear(aliases) => self.function(None, aliases, inner),
                };
                let receiver = self.types.add(Entry::Arrow(arrow, inner.span));
                if let Suffix::Apply = suffix {
                    let function = self.term(inner);
                    self.equate([receiver, function], Condition::Always, [bag.span, inner.span]);
                }
                self.bag_functions.insert(term, receiver);
                self.bag(bag, arrow, inner.span);
                arrow.result
            }
        })
    }

    fn function(
        &mut self,
        variable: Option<VariableId>,
        aliases: &[super::term::Variable],
        body: &'t Term,
    ) -> Arrow {
        let arrow = self.bind(variable, aliases);
        Arrow { result: self.term(body), ..arrow }
    }

    /// FS:shar and FS:weak: all the aliases have one type.
    fn bind(&mut self, variable: Option<VariableId>, aliases: &[super::term::Variable]) -> Arrow {
        let arrow = self.arrow(Some(aliases.len()));
        for alias in aliases {
            self.variables.insert(alias.id, arrow.resource);
        }
        if let Some(id) = variable {
            self.variables.insert(id, arrow.slots);
        }
        arrow
    }

    /// FS:bag: the linear resources have one type, and each fetched slot has the type wanted of it.
    fn bag(&mut self, bag: &'t Bag, receiver: Arrow, function: Span) {
        self.bags.push((receiver, bag));
        if let Some((first, others)) = bag.linear.split_first() {
            let expected = self.term(first);
            for other in others {
                let found = self.term(other);
                self.equate([expected, found], Condition::Always, [first.span, other.span]);
            }
            self.equate(
                [receiver.resource, expected],
                Condition::NonZero(receiver.size),
                [function, first.span],
            );
        }
        for (number, slot) in (1..).zip(&bag.slots) {
            if let Some(resource) = &slot.resource {
                let found = self.term(resource);
                self.equate(
                    [receiver.slots, found],
                    Condition::Fetched(SlotNumber(number)),
                    [function, slot.span],
                );
            }
        }
    }

    /// Where the equations leave open how many linear resources a function takes, tries the size
    /// of its bag, and falls back on 0 (ω). Sizes are tried in batches, which halve after a clash.
    fn choose_sizes(&mut self) {
        let assume_size = |types: &mut Types, &(receiver, bag): &(Arrow, &Bag), size| {
            let found = types.add(Entry::Size(size));
            types.equations.push(Equation {
                expected: receiver.size,
                found,
                when: Condition::Always,
                span: bag.span,
                other: bag.span,
            });
        };
        let mut open: Vec<_> = self.bags.iter().rev().copied().collect();
        let (mut trials, mut batch) = (0, open.len());
        loop {
            open.retain(|(receiver, _)| self.types.size(receiver.size).is_none());
            let Some(next) = open.last().copied() else { return };
            let mut attempt = self.types.clone();
            for wanted in open.iter().rev().take(batch) {
                let size = if trials < TRIALS { wanted.1.linear.len() } else { 0 };
                assume_size(&mut attempt, wanted, size);
            }
            if attempt.solve().is_ok() {
                (self.types, batch) = (attempt, open.len());
                continue;
            }
            trials += 1;
            if batch == 1 {
                // ω asks nothing of the bag, so this cannot clash.
                assume_size(&mut self.types, &next, 0);
                let _ = self.types.solve();
            }
            batch = batch.min(open.len()).div_ceil(2);
        }
    }

    fn find_hazards(&mut self) {
        for &(receiver, bag) in &self.bags {
            let mut hazard = |span, text| self.hazards.push(Mark { span, text });
            let (wanted, given) = (self.types.size(receiver.size).unwrap_or(0), bag.linear.len());
            if wanted != given {
                hazard(
                    bag.span,
                    format!(
                        "this bag has {}, for a function that takes {wanted}",
                        counted(given, "linear resource")
                    ),
                );
            }
            if let Some((SlotNumber(missing), _)) = self
                .types
                .slots(receiver.slots)
                .find(|(number, _)| number.0 as usize > bag.slots.len())
            {
                hazard(bag.span, format!("this bag has no slot {missing}"));
            }
            for (SlotNumber(fetched), _) in self.types.slots(receiver.slots) {
                let Some(slot) = bag.slots.get(fetched as usize - 1) else { break };
                if slot.resource.is_none() {
                    hazard(slot.span, "this slot is empty".into());
                }
            }
        }
    }

    fn explain(&self, clash: Clash) -> Diagnostic {
        match clash {
            Clash::Cycle(span) => Diagnostic::new(Problem::Mismatch, span, "this function would have to contain its own type")
                .here("it takes or gives something of its own type")
                .help("all the linear occurrences of a variable have one type; unrestricted slots can each have their own"),
            Clash::Sizes(equation, [wanted, given]) => {
                let shown = self.types.show(&[equation.expected, equation.found]);
                let message = format!("a function that takes {} is where one that takes {wanted} is needed", counted(given, "resource"));
                Diagnostic::new(Problem::Mismatch, equation.span, message)
                    .here(format!("this is `{}`", shown[1]))
                    .also(equation.other, format!("this calls for `{}`", shown[0]))
                    .help("the linear resources of a bag have one type, which says how often a function uses its variable")
            }
        }
    }
}
