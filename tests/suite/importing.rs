//! Which file an import means, where links and `..` give a file several paths.
#![cfg(unix)]

use std::os::unix::fs::symlink;

use crate::support::Folder;

const RIGHT: &str = r#"proc W() = print "right"; done"#;
const WRONG: &str = r#"proc W() = print "wrong"; done"#;

/// Runs `program`, and then replays its trace where none of its files are.
#[track_caller]
fn runs_and_replays(folder: &Folder, program: &str) {
    assert_eq!(
        folder.spiplus(&format!("run {program} --trace t.jsonl")).says(0, "").stdout,
        "right\n"
    );
    let elsewhere = Folder::with(&[("t.jsonl", &folder.read("t.jsonl"))]);
    assert_eq!(elsewhere.spiplus("replay t.jsonl").says(0, "replayed 1 step").stdout, "right\n");
    elsewhere.spiplus("monitor t.jsonl").says(0, "ok");
}

#[test]
fn a_file_is_one_file_under_every_spelling() {
    let folder = Folder::with(&[("real/w.spi", RIGHT)]);
    let file = folder.path("real/w.spi");
    symlink("w.spi", folder.path("real/soft.spi")).unwrap();
    symlink("real", folder.path("alias")).unwrap();
    std::fs::hard_link(&file, folder.path("real/hard.spi")).unwrap();
    for other in ["../real/w.spi", "../alias/w.spi", "soft.spi", "hard.spi", file.to_str().unwrap()]
    {
        for [first, second] in [["w.spi", other], [other, "w.spi"]] {
            folder.write(
                "real/p.spi",
                format!("import {first:?} import {second:?} proc main() = W()"),
            );
            runs_and_replays(&folder, "real/p.spi");
        }
    }
}

#[test]
fn the_parent_of_a_linked_folder_is_that_of_its_target() {
    let folder = Folder::with(&[
        ("app/p.spi", r#"import "lib/a.spi" proc main() = W()"#),
        ("app/w.spi", WRONG),
        ("far/lib/a.spi", r#"import "../w.spi""#),
        ("far/lib/q.spi", r#"import "../w.spi" proc main() = W()"#),
        ("far/w.spi", RIGHT),
    ]);
    symlink("../far/lib", folder.path("app/lib")).unwrap();
    runs_and_replays(&folder, "app/lib/q.spi");
    runs_and_replays(&folder, "app/p.spi");
    assert!(folder.read("t.jsonl").contains(r#""imports":{"../w.spi":"../far/w.spi"}"#));
    folder.spiplus("run app/p.spi --trace far/w.spi").says(1, "would overwrite");
    std::fs::remove_file(folder.path("far/w.spi")).unwrap();
    folder.spiplus("check app/p.spi").says(1, "cannot import `../far/w.spi`");
}

#[test]
fn a_linked_file_imports_from_beside_its_target_and_then_from_beside_itself() {
    let folder = Folder::with(&[
        ("far/p.spi", r#"import "w.spi" proc main() = W()"#),
        ("far/w.spi", RIGHT),
        ("w.spi", WRONG),
    ]);
    symlink("far/p.spi", folder.path("p.spi")).unwrap();
    runs_and_replays(&folder, "p.spi");
    std::fs::rename(folder.path("far/w.spi"), folder.path("w.spi")).unwrap();
    runs_and_replays(&folder, "p.spi");
}

#[test]
fn an_import_may_have_the_path_that_the_root_was_given_by() {
    let folder =
        Folder::with(&[("a/p.spi", r#"import "a/p.spi" proc main() = W()"#), ("a/a/p.spi", RIGHT)]);
    runs_and_replays(&folder, "a/p.spi");
}

#[test]
fn a_trace_need_not_say_what_its_imports_resolved_to() {
    let folder =
        Folder::with(&[("p.spi", r#"import "./w.spi" proc main() = W()"#), ("w.spi", RIGHT)]);
    runs_and_replays(&folder, "p.spi");
    let trace = folder.read("t.jsonl");
    let (before, after) = trace.split_once(r#","imports":{"./w.spi":"w.spi"}"#).unwrap();
    folder.write("t.jsonl", [before, after].concat());
    folder.spiplus("replay t.jsonl").says(0, "right");
}
