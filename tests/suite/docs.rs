//! The README and the docs do what they show.
//!
//! A `spi` or `lc` block is a program. It is saved under the name after its language, if there is
//! one, and an `output` block after it is what it prints. In a `console` block, each `$ spiplus` line
//! is run, and has to print the lines after it; `...` stands for anything.

use itertools::Itertools;

use crate::support::{Folder, files, read, root};

#[test]
fn every_program_and_command_in_the_docs_works() {
    for page in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let (folder, text) = (Folder::with(&[]), read(&page));
        for path in [
            ("examples", "spi"),
            ("examples", "lc"),
            ("examples", "py"),
            ("examples/lib", "spi"),
            ("examples/protocols", "spi"),
            ("examples/paper", "spi"),
            ("examples/paper", "lc"),
        ]
        .into_iter()
        .flat_map(|(place, kind)| files(place, kind))
        {
            folder.write(path.strip_prefix(root()).unwrap().to_str().unwrap(), read(&path));
        }
        let mut program = String::new();
        for (info, body) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            match info.split(' ').collect::<Vec<_>>()[..] {
                [language @ ("spi" | "lc"), ref name @ ..] => {
                    program =
                        name.first().map_or(format!("page.{language}"), |name| name.to_string());
                    folder.write(&program, body);
                    if name.is_empty() {
                        folder.spiplus(&format!("check {program}")).says(0, "ok");
                    }
                }
                ["output"] => {
                    assert_eq!(folder.spiplus(&format!("run {program}")).stdout, body, "{page:?}")
                }
                ["console"] => {
                    for exchange in body.split("$ spiplus ").skip(1) {
                        check(&folder, exchange);
                    }
                }
                _ => {}
            }
        }
    }
}

fn check(folder: &Folder, exchange: &str) {
    let (command, expected) = exchange.split_once('\n').unwrap();
    let script = format!("\"$0\" {command} 2>&1");
    let output = std::process::Command::new("sh")
        .args(["-c", &script, crate::support::BINARY])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let mut rest = printed.as_str();
    for (index, piece) in expected.split("...\n").enumerate() {
        let at = rest
            .find(piece)
            .filter(|&at| index > 0 || at == 0)
            .unwrap_or_else(|| panic!("{command} printed\n{printed}\nwithout\n{piece}"));
        rest = &rest[at + piece.len()..];
    }
    assert!(
        rest.is_empty() || expected.ends_with("...\n"),
        "{command} also printed\n{}",
        rest.lines().join("\n")
    );
    assert_ne!(output.status.code(), Some(2), "{command}: {printed}");
}
