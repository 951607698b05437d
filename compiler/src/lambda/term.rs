//! Terms with their names resolved.
//!
//! Every linear occurrence is an alias that occurs exactly once.

use std::rc::Rc;

use crate::limits::deeper;
use crate::source::{Name, Span};
pub use crate::syntax::lambda::SlotNumber;

index_vec::define_index_type! {
    /// No two binders of a term have the same one.
    pub struct VariableId = u32;
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub id: VariableId,
    pub name: Name,
    pub span: Span,
}

/// The `x` of `λx. M[x1, ..., xn <- x]`, with the aliases `x1, ..., xn`.
#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: Variable,
    pub aliases: Vec<Variable>,
}

/// A variable that no binder of its `def` binds, with its linear occurrences.
#[derive(Clone, Debug)]
pub struct FreeVariable {
    pub binder: Binder,
    /// The term is `M[x1, ..., xn <- x]`, so `x` has a multiset type and not a strict one.
    pub is_shared: bool,
}

#[derive(Clone, Debug)]
pub struct Slot {
    pub resource: Option<Rc<Term>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Bag {
    pub linear: Vec<Rc<Term>>,
    pub slots: Vec<Slot>,
    pub span: Span,
}

/// What stands to the right of a term.
#[derive(Clone, Debug)]
pub enum Suffix {
    /// `M B`
    Apply,
    /// `M<<B / x>>`
    Intermediate(Binder),
    /// `M<C / x1, ..., xn>`
    Linear(Vec<Variable>),
    /// `M<U / x!>`
    Unrestricted(Variable),
}

#[derive(Clone, Debug)]
pub enum Form {
    Linear(Variable),
    Unrestricted(Variable, SlotNumber),
    Abstraction(Binder, Rc<Term>),
    Fail(Vec<Variable>),
    Marker(Name),
    Suffixed(Rc<Term>, Suffix, Bag),
}

#[derive(Debug)]
pub struct Term {
    pub form: Form,
    pub span: Span,
}

impl Bag {
    pub fn slot(&self, SlotNumber(number): SlotNumber) -> Option<&Rc<Term>> {
        self.slots.get(number as usize - 1)?.resource.as_ref()
    }

    pub fn resources(&self) -> impl Iterator<Item = &Rc<Term>> {
        self.linear.iter().chain(self.slots.iter().filter_map(|slot| slot.resource.as_ref()))
    }
}

impl Suffix {
    pub fn aliases(&self) -> &[Variable] {
        match self {
            Self::Intermediate(Binder { aliases, .. }) | Self::Linear(aliases) => aliases,
            Self::Apply | Self::Unrestricted(_) => &[],
        }
    }
}

impl Term {
    pub fn new(form: Form, span: Span) -> Rc<Self> {
        Rc::new(Self { form, span })
    }

    /// This term and all the terms in it.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            match &term.form {
                Form::Abstraction(_, body) => pending.push(body),
                Form::Suffixed(inner, _, bag) => {
                    pending.extend(bag.resources().chain([inner]).map(Rc::as_ref))
                }
                _ => {}
            }
            Some(term)
        })
    }

    /// The variables and aliases that its outermost form binds.
    pub fn binds(&self) -> impl Iterator<Item = &Variable> {
        let (variable, aliases) = match &self.form {
            Form::Abstraction(binder, _) | Form::Suffixed(_, Suffix::Intermediate(binder), _) => {
                (Some(&binder.variable), &binder.aliases[..])
            }
            Form::Suffixed(_, Suffix::Unrestricted(variable), _) => (Some(variable), &[][..]),
            Form::Suffixed(_, suffix, _) => (None, suffix.aliases()),
            _ => (None, &[][..]),
        };
        variable.into_iter().chain(aliases)
    }

    /// The variables and aliases that its outermost form uses.
    pub fn uses(&self) -> &[Variable] {
        match &self.form {
            Form::Linear(used) | Form::Unrestricted(used, _) => std::slice::from_ref(used),
            Form::Fail(aliases) => aliases,
            _ => &[],
        }
    }

    /// The aliases that this term uses and does not bind: its free linear variables.
    pub fn free_aliases(&self) -> Vec<Variable> {
        let (mut used, mut bound) = (Vec::new(), rustc_hash::FxHashSet::default());
        for term in self.subterms() {
            match &term.form {
                Form::Linear(alias) => used.push(alias),
                Form::Fail(aliases) => used.extend(aliases),
                Form::Abstraction(binder, _) => {
                    bound.extend(binder.aliases.iter().map(|alias| alias.id))
                }
                Form::Suffixed(_, suffix, _) => {
                    bound.extend(suffix.aliases().iter().map(|alias| alias.id))
                }
                Form::Unrestricted(..) | Form::Marker(_) => {}
            }
        }
        used.into_iter().filter(|alias| !bound.contains(&alias.id)).cloned().collect()
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        deeper(|| self.form = Form::Fail(Vec::new()));
    }
}
