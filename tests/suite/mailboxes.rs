//! Mailboxes in runs, traces, the checker and the library.

use std::time::Duration;

use spiplus::{ErrorKind, Program};

use crate::support::{Folder, read, spiplus, spiplus_in};

fn with(source: &str) -> Folder {
    Folder::with(&[("p.spi", source)])
}

#[test]
fn a_stall_names_each_thread_its_place_and_its_mailbox() {
    let folder = with(
        "proc Wait(x: close, m: mailbox<int>) = take _ from m; close x
proc main() = mailbox ms[2]; new x (Wait(x, ms[1]) | wait x; done)",
    );
    for flags in ["", " --seed 1"] {
        folder
            .spiplus(&format!("run p.spi --trace t.jsonl{flags}"))
            .says(3, "Wait at 1:40: take from ms[1]\n  main at 2:54: wait x");
        folder.spiplus("replay t.jsonl").says(3, "take from ms[1]");
        folder.spiplus("monitor t.jsonl").says(0, "0 steps");
    }
    folder.spiplus("step p.spi --seed 1").says(3, "stall");
}

#[test]
fn check_says_whether_a_program_can_stall() {
    let check =
        |body: &str| with(&format!("proc main() = mailbox m: int; {body}")).spiplus("check p.spi");
    check("take _ from m; done").says(0, "may stall, at a `take` with no `else`: 1:31");
    check("take _ from m { done } else { done }").says(0, "cannot stall");
    assert_eq!(check("post 1 to m; done").stdout, "p.spi: ok\n");
}

#[test]
fn a_plain_run_loses_reorders_and_repeats_nothing() {
    let folder = with(
        "proc Send(m: mailbox<int>, n: int) = if n < 500 { post n to m; Send(m, n + 1) } else { done }
         proc Hear(m: mailbox<int>, n: int) = take k from m { assert k == n; Hear(m, n + 1) } else { print n; done }
         proc main() = lossy unordered duplicating mailbox m; (Send(m, 0) | Hear(m, 0))",
    );
    folder.spiplus("run p.spi").says(0, "500");
    folder.spiplus("run p.spi --seed 1").says(3, "assertion failed");
}

#[test]
fn many_choices_that_race_for_two_mailboxes_get_each_message_once() {
    let folder = with(
        "proc Worker(a: mailbox<int>, b: mailbox<int>, got: list<int>, out: mailbox<list<int>>) =
           take n from a; Worker(a, b, got ++ [n], out) + take n from b; Worker(a, b, got ++ [n], out) + idle; post got to out; done
         proc Send(m: mailbox<int>, n: int, end: int) = if n < end { post n to m; Send(m, n + 1, end) } else { done }
         proc Sum(out: mailbox<list<int>>, left: int, got: list<int>) =
           if left == 0 { print sort(got) == (0..40000); done } else { take more from out; Sum(out, left - 1, got ++ more) }
         proc main() = mailbox ms[2]; mailbox out; (
           for i in 0..50 { Worker(ms[i % 2], ms[1 - i % 2], [], out) }
         | for i in 0..8 { Send(ms[i % 2], 5000 * i, 5000 * i + 5000) } | Sum(out, 50, []))",
    );
    folder.spiplus("run p.spi --threads 4").says(0, "true");
}

#[test]
fn a_crowd_of_senders_keeps_the_order_of_each() {
    let folder = with(
        "proc Send(m: mailbox<(int, int)>, id: int, n: int) =
           if n < 5000 { post (id, n) to m; Send(m, id, n + 1) } else { done }
         proc Hear(m: mailbox<(int, int)>, next: list<int>) =
           take (id, n) from m { assert n == next[id]; Hear(m, put(next, id, n + 1)) } else { print sum(next); done }
         proc main() = mailbox m; (for id in 0..60 { Send(m, id, 0) } | Hear(m, [0 for _ in 0..60]))",
    );
    for threads in [1, 4] {
        folder.spiplus(&format!("run p.spi --threads {threads}")).says(0, "300000");
    }
}

