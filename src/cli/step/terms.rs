//! Walks through the reductions of a λᶜ term.

use std::rc::Rc;

use spiplus_compiler::lambda::term::Term;
use spiplus_semantics::lambda::{Rule, reduce, result, rules};

use super::reduction::Reduction;
use crate::cli::exit::{Exit, Outcome};

pub struct Terms;

impl Reduction for Terms {
    type State = Rc<Term>;
    type Move = Rule;

    fn show(&self, term: &Rc<Term>) -> String {
        term.to_string()
    }

    fn moves(&self, term: &Rc<Term>) -> Outcome<Vec<Rule>> {
        Ok(rules(term))
    }

    fn describe(&self, _: &Rc<Term>, rule: &Rule) -> String {
        match rule {
            Rule::FetchLinear(position) => format!("[{}] resource {}", rule.name(), position + 1),
            _ => format!("[{}]", rule.name()),
        }
    }

    fn take(&mut self, term: &mut Rc<Term>, rule: &Rule) -> Outcome<()> {
        *term = reduce(term, *rule);
        Ok(())
    }

    fn result(&self, term: &Rc<Term>) -> (String, Exit) {
        (result(term), Exit::Success)
    }
}
