//! Writes a process in the paper's syntax. A form that it lacks keeps its keyword.

use super::process::{Kind, Local, Piece, Process};
use crate::limits::deeper;
use crate::notation::Formula;

struct Writer {
    formula: Formula,
    /// How many more forms are shown, before the rest becomes `…`.
    left: usize,
}

impl Process {
    /// With `…` after the first so many `forms`.
    pub fn formula(&self, forms: usize) -> Formula {
        let mut writer = Writer { formula: Formula::default(), left: forms };
        writer.formula.begin();
        writer.process(self);
        writer.formula.end();
        writer.formula
    }

    fn is_composition(&self) -> bool {
        matches!(self.kind, Kind::Parallel | Kind::Choice) && !self.parts.is_empty()
    }
}

fn texts(names: &[Local]) -> impl Iterator<Item = &crate::source::Name> {
    names.iter().map(|name| &name.text)
}

fn pieces<'f>(formula: &'f mut Formula, text: &[Piece]) -> &'f mut Formula {
    for piece in text {
        match piece {
            Piece::Code(code) => formula.code(code),
            Piece::Label(label) => formula.label(label),
            Piece::Name(name) => formula.name(&name.text),
            Piece::Value(data) => formula.code(&data.brief()),
        };
    }
    formula
}

/// The paper writes the free names of a defined process as a subscript.
pub(super) fn call<'f>(
    formula: &'f mut Formula,
    callee: &[Piece],
    args: &[Piece],
) -> &'f mut Formula {
    let names: Vec<_> = args
        .iter()
        .filter(|piece| !matches!(piece, Piece::Code(comma) if comma == ", "))
        .map(|piece| if let Piece::Name(name) = piece { Some(&name.text) } else { None })
        .collect();
    pieces(formula, callee);
    match names.into_iter().collect::<Option<Vec<_>>>() {
        Some(names) if names.is_empty() => formula,
        Some(names) => formula.sub(|index| index.names(names)),
        None => pieces(formula.symbols("("), args).symbols(")"),
    }
}

impl Writer {
    fn process(&mut self, process: &Process) {
        if self.left == 0 {
            self.formula.symbols("…");
            return;
        }
        self.left -= 1;
        self.head(process);
        deeper(|| match (process.kind, &process.parts[..]) {
            (Kind::Parallel, []) => _ = self.formula.symbols("0"),
            (Kind::Parallel, parts) => self.joined(parts, "| "),
            (Kind::Choice, parts) => self.joined(parts, "⧺ "),
            (Kind::Restrict | Kind::Output, parts) => {
                self.bracketed(|this| this.joined(parts, "| "))
            }
            (kind, _) if kind == Kind::Case || !process.arms.is_empty() => self.arms(process),
            (_, [next, handler]) => {
                self.formula.symbols(";");
                self.bracketed(|this| this.process(next));
                self.formula.code(" else ");
                self.bracketed(|this| this.process(handler));
            }
            (_, [next]) => {
                self.formula.symbols(";").begin().break_or(" ").end();
                self.operand(next);
            }
            _ => {}
        });
    }

    fn bracketed(&mut self, write: impl FnOnce(&mut Self)) {
        self.formula.symbols("(").begin().break_or("");
        write(self);
        self.formula.end().symbols(")");
    }

    fn operand(&mut self, process: &Process) {
        if process.is_composition() && self.left > 0 {
            self.bracketed(|this| this.process(process));
        } else {
            self.process(process);
        }
    }

    fn joined(&mut self, parts: &[Process], operator: &'static str) {
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.formula.break_or(" ").symbols(operator);
            }
            let is_last = self.left == 0;
            self.operand(part);
            if is_last {
                break;
            }
        }
    }

    fn arms(&mut self, process: &Process) {
        self.formula.symbols("{").begin().break_or("");
        for (index, (arm, part)) in process.arms.iter().zip(&process.parts).enumerate() {
            if index > 0 {
                self.formula.symbols(",").break_or(" ");
            }
            if self.left == 0 {
                self.formula.symbols("…");
                break;
            }
            pieces(&mut self.formula, arm).symbols(": ");
            self.operand(part);
        }
        self.formula.end().symbols("}");
    }

    /// All that stands before its parts.
    fn head(&mut self, process: &Process) {
        let (formula, text) = (&mut self.formula, &process.text[..]);
        let (subject, bound) = (|| texts(&process.subjects), texts(&process.binds));
        match process.kind {
            Kind::Request => formula.symbols("?"),
            Kind::Serve => formula.symbols("!"),
            _ => formula,
        };
        match process.kind {
            Kind::Input | Kind::Serve | Kind::Case | Kind::Wait | Kind::Expect => {
                formula.names(subject())
            }
            Kind::Output
            | Kind::Request
            | Kind::SendValue
            | Kind::Select
            | Kind::Close
            | Kind::Some
            | Kind::None => formula.over(|over| over.names(subject())),
            _ => formula,
        };
        match process.kind {
            Kind::Parallel | Kind::Choice => formula,
            Kind::Restrict => formula.symbols("(ν").names(bound).symbols(")"),
            Kind::Link => {
                formula.symbols("[").names(subject().take(1)).symbols("↔");
                formula.names(subject().skip(1)).symbols("]")
            }
            Kind::Output => formula.symbols("[").names(bound).symbols("]; "),
            Kind::Request | Kind::Close => formula.symbols("[").names(bound).symbols("]"),
            Kind::SendValue => pieces(formula.symbols("["), text).symbols("]"),
            Kind::Input | Kind::Serve | Kind::Wait => {
                formula.symbols("(").names(bound).symbols(")")
            }
            Kind::Select => pieces(formula.symbols("."), text),
            Kind::Case => formula.symbols(".").code("case"),
            Kind::Some => formula.symbols(".").code("some"),
            Kind::None => formula.symbols(".").code("none"),
            Kind::Expect if process.parts.len() > 1 => formula.symbols(".").code("some"),
            Kind::Expect => {
                formula.symbols(".").code("some").sub(|index| index.set(texts(&process.cancels)))
            }
            Kind::Call => call(formula, &text[..1], &text[1..]),
            Kind::Other(keyword) if text.is_empty() => formula.code(keyword),
            Kind::Other(keyword) => pieces(formula.code(keyword).symbols("⟨"), text).symbols("⟩"),
        };
    }
}
