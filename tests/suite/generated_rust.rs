//! Generated Rust: parties that run, and mistakes that do not compile.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use spiplus::{Error, ErrorKind, Program, Run};

use crate::support::{Folder, examples, generated, read, root};

pub mod kinds {
    include!("../parties/kinds.rs");
}

pub const KINDS: &str = "tests/parties/kinds.spi";

/// Calls rustc on the library that these tests were built with, which is far quicker than cargo.
fn rustc(folder: &Folder, args: &[&str]) -> Output {
    let deps = std::env::current_exe().unwrap().parent().unwrap().to_owned();
    let is_the_library = |path: &PathBuf| {
        let name = path.file_name().unwrap().to_string_lossy();
        name.starts_with("libspiplus-") && name.ends_with(".rlib")
    };
    let built = deps.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(is_the_library);
    let library = built.max_by_key(|path| path.metadata().unwrap().modified().unwrap()).unwrap();
    let beside_cargo = Path::new(env!("CARGO")).with_file_name("rustc");
    Command::new(if beside_cargo.exists() { beside_cargo } else { "rustc".into() })
        .args(["--edition=2024", "-Dwarnings", "--error-format=short", "-Cstrip=debuginfo"])
        .arg(format!("-Ldependency={}", deps.display()))
        .arg(format!("--extern=spiplus={}", library.display()))
        .args(args)
        .env("OUT_DIR", folder.path(""))
        .current_dir(folder.path(""))
        .output()
        .unwrap()
}

#[track_caller]
fn succeeded(output: Output) -> String {
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{stdout}{stderr}");
    stdout.into()
}

#[test]
fn the_module_that_these_tests_use_is_up_to_date() {
    assert_eq!(generated(KINDS, "rust"), read("tests/parties/kinds.rs"));
}

#[test]
fn the_code_for_every_example_compiles_and_is_formatted() {
    let (folder, mut modules) = (Folder::with(&[]), String::new());
    for (nth, path) in examples().into_iter().chain([KINDS.into()]).enumerate() {
        folder.write(&format!("m{nth:02}.rs"), generated(path, "rust"));
        modules += &format!("mod m{nth:02};\n");
    }
    folder.write("lib.rs", modules);
    succeeded(rustc(&folder, &["--crate-type=lib", "--emit=metadata", "lib.rs"]));
    let mut rustfmt = Command::new("rustfmt");
    rustfmt.args(["--edition=2024", "--check"]).arg(folder.path("lib.rs"));
    succeeded(rustfmt.output().unwrap());
}

#[test]
fn each_kind_of_mistake_is_a_compile_error() {
    let mistakes = [
        ("x: Doubler", "x.send(1).await?;", "E0599"),
        ("x: DualMenu", "x.select_missing().await?;", "E0599"),
        ("x: Number", "x.send(\"one\").await?.close().await?;", "E0308"),
        ("x: DualMenuBackSend, y: Number", "drop(x.send(y).await?);", "E0308"),
        ("x: DualMenuSelf", "match x.offer().await? { DualMenuSelfLabel::None(_) => {} }", "E0004"),
        ("x: Close", "x.close().await?; x.close().await?;", "E0382"),
        ("x: MenuRisky", "x.expect().await?.send_new().await?;", "E0599"),
        ("x: SortInbox", "x.post(true)?;", "E0308"),
        ("x: spiplus::Endpoint", "Close(x).close().await?;", "E0423"),
    ];
    let function = |nth: usize, params: &str, body: &str| {
        format!("pub async fn f{nth}({params}) -> Result<(), spiplus::Error> {{ {body} Ok(()) }}\n")
    };
    let folder = Folder::with(&[("kinds.rs", &generated(KINDS, "rust"))]);
    let errors = |functions: String| {
        folder.write("lib.rs", functions + "pub mod kinds;\nuse kinds::*;\n");
        let output = rustc(&folder, &["--crate-type=lib", "--emit=metadata", "lib.rs"]);
        String::from_utf8(output.stderr).unwrap()
    };
    let found = errors((1..).zip(mistakes).map(|(nth, it)| function(nth, it.0, it.1)).collect());
    for (nth, (_, body, code)) in (1..).zip(mistakes) {
        let is_it = |line: &str| line.starts_with(&format!("lib.rs:{nth}:")) && line.contains(code);
        assert!(found.lines().any(is_it), "no {code} for {body}\n{found}");
    }
    let unfinished = errors(function(1, "x: Number", "x.send(1).await?;"));
    assert!(unfinished.contains("Close` that must be used"), "{unfinished}");
}

