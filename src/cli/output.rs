//! Writes results without destroying other files, or losing a verdict.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use spiplus_compiler::Sources;
use spiplus_compiler::source::FileId;

use super::exit::{Failure, Outcome};

/// Standard output, for a command whose exit status has to stand even if the reader has left.
pub struct VerdictStream;

impl Write for VerdictStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match io::stdout().write(bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(bytes.len()),
            written => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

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

/// Puts a file in place only once all of it is written.
pub fn write_file(
    path: &Path,
    inputs: &[PathBuf],
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome<()> {
    spare_inputs(path, inputs)?;
    let fill = |file: &File| {
        let mut buffered = BufWriter::new(file);
        content(&mut buffered).and_then(|()| buffered.flush())
    };
    let written = match std::fs::metadata(path) {
        // A device or a pipe cannot be replaced.
        Ok(existing) if !existing.is_file() => File::create(path).and_then(|file| fill(&file)),
        existing => {
            let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let folder = target
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft));
            draft.and_then(|draft| {
                existing.iter().try_for_each(|existing| {
                    draft.as_file().set_permissions(existing.permissions())
                })?;
                fill(draft.as_file())?;
                draft.persist(&target).map(drop).map_err(|failed| failed.error)
            })
        }
    };
    written.map_err(|error| cannot_write(path, error))
}
