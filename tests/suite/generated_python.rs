//! Generated Python: parties that run, and mistakes that mypy rejects.
#![cfg(unix)]

use std::process::Command;

use crate::support::{Exited, Folder, examples, generated, read, spiplus_in};

const KINDS: &str = "tests/parties/kinds.spi";

fn with_the_party() -> Folder {
    Folder::with(&[
        ("kinds.spi", &read(KINDS)),
        ("kinds.py", &generated(KINDS, "python")),
        ("party.py", &read("tests/parties/party.py")),
    ])
}

fn play(folder: &Folder, last: &str) -> Exited {
    let peer = format!("x=python3 party.py {last}");
    spiplus_in(&folder.path(""), &["run", "kinds.spi", "--timeout", "60", "--peer", &peer])
}

#[test]
fn the_module_of_the_smtp_client_is_up_to_date() {
    assert_eq!(generated("examples/smtp.spi", "python"), read("examples/smtp_types.py"));
}

#[test]
fn a_typed_party_takes_every_kind_of_step() {
    let folder = with_the_party();
    for (last, line) in [("serve", "word\n"), ("call", "8\n"), ("risky", "cancelled\n")] {
        play(&folder, last).says(0, line).says(0, "42\n").says(0, "5\n").says(0, "none\n");
    }
}

#[test]
fn a_state_cannot_be_used_twice() {
    play(&with_the_party(), "again")
        .says(3, "ProtocolError: this `DualMenu` has been used already");
}

#[test]
fn a_module_from_an_older_type_is_refused_at_the_start() {
    let folder = with_the_party();
    folder.write("kinds.spi", read(KINDS).replace("match: int", "match: str"));
    play(&folder, "serve").says(3, "run `spiplus generate` again").says(3, "at its step 1");
}

#[test]
#[ignore = "needs mypy; .ci/run installs it and runs this"]
fn mypy_accepts_every_module_and_rejects_each_kind_of_mistake() {
    let folder = with_the_party();
    for (nth, path) in examples().into_iter().enumerate() {
        folder.write(&format!("m{nth}.py"), generated(path, "python"));
    }
    for name in ["smtp_client.py", "smtp_types.py"] {
        folder.write(name, read(format!("examples/{name}")));
    }
    let mistakes = [
        ("Doubler", "x.send(1)", "attr-defined"),
        ("DualMenu", "x.select_missing()", "attr-defined"),
        ("Number", "x.send('one')", "arg-type"),
        ("DualMenuSelf", "_: DualMenuSelf.N250 = x.offer()", "assignment"),
        ("MenuRisky", "x.expect().send_new()", "union-attr"),
    ];
    let functions = (2..)
        .zip(mistakes)
        .map(|(line, (state, body, _))| format!("def f{line}(x: {state}) -> None: {body}\n"));
    folder.write("wrong.py", format!("from kinds import *\n{}", functions.collect::<String>()));
    let mut mypy = Command::new("mypy");
    let output = mypy.args(["--strict", "."]).current_dir(folder.path("")).output().unwrap();
    let found = String::from_utf8(output.stdout).unwrap();
    let errors: Vec<_> = found.lines().filter(|line| line.contains(": error:")).collect();
    assert_eq!(errors.len(), mistakes.len(), "{found}");
    for ((line, (_, _, code)), error) in (2..).zip(mistakes).zip(errors) {
        assert!(error.starts_with(&format!("wrong.py:{line}:")) && error.contains(code), "{found}");
    }
}