#[test]
fn a_build_script_generates_the_types_of_a_crate() {
    let (folder, outside) = (Folder::with(&[]), root().join("tests/outside"));
    succeeded(rustc(&folder, &[outside.join("build.rs").to_str().unwrap()]));
    let mut script = Command::new(folder.path("build"));
    let told = script.current_dir(&outside).env("OUT_DIR", folder.path("")).output().unwrap();
    assert_eq!(succeeded(told), "cargo::rerun-if-changed=counter.spi\n");
    succeeded(rustc(&folder, &["--test", outside.join("src/lib.rs").to_str().unwrap()]));
    let tested = Command::new(folder.path("lib")).current_dir(&outside).output().unwrap();
    assert!(succeeded(tested).contains("2 passed"));
}

async fn exchange_data(menu: kinds::MainX) -> Result<kinds::MainX, Error> {
    use kinds::{Result_, TreeOfResult as Tree};
    let full = [(1, Some("one".into())), (2, None)].into_iter().collect();
    let value = kinds::Self_ {
        match_: -1,
        from: "a \"line\"\n".into(),
        self_: true,
        camel_case: (2, kinds::Unit),
        camel_case2: [vec![1, 2], vec![]].into(),
        größe: [("empty".into(), Default::default()), ("full".into(), full)].into(),
    };
    let (echo, menu) = menu.select_echo().await?.send(value.clone()).await?.recv().await?;
    assert_eq!(echo, value);
    let (tree, menu) = menu.select_tree().await?.send(7).await?.recv().await?;
    let node = |value, right| Tree::Node { left: Tree::Leaf.into(), value, right };
    assert_eq!(tree, node(Result_::Ok { value: 7 }, Some(node(Result_::Error, None).into())));
    Ok(menu)
}

async fn exchange_channels(menu: kinds::MainX) -> Result<kinds::MainX, Error> {
    let (stream, menu) = menu.select_stream().await?.recv().await?;
    stream.select_item().await?.send("word").await?.select_end().await?.close().await?;
    let (doubler, back) = menu.select_back().await?.recv().await?;
    let (kept, menu) = back.send(doubler).await?.select_fresh().await?.send_new().await?;
    kept.send(5).await?.close().await?;
    let (maybe, menu) = menu.select_risky().await?.some().await?.recv().await?;
    maybe.none().await?;
    match menu.select_self().await?.offer().await? {
        kinds::DualMenuSelfLabel::N250(menu) => Ok(menu),
        kinds::DualMenuSelfLabel::None(_) => panic!("the program never picks it"),
    }
}

/// Each way to end a session with `main`, and the lines that it has printed in the end, sorted.
pub const ENDINGS: [(&str, &[&str]); 3] = [
    ("serve", &["42", "5", "none", "word"]),
    ("call", &["42", "5", "8", "none", "word"]),
    ("risky", &["42", "5", "cancelled", "none", "word"]),
];

pub async fn play(menu: kinds::MainX, last: &str) -> Result<(), Error> {
    let menu = exchange_channels(exchange_data(menu).await?).await?;
    match last {
        "serve" => {
            let session = menu.select_serve().await?.request().await?;
            let (number, end) = session.send(2).await?.recv().await?;
            assert_eq!(number, 4);
            end.wait().await
        }
        "call" => {
            let mut server = menu.select_call().await?;
            while let Some(session) = server.accept().await? {
                let (number, answer) = session.recv().await?;
                answer.send(2 * number).await?.close().await?;
            }
            Ok(())
        }
        _ => menu.select_risky().await?.none().await,
    }
}

#[test]
fn a_typed_party_takes_every_kind_of_step_under_stress() -> Result<(), Error> {
    let program = Program::load(KINDS)?;
    for (last, expected) in ENDINGS {
        let party = async move |run: &mut Run| play(run.endpoint("x")?.try_into()?, last).await;
        let report = program.proc("main").test().stress_with(20, party)?;
        report.assert_ok();
        assert!(!report.outputs().is_empty());
        for mut output in report.outputs().iter().cloned() {
            output.sort();
            assert_eq!(output, expected);
        }
    }
    Ok(())
}

#[test]
fn typed_mailboxes_carry_their_messages() -> Result<(), Error> {
    let report = Program::load(KINDS)?.proc("Sort").test().stress_with(20, async |run| {
        let inbox = kinds::SortInbox::try_from(run.mailbox("inbox")?)?;
        let outbox = kinds::SortOutbox::try_from(run.mailbox("outbox")?)?;
        let swapped = kinds::SortOutbox::try_from(spiplus::Mailbox::from(inbox.clone()));
        assert!(swapped.unwrap_err().to_string().contains("`inbox`, which is `mailbox<int>`"));
        inbox.post(3)?;
        assert_eq!(outbox.take().await?, kinds::Result_::Ok { value: 3 });
        Ok::<_, Error>(())
    })?;
    report.assert_ok();
    Ok(())
}

