//! Generates a Rust module from a build script.

use std::path::Path;

use spiplus_launch::{files, output};

use super::error::{Error, ErrorKind};

/// For a `build.rs`: writes the module that `spiplus generate --lang rust` prints for `NAME.spi` to
/// `NAME.rs` in `OUT_DIR`, and has cargo run the script again when the file or an import changes.
///
/// ```no_run
/// spiplus::generate("smtp.spi").unwrap_or_else(|error| panic!("{error}"));
/// ```
///
/// The crate then has `mod smtp { include!(concat!(env!("OUT_DIR"), "/smtp.rs")); }`.
pub fn generate(path: impl AsRef<Path>) -> Result<(), Error> {
    let path = path.as_ref();
    let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
        Error::new(ErrorKind::Usage, "`OUT_DIR` is not set, so this is not a build script")
    })?;
    let program = files::load(path).map_err(|error| Error::new(ErrorKind::Compile, error))?;
    let sources = output::paths_of(&program.sources);
    for source in &sources {
        println!("cargo::rerun-if-changed={}", source.display());
    }
    let module =
        spiplus_generate::rust(&program).map_err(|error| Error::new(ErrorKind::Compile, error))?;
    let target = Path::new(&folder).join(path.file_name().unwrap_or_default()).with_extension("rs");
    output::write_file(&target, &sources, |file| file.write_all(module.as_bytes()))
        .map_err(|error| Error::new(ErrorKind::Usage, error))
}
