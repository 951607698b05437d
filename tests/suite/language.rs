//! Generics, imports, timers and arguments, in every tool.

use crate::support::Folder;

#[test]
fn one_generic_proc_relays_data_and_sessions() {
    let folder = Folder::with(&[(
        "p.spi",
        r#"
        type One<A> = send A; close
        proc Relay<A>(input: ~One<A>, out: One<A>) = recv input a; wait input; send out a; close out
        proc main() =
            new a (send a "text"; close a | new b (Relay(a, b) | recv b s; wait b; print s; done))
          | new a (send a new c (close c | close a) | new b (Relay(a, b) | recv b c; wait b; wait c; done))"#,
    )]);
    for command in ["run", "explore", "stress", "step"] {
        folder.spiplus(&format!("{command} p.spi")).says(0, "text");
    }
}

#[test]
fn imports_are_relative_and_their_mistakes_are_named() {
    let folder = Folder::with(&[
        ("p.spi", "import \"lib/a.spi\"\nimport \"lib/b.spi\"\nproc main() = A()"),
        ("lib/a.spi", "import \"b.spi\"\nproc A() = B()"),
        ("lib/b.spi", "proc B() = print \"from b\"; done"),
        ("missing.spi", "import \"nowhere.spi\""),
        ("cycle.spi", "import \"./cycle.spi\""),
        ("clash.spi", "import \"lib/b.spi\"\nproc B() = done"),
    ]);
    folder.spiplus("run p.spi --trace t.jsonl").says(0, "from b");
    assert!(folder.read("t.jsonl").contains(r#""sites":["lib/b.spi:1:12"]"#));
    folder.spiplus("check missing.spi").says(1, "cannot import `nowhere.spi`");
    folder.spiplus("check cycle.spi").says(1, "importing itself");
    folder.spiplus("check clash.spi").says(1, "appears twice").says(1, "lib/b.spi:1:6");
    std::fs::remove_dir_all(folder.path("lib")).unwrap();
    folder.spiplus("replay t.jsonl").says(0, "from b");
}

#[test]
fn a_timer_waits_under_run_and_may_fire_at_once_elsewhere() {
    let folder = Folder::with(&[(
        "p.spi",
        "proc main() = after 1; print \"soon\"; done + after 86400000; print \"tomorrow\"; done",
    )]);
    folder.spiplus("run p.spi").says(0, "soon");
    for command in ["explore", "stress"] {
        folder.spiplus(&format!("{command} p.spi")).says(0, "soon").says(0, "tomorrow");
    }
}

#[test]
fn arguments_are_typed_and_recorded() {
    let folder = Folder::with(&[("p.spi", "proc main(n: int, s: str) = print n + 1, s; done")]);
    folder.spiplus("run p.spi --arg n=5 --arg s=a=b --trace t.jsonl").says(0, "6 a=b");
    folder.spiplus("replay t.jsonl").says(0, "6 a=b");
    folder.spiplus("run p.spi --arg n=x --arg s=").says(2, "`n` is of type `int`");
    folder.spiplus("run p.spi --arg n=1").says(2, "needs a value for `s: str`");
}
