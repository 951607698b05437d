//! Reduces λᶜ terms, modulo the paper's congruence.
//!
//! A term is a *head* with suffixes. The congruence lets substitutions move past applications and
//! each other, so a rule may look past the ones that do not concern it. Every binder in a term has
//! its own variable, so substitution captures nothing; a copied resource gets fresh ones.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spiplus_compiler::Span;
use spiplus_compiler::lambda::term::{Bag, Binder, Form, Slot, Suffix, Term, Variable, VariableId};
use spiplus_compiler::limits::deeper;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Beta,
    ExSub,
    /// The position of the resource in its bag.
    FetchLinear(usize),
    FailLinear,
    FetchUnrestricted,
    FailUnrestricted,
    Cons1,
    Cons2,
    Cons3,
    Cons4,
}

/// A term, taken apart along its evaluation context.
struct Spine<'t> {
    head: &'t Term,
    /// Innermost first.
    suffixes: Vec<(&'t Suffix, &'t Bag, Span)>,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Self::Beta => "RS:Beta",
            Self::ExSub => "RS:Ex-Sub",
            Self::FetchLinear(_) => "RS:Fetch^ℓ",
            Self::FailLinear => "RS:Fail^ℓ",
            Self::FetchUnrestricted => "RS:Fetch^!",
            Self::FailUnrestricted => "RS:Fail^!",
            Self::Cons1 => "RS:Cons1",
            Self::Cons2 => "RS:Cons2",
            Self::Cons3 => "RS:Cons3",
            Self::Cons4 => "RS:Cons4",
        }
    }
}

impl<'t> Spine<'t> {
    /// Nothing reduces under an intermediate substitution, so that is a head too.
    fn of(mut head: &'t Term) -> Self {
        let mut suffixes = Vec::new();
        while let Form::Suffixed(
            inner,
            suffix @ (Suffix::Apply | Suffix::Linear(_) | Suffix::Unrestricted(_)),
            bag,
        ) = &head.form
        {
            suffixes.push((suffix, bag, head.span));
            head = inner;
        }
        suffixes.reverse();
        Self { head, suffixes }
    }

    /// The suffix that the head interacts with.
    fn partner(&self) -> Option<usize> {
        self.suffixes.iter().position(|(suffix, ..)| match (&self.head.form, suffix) {
            (Form::Linear(head), Suffix::Linear(aliases)) => {
                aliases.iter().any(|alias| alias.id == head.id)
            }
            (Form::Unrestricted(head, _), Suffix::Unrestricted(variable)) => variable.id == head.id,
            (Form::Abstraction(..), Suffix::Apply) | (Form::Fail(_), _) => true,
            _ => false,
        })
    }
}

/// The rules that apply. There are several only where a fetch has resources to choose from.
pub fn rules(term: &Term) -> Vec<Rule> {
    let spine = Spine::of(term);
    vec![match (&spine.head.form, spine.partner().map(|position| spine.suffixes[position])) {
        (Form::Suffixed(_, suffix, bag), _) if suffix.aliases().len() != bag.linear.len() => {
            Rule::FailLinear
        }
        (Form::Suffixed(body, ..), _) if matches!(body.form, Form::Fail(_)) => Rule::Cons2,
        (Form::Suffixed(..), _) => Rule::ExSub,
        (Form::Abstraction(..), Some(_)) => Rule::Beta,
        (Form::Linear(_), Some((_, bag, _))) => {
            return (0..bag.linear.len()).map(Rule::FetchLinear).collect();
        }
        (Form::Unrestricted(_, slot), Some((_, bag, _))) if bag.slot(*slot).is_some() => {
            Rule::FetchUnrestricted
        }
        (Form::Unrestricted(..), Some(_)) => Rule::FailUnrestricted,
        (Form::Fail(_), Some((Suffix::Apply, ..))) => Rule::Cons1,
        (Form::Fail(_), Some((Suffix::Linear(_), ..))) => Rule::Cons3,
        (Form::Fail(_), Some(_)) => Rule::Cons4,
        _ => return Vec::new(),
    }]
}

/// The line that a run prints for a term that no rule applies to. An open one may end at a variable.
pub fn result(term: &Term) -> String {
    match &Spine::of(term).head.form {
        Form::Marker(name) => format!("#{name}"),
        Form::Fail(_) => "fail".into(),
        Form::Linear(free) => free.name.to_string(),
        Form::Unrestricted(free, slot) => format!("{}[{}]", free.name, slot.0),
        _ => "lambda".into(),
    }
}

