//! The claim protocol under shuttle, which runs the workers' locks in many orders.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex};

use spiplus_compiler::code::Code;
use spiplus_compiler::{NoImports, SourceFile, compile};

use super::clock::Clock;
use super::job::Job;
use super::pair::run_with_partner;
use super::perform::{begin, perform};
use super::rest::take_idle_step;
use super::shared::{Options, Shared};
use super::state::Worker;
use crate::ending::Ending;
use crate::schedule::{Decision, Scheduler};

struct Shuttled;

impl Scheduler for Shuttled {
    fn pick(&mut self, decision: Decision) -> usize {
        use shuttle::rand::Rng;
        shuttle::rand::thread_rng().gen_range(0..decision.alternatives())
    }
}

#[derive(Clone, Copy)]
enum Path {
    StepByStep,
    /// With pairs and bursts, as in a plain run on tokio.
    Fast,
}

/// Gives every job a thread of its own, so that any two can race.
fn work(run: Arc<Shared>, job: Job, path: Path) {
    // With this clock a post hands its message to a taker, as it does on tokio.
    let (mut scheduler, timers) = (Shuttled, Arc::default());
    let mut worker = Worker::new(&run, &mut scheduler, Clock::Jittered(&timers));
    match (job, path) {
        (Job::Thread(thread), Path::Fast) => run_with_partner(&mut worker, thread),
        (job, _) => perform(&mut worker, job),
    }
    work_on_all(&run, worker.take_jobs(), path);
}

fn work_on_all(run: &Arc<Shared>, jobs: VecDeque<Job>, path: Path) {
    let next = jobs.into_iter().map(|job| (run.clone(), job));
    let threads: Vec<_> =
        next.map(|(run, job)| shuttle::thread::spawn(move || work(run, job, path))).collect();
    for thread in threads {
        thread.join().unwrap();
    }
}

fn outputs(source: &str) -> Vec<String> {
    outputs_on(Path::StepByStep, source)
}

/// Every output of `source`. A lost wake-up shows as a stall, and a double claim as a wrong output.
fn outputs_on(path: Path, source: &str) -> Vec<String> {
    let code =
        Arc::new(Code::new(compile(SourceFile::new("test.spi", source), &mut NoImports).unwrap()));
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let found = seen.clone();
    let schedule = move || {
        let lines = Arc::new(Mutex::new(Vec::<String>::new()));
        let run = Arc::new(Shared::new(code.clone(), Options::new(lines.clone())));
        let main = code.program.proc_named("main").unwrap();
        let mut scheduler = Shuttled;
        let mut worker = Worker::new(&run, &mut scheduler, Clock::Simulated);
        begin(
            &mut worker,
            &spiplus_compiler::program::Start { proc: main, args: Vec::new() },
            |_| {},
        );
        let mut jobs = worker.take_jobs();
        while !jobs.is_empty() {
            work_on_all(&run, jobs, path);
            take_idle_step(&mut worker);
            jobs = worker.take_jobs();
        }
        drop(worker);
        let ending = run.conclude();
        assert!(matches!(ending, Ending::Done), "{ending:?}");
        found.lock().unwrap().insert(lines.lock().unwrap().join(","));
    };
    let mut config = shuttle::Config::new();
    config.stack_size = 1 << 19;
    shuttle::Runner::new(shuttle::scheduler::RandomScheduler::new_from_seed(1, 1500), config)
        .run(schedule);
    seen.lock().unwrap().iter().cloned().collect()
}

const PARTS: &str = "
    type Word = send str; close
    proc Say(x: Word, word: str) = send x word; close x
    proc Both(first: ~Word, second: ~Word) = recv first a; recv second b; wait first; wait second; print a ++ b; done
";

#[test]
fn two_threads_race_for_one_choice() {
    let main =
        r#"proc main() = new x (Say(x, "x") | new y (Say(y, "y") | (Both(x, y) + Both(y, x))))"#;
    assert_eq!(outputs(&format!("{PARTS}{main}")), ["xy", "yx"]);
}

