//! Reads source files and their imports from disk.
//!
//! UTF-8 and UTF-16 are accepted, with or without a byte-order mark. A file that is too large, binary
//! or wrongly encoded is an error, never repaired. The operating system says which file a path
//! means, and whether two paths mean the same one.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use spiplus_compiler::limits::FILE_BYTES;
use spiplus_compiler::{Imports, Program, Rejection, SourceFile, import_path};

use crate::error::Error;

/// Whether the name ends in `.spi` or `.lc`.
pub fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("spi") || extension.eq_ignore_ascii_case("lc")
    })
}

/// Reads a source file, whatever its name.
pub fn read(path: &Path) -> Result<SourceFile, Error> {
    let text = read_text(path).map_err(|reason| Error::read(path, reason))?;
    Ok(SourceFile::new(path.to_string_lossy(), &text))
}

/// Like [`read`], but refuses a regular file whose name does not say which language it is in.
pub fn read_program(path: &Path) -> Result<SourceFile, Error> {
    if path.is_file() && !is_program(path) {
        return Err(Error::UnknownLanguage(path.to_owned()));
    }
    read(path)
}

/// Reads and compiles a `.spi` or `.lc` file.
pub fn load(path: &Path) -> Result<Program, Error> {
    Ok(compile(read_program(path)?)?)
}

fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    open(path)?
        .take(FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| error.to_string())?;
    if bytes.len() > FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20));
    }
    let encoding = encoding_of(&bytes);
    let (text, is_malformed) = encoding.decode_with_bom_removal(&bytes);
    if text.contains('\0') {
        return Err("it is a binary file, not text".into());
    }
    if is_malformed {
        let line = 1 + text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count();
        return Err(format!(
            "line {line} is not {}; if it is in a legacy code page such as Windows-1252, save it as UTF-8",
            encoding.name()
        ));
    }
    Ok(text.into_owned())
}

pub(crate) fn open(path: &Path) -> Result<File, String> {
    if path.is_dir() {
        return Err("it is a folder, not a file".into());
    }
    File::open(path).map_err(|error| error.to_string())
}

/// Goes by the byte-order mark. Without one, UTF-16 shows in the zero half of the first characters.
pub(crate) fn encoding_of(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=127, 0, 1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, 1..=127, ..]) => UTF_16BE,
        _ => UTF_8,
    }
}

/// The folder of the root file, where its imports are.
pub struct Folder(PathBuf);

impl Folder {
    pub fn of(file: &Path) -> Self {
        Self(Path::new(".").join(file.parent().unwrap_or(file)))
    }
}

/// `path` made absolute, without links or `..`. Only its folder has to exist.
fn real_path(path: &Path) -> Option<PathBuf> {
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder)
}

/// The way from `folder` to `file`, which are both real paths.
fn relative_path(folder: &Path, file: &Path) -> PathBuf {
    let mut ways = folder.ancestors().enumerate().filter_map(|(levels, ancestor)| {
        Some(Path::new(&"../".repeat(levels)).join(file.strip_prefix(ancestor).ok()?))
    });
    ways.next().unwrap_or_else(|| file.to_owned())
}

impl Imports for Folder {
    fn resolve(&mut self, importer: &str, import: &str) -> String {
        let spelled = Path::new(importer).with_file_name(import);
        // If the importer is a link, what is beside its target comes before what is beside it.
        let found = real_path(&self.0.join(importer))
            .map(|importer| importer.with_file_name(import))
            .filter(|path| path.exists())
            .unwrap_or_else(|| self.0.join(&spelled));
        let Some((folder, file)) = real_path(&self.0).zip(real_path(&found)) else {
            return spelled.to_string_lossy().into_owned();
        };
        // Messages and traces keep the user's spelling wherever it leads to the right file.
        let plain = import_path(importer, import);
        if real_path(&self.0.join(&plain)).as_ref() == Some(&file) {
            plain
        } else {
            relative_path(&folder, &file).to_string_lossy().into_owned()
        }
    }

    fn read(&mut self, path: &str) -> Result<String, String> {
        let path = self.0.join(path);
        // Opening a pipe or a terminal would wait for ever.
        if path.exists() && !path.is_file() && !path.is_dir() {
            Err("it is not a regular file".into())
        } else {
            read_text(&path)
        }
    }

    fn identity(&mut self, path: &str) -> String {
        let path = self.0.join(path);
        // Only the inode shows that two hard links are one file.
        #[cfg(unix)]
        if let Ok(file) = path.metadata() {
            use std::os::unix::fs::MetadataExt;
            return format!("{}:{}", file.dev(), file.ino());
        }
        real_path(&path).unwrap_or(path).to_string_lossy().into_owned()
    }
}

/// Compiles `file`, with the imports that are beside it on disk.
pub fn compile(file: SourceFile) -> Result<Program, Rejection> {
    let mut folder = Folder::of(Path::new(file.path()));
    spiplus_compiler::compile(file, &mut folder)
}