/// `rule` is one of the term's [`rules`].
pub fn reduce(term: &Term, rule: Rule) -> Rc<Term> {
    let spine = Spine::of(term);
    let (span, partner) = (spine.head.span, spine.partner().unwrap_or(0));
    let mut suffixes: Vec<_> = spine
        .suffixes
        .iter()
        .map(|&(suffix, bag, span)| (suffix.clone(), bag.clone(), span))
        .collect();
    let fail = |dangling| Term::new(Form::Fail(dangling), span);
    let head = match (rule, &spine.head.form) {
        (Rule::Beta, Form::Abstraction(binder, body)) => {
            let (_, bag, span) = suffixes.remove(partner);
            Term::new(Form::Suffixed(body.clone(), Suffix::Intermediate(binder.clone()), bag), span)
        }
        (
            Rule::ExSub,
            Form::Suffixed(body, Suffix::Intermediate(Binder { variable, aliases }), bag),
        ) => {
            let is_fetched = |term: &Term| matches!(&term.form, Form::Unrestricted(used, _) if used.id == variable.id);
            if !bag.slots.is_empty() || body.subterms().any(is_fetched) {
                suffixes.insert(
                    0,
                    (
                        Suffix::Unrestricted(variable.clone()),
                        Bag { linear: Vec::new(), ..bag.clone() },
                        span,
                    ),
                );
            }
            suffixes.insert(
                0,
                (Suffix::Linear(aliases.clone()), Bag { slots: Vec::new(), ..bag.clone() }, span),
            );
            body.clone()
        }
        (Rule::FetchLinear(position), Form::Linear(head)) => {
            let (suffix, bag, _) = &mut suffixes[partner];
            *suffix = Suffix::Linear(
                suffix.aliases().iter().filter(|alias| alias.id != head.id).cloned().collect(),
            );
            bag.linear.remove(position)
        }
        (Rule::FetchUnrestricted, Form::Unrestricted(_, slot))
            if let Some(resource) = spine.suffixes[partner].1.slot(*slot) =>
        {
            Copier::avoiding(term).term(resource)
        }
        (Rule::FailUnrestricted, _) => fail(Vec::new()),
        (Rule::FailLinear | Rule::Cons2, _) => fail(spine.head.free_aliases()),
        _ => {
            let (suffix, bag, span) = suffixes.remove(0);
            fail(
                Term::new(
                    Form::Suffixed(Term::new(spine.head.form.clone(), span), suffix, bag),
                    span,
                )
                .free_aliases(),
            )
        }
    };
    // A linear substitution with no aliases left has no effect, so it is removed.
    suffixes
        .retain(|(suffix, ..)| !matches!(suffix, Suffix::Linear(aliases) if aliases.is_empty()));
    suffixes.into_iter().fold(head, |inner, (suffix, bag, span)| {
        Term::new(Form::Suffixed(inner, suffix, bag), span)
    })
}

/// Copies a term with new variables for those that it binds.
struct Copier {
    next: VariableId,
    renamed: FxHashMap<VariableId, VariableId>,
}

impl Copier {
    /// The new variables are none of `whole`'s.
    fn avoiding(whole: &Term) -> Self {
        let variables = whole.subterms().flat_map(|term| term.binds().chain(term.uses()));
        let next = variables.map(|variable| variable.id + 1).max().unwrap_or(VariableId::new(0));
        Self { next, renamed: FxHashMap::default() }
    }

    fn bind(&mut self, variable: &Variable) -> Variable {
        self.renamed.insert(variable.id, self.next);
        self.next += 1;
        self.variable(variable)
    }

    fn variable(&self, variable: &Variable) -> Variable {
        Variable {
            id: self.renamed.get(&variable.id).copied().unwrap_or(variable.id),
            ..variable.clone()
        }
    }

    fn binder(&mut self, binder: &Binder) -> Binder {
        Binder {
            variable: self.bind(&binder.variable),
            aliases: binder.aliases.iter().map(|alias| self.bind(alias)).collect(),
        }
    }

    fn term(&mut self, term: &Term) -> Rc<Term> {
        let form = deeper(|| match &term.form {
            Form::Linear(alias) => Form::Linear(self.variable(alias)),
            Form::Unrestricted(variable, slot) => {
                Form::Unrestricted(self.variable(variable), *slot)
            }
            Form::Fail(aliases) => {
                Form::Fail(aliases.iter().map(|alias| self.variable(alias)).collect())
            }
            Form::Marker(_) => term.form.clone(),
            Form::Abstraction(binder, body) => {
                Form::Abstraction(self.binder(binder), self.term(body))
            }
            Form::Suffixed(inner, suffix, bag) => {
                let suffix = match suffix {
                    Suffix::Apply => Suffix::Apply,
                    Suffix::Intermediate(binder) => Suffix::Intermediate(self.binder(binder)),
                    Suffix::Linear(aliases) => {
                        Suffix::Linear(aliases.iter().map(|alias| self.bind(alias)).collect())
                    }
                    Suffix::Unrestricted(variable) => Suffix::Unrestricted(self.bind(variable)),
                };
                let linear = bag.linear.iter().map(|resource| self.term(resource)).collect();
                let slots = bag
                    .slots
                    .iter()
                    .map(|slot| Slot {
                        resource: slot.resource.as_ref().map(|resource| self.term(resource)),
                        span: slot.span,
                    })
                    .collect();
                Form::Suffixed(self.term(inner), suffix, Bag { linear, slots, span: bag.span })
            }
        });
        Term::new(form, term.span)
    }
}
