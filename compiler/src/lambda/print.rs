//! Prints terms as text that reads back as the same term.
//!
//! An alias is printed as its variable, since reading infers the sharing again. Binders are renamed
//! so that none hides another.

use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Bag, Binder, Form, Suffix, Term, Variable, VariableId};
use crate::limits::deeper;
use crate::source::Name;

#[derive(Default)]
struct Printer {
    text: String,
    names: FxHashMap<VariableId, Name>,
    /// The names in scope. No binder hides another, so nothing is captured.
    taken: FxHashSet<Name>,
    /// For each stem, the last number that was put after it.
    numbers: FxHashMap<Name, usize>,
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let bound: FxHashSet<_> = self.subterms().flat_map(Term::binds).map(|it| it.id).collect();
        let free = self.subterms().flat_map(Term::uses).filter(|used| !bound.contains(&used.id));
        let taken = free.map(|used| used.name.clone()).collect();
        let mut printer = Printer { taken, ..Printer::default() };
        printer.term(self)?;
        f.write_str(&printer.text)
    }
}

impl Printer {
    fn bind(&mut self, variable: &Variable, is_numbered: bool) -> Name {
        let mut name = variable.name.clone();
        let stem = Name::from(name.trim_end_matches(|last: char| last.is_ascii_digit()));
        while (is_numbered && name == stem) || !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_default();
            *number += 1;
            name = format!("{stem}{number}").into();
        }
        self.names.insert(variable.id, name.clone());
        name
    }

    fn bind_shared(&mut self, binder: &Binder) -> Name {
        let name = self.bind(&binder.variable, false);
        self.names.extend(binder.aliases.iter().map(|alias| (alias.id, name.clone())));
        name
    }

    fn name(&self, variable: &Variable) -> Name {
        self.names.get(&variable.id).unwrap_or(&variable.name).clone()
    }

    fn term(&mut self, term: &Term) -> fmt::Result {
        match &term.form {
            Form::Linear(alias) => write!(self.text, "{}", self.name(alias)),
            Form::Unrestricted(variable, slot) => {
                write!(self.text, "{}[{}]", self.name(variable), slot.0)
            }
            Form::Marker(name) => write!(self.text, "#{name}"),
            Form::Fail(aliases) if aliases.is_empty() => write!(self.text, "fail"),
            Form::Fail(aliases) => write!(
                self.text,
                "fail({})",
                itertools::join(aliases.iter().map(|alias| self.name(alias)), ", ")
            ),
            Form::Abstraction(binder, body) => {
                let name = self.bind_shared(binder);
                write!(self.text, "\\{name}. ")?;
                deeper(|| self.term(body))?;
                self.taken.remove(&name);
                Ok(())
            }
            Form::Suffixed(inner, suffix, bag) => deeper(|| self.suffixed(inner, suffix, bag)),
        }
    }

    fn suffixed(&mut self, inner: &Term, suffix: &Suffix, bag: &Bag) -> fmt::Result {
        let (names, open, close) = match suffix {
            Suffix::Apply => (Vec::new(), " ", ""),
            Suffix::Intermediate(binder) => (vec![self.bind_shared(binder)], "<<", ">>"),
            Suffix::Linear(aliases) => {
                (aliases.iter().map(|alias| self.bind(alias, true)).collect(), "<", ">")
            }
            Suffix::Unrestricted(variable) => (vec![self.bind(variable, false)], "<", "!>"),
        };
        // The grammar needs them around an abstraction, and the eye around an application.
        let has_brackets = matches!(
            (&inner.form, suffix),
            (Form::Abstraction(..), _)
                | (
                    Form::Suffixed(_, Suffix::Apply, _),
                    Suffix::Intermediate(_) | Suffix::Linear(_) | Suffix::Unrestricted(_)
                )
        );
        self.text.push_str(if has_brackets { "(" } else { "" });
        self.term(inner)?;
        for name in &names {
            self.taken.remove(name);
        }
        write!(self.text, "{}{open}{{", if has_brackets { ")" } else { "" })?;
        for (index, resource) in bag.linear.iter().enumerate() {
            self.text.push_str(if index == 0 { "" } else { ", " });
            self.term(resource)?;
        }
        for (index, slot) in bag.slots.iter().enumerate() {
            self.text.push_str(if index > 0 {
                ", "
            } else if bag.linear.is_empty() {
                "; "
            } else {
                " ; "
            });
            match &slot.resource {
                Some(resource) => self.term(resource)?,
                None => self.text.push('_'),
            }
        }
        write!(
            self.text,
            "}}{}{}{close}",
            if close.is_empty() { "" } else { " / " },
            names.join(", ")
        )
    }
}