#[test]
fn two_choices_meet_and_both_narrow_or_neither() {
    let main = r#"
        proc Hear(x: ~Word, who: str) = recv x word; wait x; print who ++ word; done
        proc main() = new x ((Say(x, "1") + Say(x, "2")) | (Hear(x, "a") + Hear(x, "b")))"#;
    assert_eq!(outputs(&format!("{PARTS}{main}")), ["a1", "a2", "b1", "b2"]);
}

#[test]
fn a_choice_between_two_choices_is_claimed_once() {
    let main = r#"proc main() =
        new x ((Say(x, "1") + Say(x, "2")) | new y ((Say(y, "a") + Say(y, "b")) | (Both(x, y) + Both(y, x))))"#;
    assert_eq!(
        outputs(&format!("{PARTS}{main}")),
        ["1a", "1b", "2a", "2b", "a1", "a2", "b1", "b2"]
    );
}

#[test]
fn a_link_races_with_a_waiting_choice() {
    let main = r#"proc main() =
        new x ((Say(x, "1") + Say(x, "2")) | new y (link x y | new z (Say(z, "z") | (Both(y, z) + Both(z, y)))))"#;
    assert_eq!(outputs(&format!("{PARTS}{main}")), ["1z", "2z", "z1", "z2"]);
}

#[test]
fn two_choices_race_for_two_mailboxes_and_each_message_goes_to_one() {
    let source = "
        proc Either(a: mailbox<int>, b: mailbox<int>, out: mailbox<int>) =
          take n from a; post n to out; done + take n from b; post n to out; done
        proc main() = mailbox a; mailbox b; mailbox out;
          (Either(a, b, out) | Either(b, a, out) | post 1 to a; done | post 2 to b; done
          | take x from out; take y from out; print x, y; done)";
    assert_eq!(outputs(source), ["1 2", "2 1"]);
}

#[test]
fn a_post_and_a_send_race_for_one_choice() {
    let main = r#"proc main() = mailbox m; (post "m" to m; done | new x (Say(x, "x") | (
          take a from m; recv x b; wait x; print a ++ b; done
        + recv x a; take b from m; wait x; print a ++ b; done)))"#;
    assert_eq!(outputs(&format!("{PARTS}{main}")), ["mx", "xm"]);
}

#[test]
fn a_party_that_a_post_has_claimed_takes_no_idle_step() {
    let source = r#"proc main() = mailbox m; (post 1 to m; done
        | take _ from m { print "thread"; done } else { done }
        | (take _ from m; print "choice"; done + idle; done)
        | idle; idle; take _ from m { print "left over"; done } else { done })"#;
    assert_eq!(outputs(source), ["choice", "thread"]);
}

/// `Hear` borrows the queue and gives some back, while a rival takes and a sender posts.
#[test]
fn a_loan_loses_no_message_and_no_taker_and_keeps_the_order() {
    let parts = "
        proc Send(m: mailbox<int>, n: int, end: int, sent: mailbox<int>) =
          if n < end { post n to m; Send(m, n + 1, end, sent) } else { post 0 to sent; done }
        proc Hear(m: mailbox<int>, left: int, got: list<int>, out: mailbox<list<int>>) =
          if left == 0 { post got to out; done } else { take n from m; Hear(m, left - 1, got ++ [n], out) }
    ";
    let choice = "take n from m; post [n] to out; done + take _ from never; done";
    for (rival, taken) in [("Hear(m, 12, [], out)", 26), (choice, 15)] {
        let main = format!(
            "proc main() = mailbox m; mailbox sent; mailbox out; mailbox never: int;
              (Send(m, 0, 20, sent) | take _ from sent;
                (Send(m, 20, 30, sent) | Hear(m, 14, [], out) | ({rival})
                | take a from out; take b from out; take next from m;
                  print a == sort(a), b == sort(b), sort(a ++ b) == (0..{taken}), next; done))"
        );
        let outputs = outputs_on(Path::Fast, &format!("{parts}{main}"));
        assert_eq!(outputs, [format!("true true true {taken}")]);
    }
}
