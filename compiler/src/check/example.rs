//! The forms that patterns test for, and how a value that is made of them is written.

use crate::data::Data;
use crate::types::{DeclarationId, Types, VariantId};

/// The length past which an example is cut short. It also bounds the recursion.
const SHOWN_BYTES: usize = 200;

/// The outermost form that a pattern tests for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Test {
    Literal(Data),
    Tuple(usize),
    Variant(DeclarationId, usize),
    Empty,
    FirstAndRest,
}

impl Test {
    pub fn parts(&self, types: &Types) -> usize {
        match *self {
            Self::Literal(_) | Self::Empty => 0,
            Self::FirstAndRest => 2,
            Self::Tuple(count) => count,
            Self::Variant(declaration, position) => {
                types.constructor(VariantId { declaration, position }).fields().len()
            }
        }
    }
}

/// The pattern whose forms are `forms` in prefix order. `None`, and what is left out, is `_`.
pub(super) fn written(types: &Types, forms: &[Option<Test>]) -> String {
    let mut writer = Writer { types, forms: forms.iter(), text: String::new() };
    match writer.value() {
        Some(()) => writer.text,
        None => writer.text + "...",
    }
}

struct Writer<'a> {
    types: &'a Types,
    forms: std::slice::Iter<'a, Option<Test>>,
    text: String,
}

impl Writer<'_> {
    /// Gives `None` once the text is too long.
    fn write(&mut self, text: &str) -> Option<()> {
        (self.text.len() < SHOWN_BYTES).then(|| self.text.push_str(text))
    }

    fn value(&mut self) -> Option<()> {
        let Some(Some(test)) = self.forms.next() else { return self.write("_") };
        match *test {
            Test::Literal(ref data) => self.write(&data.literal().to_string()),
            Test::Tuple(count) => self.parts(count),
            Test::Variant(declaration, position) => {
                self.write(self.types.constructor(VariantId { declaration, position }).name())?;
                self.parts(test.parts(self.types))
            }
            Test::Empty => self.write("[]"),
            Test::FirstAndRest => self.elements(),
        }
    }

    fn parts(&mut self, count: usize) -> Option<()> {
        for position in 0..count {
            self.write(if position == 0 { "(" } else { ", " })?;
            self.value()?;
        }
        self.write(if count == 0 { "" } else { ")" })
    }

    fn elements(&mut self) -> Option<()> {
        self.write("[")?;
        loop {
            self.value()?;
            match self.forms.next() {
                Some(Some(Test::FirstAndRest)) => self.write(", ")?,
                Some(Some(_)) => return self.write("]"),
                _ => return self.write(", .._]"),
            }
        }
    }
}
