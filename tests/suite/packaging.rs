//! What goes into the published crates and the binary.

use crate::support::{BINARY, read, root};

#[test]
fn every_crate_has_the_licence_text() {
    let folders = std::fs::read_dir(root()).unwrap().map(|entry| entry.unwrap().path());
    let crates: Vec<_> = folders
        .filter(|folder| folder.join("Cargo.toml").exists() && !folder.ends_with(".fuzz"))
        .collect();
    assert!(!crates.is_empty());
    for folder in crates {
        assert_eq!(read(folder.join("LICENSE")), read("LICENSE"), "{folder:?}");
    }
}

/// The build script drops the order in silence if the linker refuses it, which lld must not do.
#[test]
fn lld_puts_the_code_of_a_run_in_a_section_of_its_own() {
    let binary = std::fs::read(BINARY).unwrap();
    let has = |text: &[u8]| binary.windows(text.len()).any(|window| window == text);
    if cfg!(target_os = "linux") && has(b"Linker: LLD") {
        assert!(has(b"\0.text.run\0"));
    }
}
