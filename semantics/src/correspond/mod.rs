//! Checks the paper's operational correspondence on one term: that the steps of its translation
//! and its own reductions match each other.
//!
//! The machine leaves a choice where it is, while the paper's rules move things into it. So
//! processes that are not congruent are compared by their worlds.

mod completeness;
mod soundness;
mod target;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spiplus_compiler::Rejection;
use spiplus_compiler::lambda::Module;
use spiplus_compiler::lambda::term::Term;

use crate::lambda::{Rule, reduce, rules};
use crate::limit::{Limit, check_stop};
pub use completeness::{Matched, ProcessStep};
pub use soundness::Soundness;
pub use target::{Relation, Settings};
use target::{Target, Translation};

index_vec::define_index_type! {
    /// The terms are numbered from 0, the first one.
    pub struct TermId = u32;
}

/// How many different terms the first one may reduce to.
const TERMS: usize = 2_000;

pub struct Correspondence {
    pub terms: index_vec::IndexVec<TermId, Rc<Term>>,
    pub steps: Vec<TermStep>,
    pub soundness: Result<Soundness, Limit>,
}

pub struct TermStep {
    pub from: TermId,
    pub rule: Rule,
    pub to: TermId,
    /// `None` if no process steps match it.
    pub matched: Result<Option<Matched>, Limit>,
}

pub enum Error {
    Rejected(Rejection),
    Limit(Limit),
    /// The term reduces to more than this many others.
    Terms(usize),
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// Follows every reduction of the `main` of `module`.
pub fn correspond(module: &Module, settings: &Settings) -> Result<Correspondence, Error> {
    let first = module.main()?.term.clone();
    // This refuses a large term before any reduct of it is kept.
    let program = module.translate_reduct(&first)?;
    let (mut terms, mut steps) = (index_vec::index_vec![first.clone()], Vec::new());
    let mut known = FxHashMap::from_iter([(first.to_string(), TermId::new(0))]);
    let (mut pending, mut normal_forms) = (vec![TermId::new(0)], Vec::new());
    while let Some(from) = pending.pop() {
        let term: Rc<Term> = Rc::clone(&terms[from]);
        let (source, rules, before) =
            (module.translate_reduct(&term)?, rules(&term), pending.len());
        if rules.is_empty() {
            normal_forms.push(Target::of(&mut Translation::start(&source, settings)?)?);
        }
        for rule in rules {
            check_stop(&settings.stop)?;
            let next = reduce(&term, rule);
            let to = *known.entry(next.to_string()).or_insert_with(|| {
                pending.insert(before, terms.next_idx());
                terms.push(next.clone())
            });
            if terms.len() > TERMS {
                return Err(Error::Terms(TERMS));
            }
            let goal = module.translate_reduct(&next)?;
            let target = Target::of(&mut Translation::start(&goal, settings)?)?;
            let matched =
                completeness::search(Translation::start(&source, settings)?, &target, settings);
            steps.push(TermStep { from, rule, to, matched });
        }
    }
    let soundness =
        soundness::search(Translation::start(&program, settings)?, &normal_forms, settings);
    check_stop(&settings.stop)?;
    Ok(Correspondence { terms, steps, soundness })
}