#[tokio::test]
async fn a_mailbox_in_a_message_is_an_address_in_both_directions() -> Result<(), Error> {
    let program = Program::load(KINDS)?;
    let mut successor = program.proc("Successor").start()?;
    let inbox = kinds::SuccessorInbox::try_from(successor.mailbox("inbox")?)?;
    let spare = kinds::SuccessorSpare::try_from(successor.mailbox("spare")?)?;

    let (sender, lines) = async_channel::unbounded();
    let ask = program.proc("Ask").on_print(move |line| sender.try_send(line.to_owned()).unwrap());
    let mut ask = ask.start()?;
    let out = kinds::AskOut::try_from(ask.mailbox("out")?)?;
    let letter = out.take().await?;
    assert!(letter.reply.post(&"seven").unwrap_err().to_string().contains("of type `int`"));
    for (reply, refusal) in
        [(inbox.name(), "`inbox` takes"), (letter.reply.clone(), "only be sent")]
    {
        let error = inbox.post((1, kinds::Letter { reply })).unwrap_err();
        assert!(error.to_string().contains(refusal), "{error}");
    }

    inbox.post((6, kinds::Letter { reply: spare.name() }))?;
    letter.reply.post(&spare.take().await?)?;
    drop((inbox, spare, out));
    successor.finish().await?;
    ask.finish().await?;
    assert_eq!(lines.try_recv().unwrap(), "answer 7");
    assert!(letter.reply.post(&8).is_err());
    Ok(())
}

#[tokio::test]
async fn a_mailbox_that_comes_over_a_session_can_be_posted_to_and_sent_back() -> Result<(), Error> {
    let program = Program::compile(
        "proc P(x: send mailbox<int>; recv mailbox<int>; send bool; close) =
           mailbox m; send x m; recv x back; take n from back; send x back == m && n == 5; close x",
    )?;
    let party = async |run: &mut Run| {
        let mut x = run.endpoint("x")?;
        let mailbox = x.recv().await?;
        mailbox.decode::<spiplus::generated::MailboxName>()?.post(&5)?;
        x.send(mailbox).await?;
        assert_eq!(x.recv().await?, true.into());
        x.wait().await
    };
    program.proc("P").test().stress_with(20, party)?.assert_ok();
    Ok(())
}

#[tokio::test]
async fn code_is_refused_once_the_type_has_changed_on_the_wire() {
    let start = |source: String| {
        let mut run = Program::compile(&source).unwrap().proc("main").start().unwrap();
        kinds::MainX::try_from(run.endpoint("x").unwrap()).map(drop)
    };
    let source = read(KINDS);
    for (old, new) in [("match: int", "match: str"), ("größe", "size"), ("250", "251")] {
        let error = start(source.replace(old, new)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains("generate the code again"), "{error}");
    }
    for (old, new) in [
        ("Menu", "Options"),
        ("Unit", "Nothing"),
        ("250: Menu, None: Menu", "None: Menu, 250: Menu"),
        ("| Error | error", "| error | Error"),
        ("recv int; Number", "recv Id; send int; close"),
    ] {
        assert!(source.contains(old), "{old}");
        start(source.replace(old, new)).unwrap();
    }
}

#[tokio::test]
async fn an_unrolled_type_is_the_same_type() {
    let source =
        "type S = offer { item: recv str; offer { end: wait, item: recv str; S }, end: wait }
        proc P(s: S) = offer s { item: recv s _; P(s), end: wait s; done }";
    let mut run = Program::compile(source).unwrap().proc("P").start().unwrap();
    let stream = kinds::StreamOfStr::try_from(run.endpoint("s").unwrap()).unwrap();
    stream.select_end().await.unwrap().close().await.unwrap();
    run.finish().await.unwrap();
}

#[test]
fn types_that_have_no_code_get_an_error() {
    let doubling: String = (0..40).map(|n| format!("type T{} = (T{n}, T{n})\n", n + 1)).collect();
    for (source, error) in [
        (format!("type Long = ({})", ["int"; 13].join(", ")), "a tuple of 13 parts"),
        (format!("type T0 = int\n{doubling}"), "more than 200 parts"),
        ((0..3000).map(|n| format!("type T{n} = send int; close\n")).collect(), "more than 5000"),
    ] {
        Folder::with(&[("p.spi", &source)]).spiplus("generate p.spi --lang rust").says(1, error);
    }
}
