//! The architecture page promises that modules depend one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

const CRATES: &[&str] = &[
    ".",
    "compiler",
    "editor",
    "generate",
    "launch",
    "net",
    "peer",
    "runtime",
    "semantics",
    "trace",
];

/// The text of a module, with that of the modules inside it.
fn text_of(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| text_of(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

/// The first name of each path in `text` that starts with `root`, such as `a` and `b` for
/// `crate::{a::X, b}`.
fn mentions<'a>(text: &'a str, root: &str) -> BTreeSet<&'a str> {
    let name = |path: &'a str| path.split(|c: char| !c.is_alphanumeric() && c != '_').next();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut names = BTreeSet::new();
    for path in code.flat_map(|line| line.split(root).skip(1)) {
        match path.strip_prefix('{') {
            Some(group) => names.extend(group.split(", ").filter_map(name)),
            None => names.extend(name(path)),
        }
    }
    names
}

/// The modules directly in `folder` that are on a cycle of imports, or import one that is. They
/// name each other through `root`.
fn tangled(folder: &Path, root: &str) -> Vec<String> {
    let mut modules = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let is_module = path.is_dir() || path.extension().is_some_and(|ending| ending == "rs");
        // Inside a deeper folder, `super` is another module.
        let is_comparable = root == "crate::" || path.is_file();
        if is_module && is_comparable && !["lib", "main", "mod"].contains(&name.as_str()) {
            modules.insert(name, text_of(&path));
        }
    }
    loop {
        let is_lowest = |(name, text): &(&String, &String)| {
            mentions(text, root).iter().all(|used| used == name || !modules.contains_key(*used))
        };
        match modules.iter().find(is_lowest).map(|(name, _)| name.clone()) {
            Some(lowest) => modules.remove(&lowest),
            None => return modules.into_keys().collect(),
        };
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    for source in CRATES.iter().map(|name| Path::new(name).join("src")) {
        assert_eq!(tangled(&source, "crate::"), [""; 0], "in {source:?}");
        for inner in fs::read_dir(&source).unwrap().map(|entry| entry.unwrap().path()) {
            if inner.is_dir() {
                assert_eq!(tangled(&inner, "super::"), [""; 0], "in {inner:?}");
            }
        }
    }
}

#[test]
fn a_circle_is_noticed() {
    let files = [("a.rs", "use crate::{b::B, c};"), ("b.rs", "use crate::a::A;"), ("c.rs", "")];
    assert_eq!(tangled(&crate::support::Folder::with(&files).path(""), "crate::"), ["a", "b"]);
}
