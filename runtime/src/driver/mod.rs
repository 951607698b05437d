//! The ways to drive a run.

pub(crate) mod seeded;
pub(crate) mod tasks;

use spiplus_compiler::data::Data;
use spiplus_compiler::program::ProcId;
use spiplus_trace::ThreadId;

use crate::thread::{Frame, ThreadState, Value};
use crate::worker::{Job, Worker};

impl Worker<'_> {
    pub fn first_thread(&mut self, proc: ProcId, frame: Frame) -> Job {
        let mut thread = Box::new(ThreadState {
            pc: self.code.entries[proc],
            frame,
            id: ThreadId::default(),
            children: 0,
            due: None,
        });
        if self.is_observed {
            self.observe_birth(&mut thread, None, false);
        }
        Job::Thread(thread)
    }

    /// Housekeeping between steps.
    fn sweep(&mut self) {
        self.queue.extend(self.registry.prune().into_iter().map(Job::Offered));
    }
}

fn frame_of(args: &[Data]) -> Frame {
    args.iter().cloned().map(Value::Data).collect()
}
