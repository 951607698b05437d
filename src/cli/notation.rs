//! The `--notation` flag, and standard output as a document in that notation.

use std::io::{self, Write};
use std::path::Path;

use spiplus_compiler::calculus::{VariableTypes, compile_with_types};
use spiplus_compiler::notation::{Formula, Notation};
use spiplus_compiler::{Program, SourceFile};
use spiplus_launch::files::Folder;

use super::exit::{Outcome, warned};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum NotationFlag {
    /// As in .spi and .lc files
    #[default]
    Source,
    /// As the paper writes them, in Unicode
    Paper,
    /// The same, as a LaTeX document
    Latex,
}

impl NotationFlag {
    /// Plain text comes out of `Unicode` as it went in.
    fn of_formulas(self) -> Notation {
        if self == Self::Latex { Notation::Latex } else { Notation::Unicode }
    }

    pub fn write(self, formula: &Formula) -> String {
        self.of_formulas().write(formula)
    }

    /// Words, which may start with a number and the names of rules in brackets.
    pub fn remark(self, text: &str) -> String {
        if self != Self::Latex {
            return text.into();
        }
        let line = |line: &str| {
            let ruled = line.split_once(". [").filter(|(number, _)| number.parse::<u64>().is_ok());
            match ruled.and_then(|(number, rest)| Some((number, rest.split_once(']')?))) {
                Some((number, (rules, rest))) => {
                    Formula::of(|it| it.prose(number).prose(". ").rules(rules).prose(rest))
                }
                None => Formula::of(|it| it.prose(line)),
            }
        };
        itertools::join(text.lines().map(|text| self.write(&line(text))), "\n")
    }

    pub fn print(self, formulas: &[Formula]) -> io::Result<()> {
        let mut out = io::BufWriter::new(io::stdout().lock());
        for formula in formulas {
            writeln!(out, "{}", self.write(formula))?;
        }
        out.flush()
    }

    /// Whatever becomes of `body`, the document is closed.
    pub fn document(self, body: impl FnOnce() -> Outcome) -> Outcome {
        io::stdout().write_all(self.of_formulas().opening().as_bytes())?;
        let outcome = body();
        let closed = io::stdout().write_all(self.of_formulas().closing().as_bytes());
        match closed {
            Err(error) if outcome.is_ok() && error.kind() != io::ErrorKind::BrokenPipe => {
                Err(error.into())
            }
            _ => outcome,
        }
    }
}

/// Compiles a `.spi` file, and keeps the types that its formulas need.
pub fn typed_program(file: SourceFile) -> Outcome<(Program, VariableTypes)> {
    let mut folder = Folder::of(Path::new(file.path()));
    let (program, types) = compile_with_types(file, &mut folder)?;
    Ok((warned(program), types))
}
