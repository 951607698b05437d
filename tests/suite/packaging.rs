//! What goes into the published crates.

use crate::support::{read, root};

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