/// They post forty times the limit. One thread, since a taker on another could be held up by the system.
#[test]
fn senders_give_way_to_their_taker() {
    with(&read("benches/workloads/senders.spi"))
        .spiplus("run p.spi --threads 1 --max-messages 50000")
        .says(0, "20001000000");
}

#[test]
fn a_post_arrives_though_its_sender_then_computes_for_ever() {
    with("fn spin(n: int): int = spin(1 - n)
          proc main() = mailbox m; (post 1 to m; post spin(0) to m; done | take n from m; print 1 / (n - 1); done)")
        .spiplus("run p.spi --threads 1")
        .says(3, "division by zero");
}

#[test]
fn a_mailbox_holds_exactly_its_limit() {
    let folder = with(
        "proc main(n: int) = mailbox m; Fill(m, n)
         proc Fill(m: mailbox<int>, n: int) = if n > 0 { post n to m; Fill(m, n - 1) } else { print 1 / n; done }",
    );
    for limit in [3, 100_001] {
        let fill = |n| folder.spiplus(&format!("run p.spi --max-messages {limit} --arg n={n}"));
        fill(limit).says(3, "division by zero");
        fill(limit + 1).says(4, &format!("more than {limit} messages"));
    }
}

#[test]
fn a_message_beats_a_timer_and_idle_waits_for_timers() {
    with("proc main() = mailbox m; (after 20; post 1 to m; done
          | (take n from m; print \"got\", n; done + after 60000; done + idle; print \"idle\"; done))")
        .spiplus("run p.spi")
        .says(0, "got 1");
}

#[test]
fn a_server_in_a_choice_that_loses_its_last_client_is_no_stall() {
    let folder = with(
        "proc main() = mailbox m: int; new s: server close (
           (serve s c; close c + (serve s c; close c | take _ from m; done)) | after 5; print 0; Hold(s))
         proc Hold(s: ~server close) = done",
    );
    for command in ["run p.spi", "stress p.spi --runs 200", "explore p.spi"] {
        folder.spiplus(command).says(0, "0");
    }
}

#[test]
fn a_mailbox_that_grows_without_bound_ends_at_its_limit_with_its_name() {
    with("proc Flood(m: mailbox<int>) = post 1 to m; Flood(m)\nproc main() = mailbox jobs[3]; Flood(jobs[2])")
        .spiplus("run p.spi --max-messages 1000")
        .says(4, "`jobs[2]` holds more than 1000 messages");
    with("proc main() = mailbox ms[0 - 1]: int; done").spiplus("run p.spi").says(3, "-1 mailboxes");
}

#[test]
fn a_chain_of_mailboxes_of_any_length_is_dropped() {
    with("data Link = End | Next(rest: mailbox<Link>)
          proc Grow(last: Link, n: int) =
            if n == 0 { print \"made\"; done } else { mailbox m; post last to m; Grow(Next(m), n - 1) }
          proc main() = Grow(End, 200000)")
        .spiplus("run p.spi")
        .says(0, "made");
}

/// It makes 3 GB of messages in mailboxes that hold each other, in short and long lists.
#[cfg(target_os = "linux")]
#[test]
fn mailboxes_that_only_hold_each_other_are_freed() {
    let folder = with(
        "data Note = Note(others: list<mailbox<Note>>, padding: str)
         fn double(text: str, n: int): str = if n == 0 { text } else { double(text ++ text, n - 1) }
         proc Loop(n: int, text: str, kept: mailbox<Note>) =
           if n == 0 { take note from kept; take inner from note.others[0]; print inner.padding; done } else {
             mailbox ms[if n % 2 == 0 { 2 } else { 20 }];
             post Note(ms, text ++ str(n)) to [ms[0], ms[1]]; Loop(n - 1, text, kept) }
         proc main() = mailbox kept; mailbox inner;
           post Note([inner], \"\") to kept; post Note([inner], \"alive\") to inner; Loop(48000, double(\"x\", 16), kept)",
    );
    let (printed, bytes) = printed_and_peak_bytes(&folder);
    assert_eq!(printed, "alive\n");
    assert!(bytes < 1_000_000_000, "{bytes}");
}

#[cfg(target_os = "linux")]
fn printed_and_peak_bytes(folder: &Folder) -> (String, u64) {
    let mut command = std::process::Command::new(crate::support::BINARY);
    command.args(["run", "p.spi"]).current_dir(folder.path(""));
    command.stdout(std::fs::File::create(folder.path("out")).unwrap());
    let usage = wait4::Wait4::wait4(&mut command.spawn().unwrap()).unwrap();
    (folder.read("out"), usage.rusage.maxrss)
}

/// The versions share nearly all their elements. Apart, they would take 3 GB.
#[cfg(target_os = "linux")]
#[test]
fn looking_for_cycles_does_not_copy_every_version_of_a_list() {
    let (printed, bytes) = printed_and_peak_bytes(&with(
        "proc Grow(n: int, all: list<mailbox<int>>, log: mailbox<list<mailbox<int>>>) =
           if n == 0 { print len(all); done }
           else { mailbox m; let more = all ++ [m]; post more to log; Grow(n - 1, more, log) }
         proc main() = mailbox log; Grow(30000, [], log)",
    ));
    assert_eq!(printed, "30000\n");
    assert!(bytes < 500_000_000, "{bytes}");
}

#[test]
fn a_cycle_is_kept_for_a_thread_that_shares_only_the_inside_of_its_list() {
    with("data Note = Note(others: list<mailbox<Note>>)
          proc Churn(n: int, held: list<mailbox<Note>>) =
            if n == 0 { take note from held[100]; print len(note.others); done }
            else { mailbox m; post Note([m]) to m; Churn(n - 1, held) }
          proc main() = mailbox ms[300]; mailbox extra; post Note(ms) to ms; Churn(50000, ms ++ [extra])")
        .spiplus("run p.spi")
        .says(0, "300");
}

#[test]
fn any_proc_can_be_the_first_and_its_trace_says_so() {
    let folder = with("proc Other(n: int) = print n; done\nproc Node(inbox: mailbox<int>) = done");
    for command in
        ["run --trace t.jsonl", "explore", "stress", "step --seed 1", "view --format text"]
    {
        folder.spiplus(&format!("{command} p.spi --proc Other --arg n=77")).says(0, "77");
    }
    folder.spiplus("replay t.jsonl").says(0, "77");
    folder.spiplus("run p.spi --proc Nobody").says(2, "no proc called `Nobody`");
    folder.spiplus("explore p.spi --proc Node").says(2, "`inbox`");
}

#[test]
fn a_changed_program_takes_no_recorded_idle_step_while_it_has_another() {
    let take = "take n from m { print \"got\"; done } else { print \"quiet\"; done }";
    let folder = with(&format!("proc main() = mailbox m: int; ({take} | done)"));
    folder
        .write("fixed.spi", format!("proc main() = mailbox m: int; ({take} | post 1 to m; done)"));
    folder.spiplus("run p.spi --trace t.jsonl").says(0, "quiet");
    folder.spiplus("replay t.jsonl fixed.spi").says(0, "got").says(0, "stopped fitting at step 1");
}

#[test]
fn a_trace_of_version_2_opens_whole() {
    const SAMPLE: &str = "tests/traces/version2.jsonl";
    for field in
        ["\"lost\":true", "\"duplicated\":true", "\"position\":", "\"text\":", "\"loop\":true"]
    {
        assert!(read(SAMPLE).contains(field), "{field}");
    }
    let steps = read(SAMPLE).matches("\"seq\"").count();
    spiplus(&["replay", SAMPLE]).says(3, &format!("replayed {steps} steps"));
    spiplus(&["monitor", SAMPLE]).says(0, &format!("{steps} steps"));
    spiplus(&["view", SAMPLE, "--format", "text"]).says(0, "Note(2)");
}

#[cfg(unix)]
#[test]
fn idle_waits_for_a_peer_that_could_speak_and_not_for_one_that_cannot() {
    let peer = |source: &str, script: &str| {
        let folder = with(source);
        let ran =
            spiplus_in(&folder.path(""), &["run", "p.spi", "--peer", script, "--trace", "t.jsonl"]);
        folder.spiplus("monitor t.jsonl").says(0, "step");
        assert_eq!(folder.spiplus("replay t.jsonl").stdout, ran.stdout);
        ran
    };
    let slow = r#"x=sleep 0.2; echo '{"action":"close"}'"#;
    let ran = peer("proc main(x: wait) = wait x; print 1; done | idle; print 2; done", slow);
    assert_eq!(ran.says(0, "").stdout, "1\n2\n");
    peer("proc main(x: close) = idle; print 3; close x", "x=read line").says(0, "3");
    peer("proc main(x: close) = mailbox m: int; print 4; take _ from m; close x", "x=cat")
        .says(3, "stalled");
}

#[tokio::test]
async fn the_library_shares_a_mailbox_and_checks_what_it_posts() {
    let program = Program::compile(
        "proc Sum(inbox: mailbox<int>, out: mailbox<str>, total: int) =
           take n from inbox; post str(total + n) to out; Sum(inbox, out, total + n)",
    );
    let mut run = program.unwrap().proc("Sum").arg("total", 10).max_messages(5).start().unwrap();
    let (inbox, out) = (run.mailbox("inbox").unwrap(), run.mailbox("out").unwrap());
    assert_eq!(run.mailbox("inbox").unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(inbox.post("1").unwrap_err().kind(), ErrorKind::Protocol);
    assert!(tokio::time::timeout(Duration::from_millis(1), out.take()).await.is_err());
    for (n, total) in [(1, "11"), (2, "13")] {
        inbox.post(n).unwrap();
        assert_eq!(out.take().await.unwrap(), total.into());
    }
    drop((inbox, out));
    let stall = run.finish().await.unwrap_err();
    assert!(stall.to_string().contains("take from inbox"), "{stall}");
}

/// One taker may have borrowed the queue when the next begins.
#[test]
fn takers_that_share_a_long_queue_get_each_message_once_and_in_order() {
    let folder = with(
        "proc Send(m: mailbox<int>, n: int) = if n < 200000 { post n to m; Send(m, n + 1) } else { done }
         proc Hear(m: mailbox<int>, left: int, got: list<int>, out: mailbox<list<int>>) =
           if left == 0 { assert got == sort(got); post got to out; done }
           else { take n from m; Hear(m, left - 1, got ++ [n], out) }
         proc main() = mailbox m; mailbox out; (Send(m, 0) | for _ in 0..2 { Hear(m, 100000, [], out) }
           | take a from out; take b from out; print sort(a ++ b) == (0..200000); done)",
    );
    for threads in [1, 4] {
        folder.spiplus(&format!("run p.spi --threads {threads}")).says(0, "true");
    }
}

#[test]
fn a_taker_that_leaves_a_long_queue_leaves_the_rest_to_the_next() {
    with("proc Fill(m: mailbox<int>, n: int) = if n < 100 { post n to m; Fill(m, n + 1) } else { Skip(m, 40) }
          proc Skip(m: mailbox<int>, left: int) =
            if left > 0 { take _ from m; Skip(m, left - 1) } else { post 100 to m; Rest(m, []) }
          proc Rest(m: mailbox<int>, got: list<int>) =
            take n from m { Rest(m, got ++ [n]) } else { print got == (40..101); done }
          proc main() = mailbox m; Fill(m, 0)")
        .spiplus("run p.spi")
        .says(0, "true");
}

/// The queue is never empty while `Poll` runs, though `Drain` may have borrowed its front.
#[test]
fn a_borrowed_message_beats_a_timer() {
    let folder = with(
        "proc Fill(m: mailbox<int>, n: int) =
            if n > 0 { post n to m; Fill(m, n - 1) } else { (Drain(m, 100000) | Poll(m, 10000)) }
          proc Drain(m: mailbox<int>, left: int) =
            if left > 0 { take _ from m; Drain(m, left - 1) } else { done }
          proc Poll(m: mailbox<int>, left: int) =
            if left == 0 { print \"in time\"; done }
            else { take _ from m; Poll(m, left - 1) + after 0; assert false; done }
          proc main() = for _ in 0..4 { mailbox m; Fill(m, 110000) }",
    );
    // Only about every second run has the timer fall due during a loan.
    for _ in 0..8 {
        folder.spiplus("run p.spi --threads 4").says(0, "in time");
    }
}
