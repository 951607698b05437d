//! Writes intersection types as the paper does. `_` is the type of a slot that nothing fetches.

use rustc_hash::FxHashMap;

use super::paper_terms::Calculus;
use super::solve::{Arrow, Type, Types};
use crate::notation::Formula;

/// How many forms of one type are shown before the rest becomes `…`. It also bounds the recursion.
const SHOWN: usize = 120;

const LETTERS: [&str; 3] = ["τ", "σ", "δ"];

/// A type that can be anything keeps its letter from one formula to the next.
pub(super) struct TypeWriter<'a> {
    types: &'a Types,
    calculus: Calculus,
    letters: FxHashMap<Type, usize>,
    left: usize,
}

/// What a judgement gives a term, a bag or a variable.
#[derive(Clone)]
pub(super) enum Assigned {
    Strict(Type),
    /// σ^k. There is no σ in ω.
    Multiset(Option<Type>, usize),
    /// The types of the slots of a bag.
    List(Vec<Option<Type>>),
    /// The types of the slots that a function fetches.
    Fetched(Type),
    Tuple(Box<[Assigned; 2]>),
}

impl<'a> TypeWriter<'a> {
    pub fn new(types: &'a Types, calculus: Calculus) -> Self {
        Self { types, calculus, letters: FxHashMap::default(), left: SHOWN }
    }

    pub fn write(&mut self, formula: &mut Formula, assigned: &Assigned) {
        self.left = SHOWN;
        self.assigned(formula, assigned);
    }

    pub fn multiset(&self, arrow: Arrow) -> Assigned {
        Assigned::Multiset(Some(arrow.resource), self.types.size(arrow.size).unwrap_or(0))
    }

    fn assigned(&mut self, formula: &mut Formula, assigned: &Assigned) {
        match assigned {
            Assigned::Strict(ty) => self.strict(formula, *ty),
            Assigned::Multiset(None, _) | Assigned::Multiset(_, 0) => _ = formula.symbols("ω"),
            Assigned::Multiset(Some(ty), size) => {
                self.operand(formula, *ty);
                formula.sup(|index| index.prose(&size.to_string()));
            }
            Assigned::List(slots) => self.list(formula, slots),
            Assigned::Fetched(slots) => {
                let mut list = Vec::new();
                for (number, ty) in self.types.slots(*slots).take(SHOWN + 1) {
                    list.resize((number.0 as usize - 1).min(SHOWN), None);
                    list.push(Some(ty));
                }
                self.list(formula, &list);
            }
            Assigned::Tuple(parts) => {
                self.assigned(formula.symbols("("), &parts[0]);
                self.assigned(formula.symbols(", "), &parts[1]);
                formula.symbols(")");
            }
        }
    }

    fn list(&mut self, formula: &mut Formula, slots: &[Option<Type>]) {
        for (index, slot) in slots.iter().enumerate() {
            formula.symbols(if index == 0 { "" } else { " ⋄ " });
            match slot {
                _ if self.left == 0 => {
                    formula.symbols("…");
                    return;
                }
                Some(ty) => self.operand(formula, *ty),
                None => {
                    self.left -= 1;
                    formula.symbols("_");
                }
            }
        }
        formula.symbols(if slots.is_empty() { "_" } else { "" });
    }

    fn operand(&mut self, formula: &mut Formula, ty: Type) {
        let is_function = self.types.arrow(ty).is_some();
        self.strict(formula.symbols(if is_function { "(" } else { "" }), ty);
        formula.symbols(if is_function { ")" } else { "" });
    }

    fn strict(&mut self, formula: &mut Formula, ty: Type) {
        if self.left == 0 {
            formula.symbols("…");
            return;
        }
        self.left -= 1;
        let Some(arrow) = self.types.arrow(ty) else {
            let next = self.letters.len();
            let number = *self.letters.entry(self.types.find(ty)).or_insert(next);
            let (letter, round) = (LETTERS[number % LETTERS.len()], number / LETTERS.len());
            formula.name(&if round == 0 { letter.into() } else { format!("{letter}{round}") });
            return;
        };
        let domain = match self.calculus {
            Calculus::Linear => self.multiset(arrow),
            Calculus::Full => {
                Assigned::Tuple([self.multiset(arrow), Assigned::Fetched(arrow.slots)].into())
            }
        };
        self.assigned(formula, &domain);
        self.strict(formula.symbols(" → "), arrow.result);
    }
}
