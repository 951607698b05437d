//! The ways to drive a run.

pub(crate) mod replay;
pub(crate) mod seeded;
pub(crate) mod tasks;

use spiplus_compiler::program::Start;
use spiplus_trace::ThreadId;

use crate::thread::{ThreadState, Value};
use crate::worker::{Job, Worker};

impl Worker<'_> {
    /// Queues the first thread.
    pub fn begin(&mut self, start: &Start) {
        let frame = start.args.iter().flatten().cloned().map(Value::Data).collect();
        let mut thread = Box::new(ThreadState {
            pc: self.code.entries[start.proc],
            frame,
            id: ThreadId::default(),
            children: 0,
            extras: None,
        });
        if self.is_observed {
            self.observe_birth(&mut thread, None, false);
        }
        self.queue.push_back(Job::Thread(thread));
    }

    /// Housekeeping between steps.
    fn sweep(&mut self) {
        self.queue.extend(self.registry.prune().into_iter().map(Job::Offered));
    }
}
