//! From the command line to a program that is ready to start.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};
use spiplus_compiler::code::Code;
use spiplus_compiler::data::{Data, DataType};
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::{ProcId, Start};

use spiplus_compiler::{Program, SourceFile};
use spiplus_trace::Semantics;

use super::exit::{Failure, Outcome};
use crate::files;
use crate::launch::Launch;
use crate::peers::Peers;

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
    files::read(path).map_err(Failure::input)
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
    let (name, value) =
        text.split_once('=').ok_or("it has to start with a parameter's name and `=`")?;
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
    let given: Vec<_> = given.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
    Start::new(program, proc, &given, parse).map_err(|reason| {
        Failure::usage(format!("{reason}\n  data parameters are given with `--arg NAME=VALUE`"))
    })
}

/// The flag of the commands that can have child processes play `main`'s endpoints.
#[derive(Args, Default)]
pub struct PeerFlags {
    /// Has a shell command play an endpoint of `main`, in JSON Lines
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = assignment)]
    peers: Vec<(String, String)>,
}

impl PeerFlags {
    pub fn peers(&self, launch: &Launch) -> Outcome<Peers> {
        let endpoints = launch.start.endpoints(launch.program());
        if let Some((stray, _)) =
            self.peers.iter().find(|(name, _)| !endpoints.contains(&name.as_str()))
        {
            return Err(Failure::usage(format!("`main` has no endpoint called `{stray}`")));
        }
        let commands = endpoints.iter().map(|endpoint| match self.peers.iter().filter(|(name, _)| name == endpoint).collect::<Vec<_>>()[..] {
            [(_, command)] => Ok(command.clone()),
            [] => Err(Failure::usage(format!("somebody has to play the endpoint `{endpoint}` of `main`; `run` and `stress` take `--peer {endpoint}=COMMAND`"))),
            _ => Err(Failure::usage(format!("`--peer {endpoint}` is given twice"))),
        });
        commands.collect::<Outcome<_>>().map(Peers)
    }
}

fn parse(text: &str, ty: DataType) -> Option<Data> {
    match ty {
        DataType::Int => text.parse().ok().map(Data::Int),
        DataType::Bool => text.parse().ok().map(Data::Bool),
        DataType::Str => Some(Data::Str(text.into())),
    }
}
