//! Writes results to files.
//!
//! An output never overwrites an input, and a regular file is replaced only once all of its new
//! content is written.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16LE};
use spiplus_compiler::Sources;
use spiplus_compiler::source::FileId;

use crate::error::Error;
use crate::files;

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
pub fn ensure_not_an_input(output: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    for input in inputs {
        // Comparing opens both files, and opening a pipe can block.
        if output.is_file()
            && input.is_file()
            && same_file::is_same_file(input, output).unwrap_or(false)
        {
            let reason = format!("that would overwrite the input {}", input.display());
            return Err(Error::write(output, reason));
        }
    }
    Ok(())
}

/// Puts what `content` writes at `path`, unless that is one of `inputs`.
pub fn write_file(
    path: &Path,
    inputs: &[PathBuf],
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    ensure_not_an_input(path, inputs)?;
    let fill = |file: &File| {
        let mut buffered = BufWriter::new(file);
        content(&mut buffered)?;
        buffered.flush()
    };
    let written = match std::fs::metadata(path) {
        // A device or a pipe cannot be replaced.
        Ok(existing) if !existing.is_file() => File::create(path).and_then(|file| fill(&file)),
        Ok(existing) => replace(path, Some(existing.permissions()), fill),
        Err(_) => replace(path, None, fill),
    };
    written.map_err(|error| Error::write(path, error))
}

/// Fills a temporary file beside `path`, and then renames it.
fn replace(
    path: &Path,
    permissions: Option<Permissions>,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = match target.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    fill(draft.as_file())?;
    draft.persist(&target).map_err(|failed| failed.error)?;
    Ok(())
}

/// Gives a source file a new text, and keeps its encoding, line ends and hard links.
pub fn rewrite_source(path: &Path, text: &str) -> Result<(), Error> {
    if !path.is_file() {
        return Err(Error::write(path, "it is not a regular file"));
    }
    let original = std::fs::read(path).map_err(|error| Error::write(path, error))?;
    let content = encode_like(&original, text);
    if has_other_names(path) {
        overwrite(path, &original, &content).map_err(|error| Error::write(path, error))
    } else {
        write_file(path, &[], |file| file.write_all(&content))
    }
}

/// Whether the file has hard links, which replacing it would leave with the old content.
#[cfg(unix)]
fn has_other_names(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    path.metadata().is_ok_and(|file| file.nlink() > 1)
}

#[cfg(not(unix))]
fn has_other_names(_: &Path) -> bool {
    false
}

/// Writes into the file itself. That can stop half way, so a copy of `original` stays beside the
/// file until it is whole again.
fn overwrite(path: &Path, original: &[u8], content: &[u8]) -> io::Result<()> {
    let file = File::options().write(true).open(path)?;
    let mut copy = tempfile::Builder::new()
        .prefix("spiplus-")
        .suffix(".orig")
        .tempfile_in(path.canonicalize()?.with_file_name(""))?;
    set_content(copy.as_file(), original)?;
    let Err(error) = set_content(&file, content) else { return Ok(()) };
    if set_content(&file, original).is_ok() {
        return Err(error);
    }
    copy.disable_cleanup(true);
    Err(io::Error::other(format!("{error}; its old text is in {}", copy.path().display())))
}

/// Cuts the file to length last, so that the space of its old content stays allocated till then.
fn set_content(mut file: &File, content: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(content)?;
    file.set_len(content.len() as u64)?;
    file.sync_all()
}

/// `text` with the encoding, the byte-order mark and the line ends of `original`.
fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let encoding = files::encoding_of(original);
    let (old, _) = encoding.decode_with_bom_removal(original);
    let line_end = match old.find(['\r', '\n']).map(|first| &old.as_bytes()[first..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    let mark = if Encoding::for_bom(original).is_some() { "\u{feff}" } else { "" };
    let text = [mark, &text.replace('\n', line_end)].concat();
    if encoding == UTF_8 {
        return text.into_bytes();
    }
    let order = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
    text.encode_utf16().flat_map(order).collect()
}
