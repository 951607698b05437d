//! From the command line to a program that is ready to start.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};
use spiplus_compiler::code::Code;
use spiplus_compiler::data::{Data, DataType};
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::{ProcId, Start};
use spiplus_compiler::types::Shape;
use spiplus_compiler::{Program, SourceFile};
use spiplus_trace::Semantics;

use super::exit::{Failure, Outcome};
use crate::files;
use crate::launch::Launch;

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub fn is_program(path: &Path) -> bool {
    has_extension(path, "spi") || has_extension(path, "lc")
}

/// A file that is in one of the two languages.
pub fn source(path: &Path) -> Outcome<SourceFile> {
    if path.is_file() && !is_program(path) {
        return Err(Failure::input(format!(
            "cannot tell the language of {}: its name ends in neither .spi nor .lc",
            path.display()
        )));
    }
    let text = files::read_text(path)
        .map_err(|reason| Failure::input(format!("cannot read {}: {reason}", path.display())))?;
    Ok(SourceFile::new(path.to_string_lossy(), &text))
}

pub fn load(path: &Path) -> Outcome<Program> {
    Ok(files::compile(source(path)?)?)
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum SemanticsFlag {
    /// A step keeps every sibling that can take it
    #[default]
    Lazy,
    /// A step keeps one sibling
    Eager,
}

impl From<SemanticsFlag> for Semantics {
    fn from(flag: SemanticsFlag) -> Self {
        match flag {
            SemanticsFlag::Lazy => Self::Lazy,
            SemanticsFlag::Eager => Self::Eager,
        }
    }
}

/// The flags of every command that starts a program.
#[derive(Args)]
pub struct Target {
    /// A .spi or .lc file
    pub file: PathBuf,
    /// When a choice commits
    #[arg(long, value_enum, default_value_t)]
    pub semantics: SemanticsFlag,
    /// Gives a data parameter of `main` its value
    #[arg(long = "arg", value_name = "NAME=VALUE", value_parser = assignment)]
    pub args: Vec<(String, String)>,
    /// How many siblings one choice may keep alive
    #[arg(long, value_name = "N", default_value_t = LIVE_SIBLINGS)]
    pub max_siblings: usize,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Target {
    pub fn launch(&self) -> Outcome<Launch> {
        self.launch_from(load(&self.file)?)
    }

    pub fn launch_from(&self, program: Program) -> Outcome<Launch> {
        launch(program, self.semantics.into(), self.max_siblings, &self.args)
    }
}

pub fn launch(
    program: Program,
    semantics: Semantics,
    max_siblings: usize,
    given: &[(String, String)],
) -> Outcome<Launch> {
    let path = program.sources.root().path();
    let main =
        program.proc_named("main").ok_or_else(|| match program.sources.root().text().trim() {
            "" => Failure::input(format!(
                "{path} is empty; the smallest program is `proc main() = done`"
            )),
            _ => {
                Failure::input(format!("{path} has no `proc main()`, which is where a run starts"))
            }
        })?;
    let start = start(&program, main, given)?;
    Ok(Launch { code: Arc::new(Code::new(program)), start, semantics, max_siblings })
}

/// Matches the `--arg`s that are `given` with the parameters of `proc`.
pub fn start(program: &Program, proc: ProcId, given: &[(String, String)]) -> Outcome<Start> {
    let (mut types, title) = (program.types.clone(), &program.procs[proc].name);
    let params: Vec<_> = program.procs[proc]
        .params
        .iter()
        .map(|&(var, ty)| (program.name_of(var), types.shape(ty)))
        .collect();
    for (index, (name, _)) in given.iter().enumerate() {
        if !params.iter().any(|(param, shape)| param == &name && matches!(shape, Shape::Data(_))) {
            return Err(Failure::usage(format!("`{title}` has no data parameter called `{name}`")));
        }
        if given[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(Failure::usage(format!("`--arg {name}` is given twice")));
        }
    }
    let args = params.iter().map(|(name, shape)| {
        match (shape, given.iter().find(|(given, _)| given == name.as_str())) {
            (Shape::Data(data), Some((_, text))) => parse(*data, text).map(Some).ok_or_else(|| {
                Failure::usage(format!("`{name}` is of type `{data}`, and `{text}` is not"))
            }),
            (Shape::Data(data), None) => Err(Failure::usage(format!(
                "`{title}` needs `{name}: {data}`; give it with `--arg {name}=VALUE`"
            ))),
            (Shape::Opaque, _) => Err(Failure::input(format!(
                "`{title}` cannot be generic: nothing says what type `{name}` has"
            ))),
            _ => Ok(None),
        }
    });
    Ok(Start { proc, args: args.collect::<Outcome<_>>()? })
}

fn parse(ty: DataType, text: &str) -> Option<Data> {
    match ty {
        DataType::Int => text.parse().ok().map(Data::Int),
        DataType::Bool => text.parse().ok().map(Data::Bool),
        DataType::Str => Some(Data::Str(text.into())),
    }
}
