//! Walks through the reductions of a λᶜ term.

use std::cell::RefCell;
use std::rc::Rc;

use spiplus_compiler::lambda::term::Term;
use spiplus_compiler::lambda::{Definition, TermWriter};
use spiplus_semantics::lambda::{Rule, reduce, result, rules};

use super::reduction::Reduction;
use crate::cli::exit::{Exit, Outcome};
use crate::cli::notation::NotationFlag;

pub struct Terms {
    /// It remembers the names that it has shown.
    writer: Option<RefCell<TermWriter>>,
    notation: NotationFlag,
}

impl Terms {
    pub fn new(main: &Definition, notation: NotationFlag) -> Self {
        let writer = (notation != NotationFlag::Source).then(|| TermWriter::new(main).into());
        Self { writer, notation }
    }
}

impl Reduction for Terms {
    type State = Rc<Term>;
    type Move = Rule;

    fn show(&self, term: &Rc<Term>) -> String {
        match &self.writer {
            Some(writer) => self.notation.write(&writer.borrow_mut().formula(term)),
            None => term.to_string(),
        }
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
