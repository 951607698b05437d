//! A worker: an interpreter, and the jobs that one tokio task or one seeded driver has in hand.

use std::collections::VecDeque;

use spiplus_compiler::code::Code;

use super::clock::Clock;
use super::job::Job;
use super::shared::Shared;
use crate::choice::{Arbiter, Choice, Rules, Settled};
use crate::ending::Ending;
use crate::interpret::{Burst, Fuel, Interpreter, Unfolded, unfold, unfold_through};
use crate::record::Observer;
use crate::schedule::Scheduler;
use crate::thread::Thread;

pub(crate) struct Worker<'a> {
    run: &'a Shared,
    interpreter: Interpreter<'a>,
    /// Oldest first.
    queue: VecDeque<Job>,
    clock: Clock<'a>,
    rules: Rules,
    /// The console may be holding back lines that it has printed.
    has_printed: bool,
    is_on_a_caller: bool,
}

impl<'a> Worker<'a> {
    /// It starts with one slice of fuel.
    pub fn new(run: &'a Shared, scheduler: &'a mut dyn Scheduler, clock: Clock<'a>) -> Self {
        let rules = Rules { max_siblings: run.max_siblings(), follows_a_trace: false };
        let interpreter = run.interpreter(scheduler);
        let queue = VecDeque::new();
        Self { run, interpreter, queue, clock, rules, has_printed: false, is_on_a_caller: false }
    }

    /// For a worker on a caller's thread. Has it work only briefly, and stop before it would print,
    /// since that can block.
    pub fn keep_it_brief(&mut self) {
        self.is_on_a_caller = true;
        self.interpreter.refuel(Fuel::brief());
    }

    pub(super) fn may_use_the_console(&self) -> bool {
        !self.is_on_a_caller
    }

    /// A worker that keeps its last step, and leaves it to a trace when choices are simplified.
    pub fn for_replay(run: &'a Shared, scheduler: &'a mut dyn Scheduler) -> Self {
        let mut worker = Self::new(run, scheduler, Clock::Simulated);
        worker.rules.follows_a_trace = true;
        worker.observer().keep_last_step();
        worker
    }

    #[inline(always)]
    pub fn run(&self) -> &'a Shared {
        self.run
    }

    #[inline(always)]
    pub fn code(&self) -> &'a Code {
        self.interpreter.code()
    }

    #[inline(always)]
    pub fn interpreter(&mut self) -> &mut Interpreter<'a> {
        &mut self.interpreter
    }

    #[inline(always)]
    pub fn observer(&mut self) -> &mut Observer<'a> {
        self.interpreter.observer()
    }

    #[inline(always)]
    pub fn fuel(&self) -> &Fuel {
        self.interpreter.fuel()
    }

    pub(super) fn clock(&self) -> Clock<'a> {
        self.clock
    }

    pub(super) fn follows_a_trace(&self) -> bool {
        self.rules.follows_a_trace
    }

    #[inline(always)]
    pub fn push(&mut self, job: Job) {
        self.queue.push_back(job);
    }

    /// Queues a job as if it were older than all the others.
    pub(super) fn push_oldest(&mut self, job: Job) {
        self.queue.push_front(job);
    }

    #[inline(always)]
    pub fn pop_newest(&mut self) -> Option<Job> {
        self.queue.pop_back()
    }

    pub fn has_jobs(&self) -> bool {
        !self.queue.is_empty()
    }

    pub(super) fn pop_oldest(&mut self) -> Option<Job> {
        self.queue.pop_front()
    }

    pub fn remove_job(&mut self, is_wanted: impl Fn(&Job) -> bool) -> Option<Job> {
        self.queue.remove(self.queue.iter().position(is_wanted)?)
    }

    /// Everything that is left to do, oldest first.
    pub fn take_jobs(&mut self) -> VecDeque<Job> {
        self.queue_started();
        std::mem::take(&mut self.queue)
    }

    /// Takes the threads that the interpreter has just started into the outermost scope.
    #[inline(always)]
    pub fn queue_started(&mut self) {
        while let Some(thread) = self.interpreter.pop_started() {
            self.push(Job::Thread(thread));
        }
    }

    pub(super) fn note_printing(&mut self) {
        self.has_printed = true;
    }

    /// Has the lines that it has printed appear. It does so at the latest when it is dropped.
    #[inline]
    pub fn flush(&mut self) {
        if std::mem::take(&mut self.has_printed)
            && let Err(error) = self.run.lock_console().flush()
        {
            self.run.end(Ending::Output(error.into()));
        }
    }

    /// Forgets freed channels, and has choices check whether their servers still have clients.
    pub fn sweep(&mut self) {
        self.queue.extend(self.interpreter.prune().into_iter().map(Job::WaitingChoice));
    }

    /// Gives the thread back if it comes to a step. All else that it becomes is queued.
    #[inline(always)]
    pub(super) fn unfold(&mut self, thread: Thread) -> Option<Thread> {
        let unfolded = unfold(&mut self.interpreter, thread);
        self.queue_unless_standing(unfolded)
    }

    /// The same, but on through the steps that `burst` takes.
    #[inline(always)]
    pub(super) fn unfold_through(
        &mut self,
        thread: Thread,
        burst: &mut impl Burst,
    ) -> Option<Thread> {
        let unfolded = unfold_through(&mut self.interpreter, thread, burst);
        self.queue_unless_standing(unfolded)
    }

    #[inline(always)]
    fn queue_unless_standing(&mut self, unfolded: Unfolded) -> Option<Thread> {
        self.queue_started();
        match unfolded {
            Unfolded::Standing(thread) => return Some(thread),
            Unfolded::OutOfFuel(thread) => self.push(Job::Thread(thread)),
            Unfolded::AtChoice(thread) => self.queue_choice(thread),
            Unfolded::Done => {}
        }
        None
    }

    /// Splits a thread that has been unfolded to a choice.
    pub(super) fn queue_choice(&mut self, thread: Thread) {
        let choice = Choice::new(&mut self.interpreter, thread);
        self.push(Job::Choice(Arbiter::new(choice)));
    }

    /// Gives the arbiter back once it is settled. Otherwise it, or what is left of it, is queued.
    pub(super) fn settle(&mut self, mut arbiter: Box<Arbiter>) -> Option<Box<Arbiter>> {
        match arbiter.settle(&mut self.interpreter, self.rules) {
            Settled::Ready => return Some(arbiter),
            Settled::OutOfFuel => self.push(Job::Choice(arbiter)),
            Settled::Decided(sibling) => {
                let (choices, threads) = sibling.into_members();
                for choice in choices {
                    self.push(Job::Choice(Arbiter::new(choice)));
                }
                for thread in threads {
                    self.push(Job::Thread(thread));
                }
            }
            Settled::OverLimit(limit) => self.run.end(Ending::Limit(limit)),
        }
        None
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.flush();
        if self.observer().changes() > 0 {
            self.run.a_client_may_have_gone();
        }
    }
}
