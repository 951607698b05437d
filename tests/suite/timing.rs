//! Timers in a plain run. The clock is tokio's paused one, so no test here is a race.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use spiplus_runtime::{Ending, Options, Run};
use tokio::time::{Instant, advance};

use crate::support::{code, main_of, read};

/// The lines of a run, and how many milliseconds it took. `clock` runs beside it.
async fn timed(source: &str, clock: impl Future<Output = ()>) -> (Vec<String>, u128) {
    let (code, lines) = (code(source), Arc::new(Mutex::new(Vec::<String>::new())));
    let (run, started) = (Run::new(code.clone(), Options::new(lines.clone())), Instant::now());
    let (running, _) = run.start(&tokio::runtime::Handle::current(), &main_of(&code));
    let ending = tokio::select! {
        ending = running.ending() => ending,
        () = async { clock.await; std::future::pending().await } => unreachable!(),
    };
    assert!(matches!(ending, Ending::Done), "{ending:?}");
    (lines.lock().unwrap().clone(), started.elapsed().as_millis())
}

/// A paused clock stands still while a run computes, so this moves it at each of the run's yields.
async fn ticks_of(milliseconds: u64) {
    for _ in 0..2000 {
        advance(Duration::from_millis(milliseconds)).await;
    }
    panic!("the run has not ended");
}

#[tokio::test(start_paused = true)]
async fn of_several_timers_that_are_due_the_earliest_fires() {
    assert_eq!(timed(&read("tests/faults/earliest.spi"), ticks_of(50)).await.0, ["100 0"]);
    let threads = (1..=20).rev().map(|n| format!("after {n}; print {n}; done"));
    let source = format!("proc main() = {}", itertools::join(threads, " | "));
    let in_order: Vec<_> = (1..=20).map(|n| n.to_string()).collect();
    assert_eq!(timed(&source, ticks_of(50)).await.0, in_order);
}

#[tokio::test(start_paused = true)]
async fn a_deadline_is_not_put_off_by_the_timers_of_a_sibling() {
    // In the second, each round makes a new sibling that is equal to the deadline.
    let merging = r#"proc Deadline() = after 100; print "deadline"; done
        proc Busy() = new k (close k | wait k; (Busy() + Deadline()))
        proc main() = Busy() + Deadline()"#;
    for source in [&read("tests/faults/deadline.spi"), merging] {
        let (lines, elapsed) = timed(source, ticks_of(1)).await;
        assert_eq!(lines, ["deadline"]);
        assert!((100..110).contains(&elapsed), "{elapsed}");
    }
}

#[tokio::test(start_paused = true)]
async fn equal_timers_that_start_apart_each_take_their_own_time() {
    let source = |first| {
        format!(
            r#"proc main() = new x (after 900; close x | new y (wait x; close y |
                ((after 1000; {first} print "a"; done | wait y; done)
                + wait y; after 1000; print "b"; done)))"#
        )
    };
    assert_eq!(timed(&source(""), async {}).await, (vec!["a".into()], 1000));
    assert_eq!(timed(&source("after 5000;"), async {}).await, (vec!["b".into()], 1900));
}

#[tokio::test(start_paused = true)]
async fn a_message_that_came_in_time_beats_a_timeout_that_is_seen_late() {
    let choice = r#"wait x; print "reply"; done + after 50; wait x; print "timeout"; done"#;
    let work = "proc Work(x: wait, n: int) =
        if n == 0 { after 9000; wait x; done } else { Work(x, n - 1) }";
    let slow = "new k (close k | wait k; Work(x, 300000))";
    for main in [
        format!("new x (after 5; close x | ({choice} + {slow}))"),
        format!("new x (({choice} + {slow}) | after 5; close x)"),
        format!("new x (after 5; close x | ({choice})) + after 9000; done"),
    ] {
        let source = format!("{work} proc main() = {main}");
        for _ in 0..10 {
            assert_eq!(timed(&source, ticks_of(100)).await.0, ["reply"], "{main}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn many_choices_that_wait_on_one_channel_are_all_served() {
    let source = read("tests/faults/waiting_choices.spi").replace("proc main", "proc Clients");
    let source = format!("{source}\nproc main() = Clients(5000, 18000)");
    assert_eq!(timed(&source, async {}).await, (vec![], 18000));
}

#[tokio::test(start_paused = true)]
async fn a_sender_rests_only_as_long_as_takes_have_earned() {
    let work_list = |takes: u32| {
        format!(
            "proc Fan(q: mailbox<int>, k: int, rounds: int) =
               if k == 0 {{ Work(q, {takes}, rounds - 1) }} else {{ post k to q; Fan(q, k - 1, rounds) }}
             proc Work(q: mailbox<int>, k: int, rounds: int) =
               if rounds == 0 {{ done }} else if k == 0 {{ Fan(q, 70000, rounds) }}
               else {{ take _ from q; Work(q, k - 1, rounds) }}
             proc main() = mailbox q; Fan(q, 70000, 10)"
        )
    };
    assert_eq!(timed(&work_list(1), async {}).await.1, 0);
    // Nine rounds of takes come before a post.
    assert_eq!(timed(&work_list(8192), async {}).await.1, 9);
}
