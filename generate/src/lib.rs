//! Writes a program's types as a module of another language, with a type for each state of a session.
//!
//! Each module uses only those before it: `error`, `text`, `names`, `comments`, `model`, `graph`,
//! `titles`, `build`, `rust`, `python`.

mod build;
mod comments;
mod error;
mod graph;
mod model;
mod names;
mod python;
mod rust;
mod text;
mod titles;

use spiplus_compiler::Program;

pub use error::Error;

pub fn rust(program: &Program) -> Result<String, Error> {
    rust::write(&build::model(program, rust::RESERVED)?)
}

pub fn python(program: &Program) -> Result<String, Error> {
    Ok(python::write(&build::model(program, python::RESERVED)?))
}
