//! Writes files without destroying others.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use spiplus_compiler::Sources;
use spiplus_compiler::source::FileId;

use super::exit::{Failure, Outcome};

pub fn cannot_write(path: &Path, reason: impl Display) -> Failure {
    Failure::input(format!("cannot write {}: {reason}", path.display()))
}

/// Where the files of a program are.
pub fn paths_of(sources: &Sources) -> Vec<PathBuf> {
    let root = Path::new(sources.root().path());
    sources
        .files()
        .map(|(id, file)| {
            if id == FileId::ROOT {
                root.to_owned()
            } else {
                root.with_file_name("").join(file.path())
            }
        })
        .collect()
}

/// Refuses an output that is one of the inputs, under whatever name.
pub fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Outcome<()> {
    // Comparing opens both files, which a pipe would not stand for.
    let is_output = |input: &&PathBuf| {
        output.is_file()
            && input.is_file()
            && same_file::is_same_file(input, output).unwrap_or(false)
    };
    inputs.iter().find(is_output).map_or(Ok(()), |input| {
        Err(cannot_write(output, format!("that would overwrite the input {}", input.display())))
    })
}
