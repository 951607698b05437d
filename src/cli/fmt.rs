//! `spiplus fmt`

use std::io::Write;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16LE};
use spiplus_compiler::format::format;

use super::exit::{Exit, Failure, Outcome};
use super::{input, output};
use crate::files;

/// Lays programs out, in place
#[derive(clap::Args)]
#[command(after_help = "Example:\n  spiplus fmt --check examples/*.spi")]
pub struct Fmt {
    /// .spi or .lc files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Only lists the files that would change, and exits with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self) -> Outcome {
        let exits =
            self.files.iter().map(|file| self.lay_out(file).unwrap_or_else(Failure::report));
        Ok(exits.fold(Exit::Success, Exit::max))
    }

    fn lay_out(&self, path: &Path) -> Outcome {
        let source = input::source(path)?;
        let formatted = format(source.clone())?;
        if formatted == source.text() {
            return Ok(Exit::Success);
        }
        if self.check {
            writeln!(output::VerdictStream, "{} is not formatted", path.display())?;
            return Ok(Exit::No);
        }
        if !path.is_file() {
            return Err(output::cannot_write(path, "it is not a regular file"));
        }
        let original = std::fs::read(path).map_err(|error| output::cannot_write(path, error))?;
        output::write_file(path, &[], |file| file.write_all(&saved_like(&original, &formatted)))?;
        Ok(Exit::Success)
    }
}

/// `text` with the encoding, the byte-order mark and the line ends of `original`.
fn saved_like(original: &[u8], text: &str) -> Vec<u8> {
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
