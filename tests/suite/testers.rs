//! `explore`, `stress` and `replay` from Rust, and endpoints that Rust hands on.

use spiplus::{Effort, Error, ErrorKind, FailureKind, Program, Value};

use crate::support::Folder;

const RACE: &str = "proc main(other: int) = mailbox m; (post 1 to m; done | post other to m; done
    | take n from m; take _ from m; print 6 / n; done)";

const COIN: &str = "proc main(x: send bool; close) = send x true; close x + send x false; close x";

#[tokio::test]
async fn both_testers_find_a_race_whose_trace_replays() -> Result<(), Error> {
    let (program, folder) = (Program::compile(RACE)?, Folder::with(&[]));
    let test = |other: i64| program.proc("main").arg("other", other).test();
    test(2).explore()?.assert_ok();
    test(2).stress(100)?.assert_ok();
    for report in [test(0).explore()?, test(0).seed(7).stress(100)?] {
        let [failure] = report.failures() else { panic!("{report}") };
        assert_eq!((failure.kind(), failure.message()), (FailureKind::Fault, "division by zero"));
        assert_eq!(report.outputs(), [["6"]]);
        failure.save(folder.path("t.jsonl"))?;
        let again = spiplus::replay(folder.path("t.jsonl"))?;
        assert!(again.is_complete() && matches!(again.effort(), Effort::Steps(1..)));
        assert_eq!(again.failures()[0].place(), failure.place());
        folder.spiplus("replay t.jsonl").says(3, "division by zero");
        let mended = Program::compile(&RACE.replace("6 / n", "6 * n"))?;
        assert_eq!(mended.replay(folder.path("t.jsonl"))?.outputs(), [["0"]]);
    }
    Ok(())
}

#[test]
#[should_panic(expected = "division by zero")]
fn one_line_fails_a_test_with_the_counterexample() {
    Program::compile(RACE)
        .unwrap()
        .proc("main")
        .arg("other", 0)
        .test()
        .explore()
        .unwrap()
        .assert_ok();
}

#[test]
fn stalls_livelocks_and_limits_are_told_apart() -> Result<(), Error> {
    let program = Program::compile(
        "proc Stall() = mailbox m: int; take _ from m; done
         proc Spin() = after 0; Spin()",
    )?;
    let kind = |report: spiplus::Report| report.failures()[0].kind();
    assert_eq!(kind(program.proc("Stall").test().explore()?), FailureKind::Stall);
    assert_eq!(kind(program.proc("Spin").test().must_end().explore()?), FailureKind::Livelock);
    let endless = program.proc("Spin").test().max_steps(50).stress(2)?;
    assert_eq!(endless.to_string(), "0 failures in 2 runs, incomplete: 2 cut off");
    let race = Program::compile(RACE)?.proc("main").arg("other", 2);
    assert!(!race.test().max_states(1).explore()?.is_complete());
    Ok(())
}

#[test]
fn a_party_that_fails_on_one_branch_is_reported_with_its_own_words() -> Result<(), Error> {
    let test = || Program::compile(COIN).map(|program| program.proc("main").test());
    let report = test()?.stress_with(60, async |run| {
        let mut x = run.endpoint("x")?;
        assert_eq!(x.recv().await?, true.into(), "tails");
        x.wait().await
    })?;
    let [failure] = report.failures() else { panic!("{report}") };
    assert_eq!(failure.kind(), FailureKind::Outside);
    assert!(failure.message().contains("panicked") && failure.message().contains("tails"));
    let report = test()?.stress_with(2, async |run| run.endpoint("x")?.close().await)?;
    assert!(report.failures()[0].message().contains("cannot close here"), "{report}");
    assert_eq!(test()?.stress(1).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(spiplus::replay("no such trace").unwrap_err().kind(), ErrorKind::Usage);
    Ok(())
}

#[test]
fn a_shared_mailbox_needs_a_party_and_its_trace_is_refused() -> Result<(), Error> {
    let program = Program::compile("proc P(m: mailbox<int>) = take n from m; print 1 / n; done")?;
    assert_eq!(program.proc("P").test().explore().unwrap_err().kind(), ErrorKind::Usage);
    let report = program.proc("P").test().stress_with(2, async |run| run.mailbox("m")?.post(0))?;
    assert_eq!(report.failures()[0].kind(), FailureKind::Fault);
    let folder = Folder::with(&[]);
    report.failures()[0].save(folder.path("t.jsonl"))?;
    folder.spiplus("monitor t.jsonl").says(2, "has a mailbox as its parameter");
    Ok(())
}

#[tokio::test]
async fn an_endpoint_goes_from_one_run_to_another() -> Result<(), Error> {
    let giver = "data P = P(x: int, y: int)
        proc main(s: server recv P; send int; close) = serve s c; recv c p; send c p.x - p.y; close c";
    let taker = "data Q = Q(y: int, x: int)
        proc main(t: recv (client send Q; recv int; wait); send int; close) =
          recv t s; request s c; send c Q(1, 5); recv c n; wait c; send t n; close t";
    let start = |source| Program::compile(source)?.proc("main").start();
    let (mut giver, mut taker, mut coin) = (start(giver)?, start(taker)?, start(COIN)?);
    let (mut s, mut t, mut x) = (giver.endpoint("s")?, taker.endpoint("t")?, coin.endpoint("x")?);
    let refusal = t.send_endpoint(&mut x).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Protocol);
    assert!(refusal.to_string().contains("this is `recv bool; wait`"), "{refusal}");
    assert!(matches!(x.recv().await?, Value::Bool(_)));
    t.send_endpoint(&mut s).await?;
    assert_eq!((s.protocol(), t.recv().await?), (None, 4.into()));
    t.wait().await?;
    taker.finish().await?;
    giver.finish().await
}
