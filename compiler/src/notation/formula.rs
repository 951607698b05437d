//! A formula is a flat list of atoms. Only [`Atom::Symbols`] is markup: the rest may be users' text.

use crate::source::Name;

#[derive(Clone, Default)]
pub struct Formula(Vec<Atom>);

#[derive(Clone)]
pub(super) enum Atom {
    Symbols(&'static str),
    /// A variable. Its trailing digits are a subscript.
    Name(Name),
    /// A keyword, or data.
    Code(Name),
    /// A label, or the name of a declaration.
    Label(Name),
    Prose(Name),
    /// The name of a rule, such as `⇝⊗⅋` or `FS:var^ℓ`.
    Rule(Name),
    Over(Formula),
    Sub(Formula),
    Sup(Formula),
    /// The breaks between these two are all taken, or none is.
    Begin,
    End,
    /// A line end, or else this text.
    Break(&'static str),
}

impl Formula {
    pub fn of(build: impl FnOnce(&mut Self) -> &mut Self) -> Self {
        let mut formula = Self::default();
        build(&mut formula);
        formula
    }

    pub(super) fn atoms(&self) -> &[Atom] {
        &self.0
    }

    fn push(&mut self, atom: Atom) -> &mut Self {
        self.0.push(atom);
        self
    }

    pub fn symbols(&mut self, symbols: &'static str) -> &mut Self {
        self.push(Atom::Symbols(symbols))
    }

    pub fn name(&mut self, name: &str) -> &mut Self {
        self.push(Atom::Name(name.into()))
    }

    pub(crate) fn names<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>) -> &mut Self {
        for (index, name) in names.into_iter().enumerate() {
            self.symbols(if index == 0 { "" } else { "," }).name(name);
        }
        self
    }

    /// Like [`Self::names`], with ∅ for none.
    pub(crate) fn set<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>) -> &mut Self {
        let mut names = names.into_iter().peekable();
        if names.peek().is_none() { self.symbols("∅") } else { self.names(names) }
    }

    pub fn code(&mut self, code: &str) -> &mut Self {
        self.push(Atom::Code(code.into()))
    }

    pub(crate) fn label(&mut self, label: &str) -> &mut Self {
        self.push(Atom::Label(label.into()))
    }

    pub fn prose(&mut self, text: &str) -> &mut Self {
        self.push(Atom::Prose(text.into()))
    }

    /// One or more names of rules with commas between them, to be set in brackets.
    pub fn rules(&mut self, names: &str) -> &mut Self {
        for (index, name) in names.split(", ").enumerate() {
            self.symbols(if index == 0 { "[" } else { ", " }).push(Atom::Rule(name.into()));
        }
        self.symbols("]")
    }

    pub(crate) fn over(&mut self, build: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.push(Atom::Over(Self::of(build)))
    }

    pub(crate) fn sub(&mut self, build: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.push(Atom::Sub(Self::of(build)))
    }

    pub fn sup(&mut self, build: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.push(Atom::Sup(Self::of(build)))
    }

    pub fn begin(&mut self) -> &mut Self {
        self.push(Atom::Begin)
    }

    pub fn end(&mut self) -> &mut Self {
        self.push(Atom::End)
    }

    pub fn break_or(&mut self, text: &'static str) -> &mut Self {
        self.push(Atom::Break(text))
    }

    pub fn append(&mut self, other: Formula) -> &mut Self {
        self.0.extend(other.0);
        self
    }

    /// The same, to be written on one line.
    pub(crate) fn unbroken(mut self) -> Self {
        for atom in &mut self.0 {
            if let Atom::Break(text) = *atom {
                *atom = Atom::Symbols(text);
            }
        }
        self
    }
}

/// A name's stem, and the digits after it.
pub(super) fn split_digits(name: &str) -> (&str, &str) {
    name.split_at(name.trim_end_matches(|last: char| last.is_ascii_digit()).len())
}
