//! The ways to drive a run.

mod lull;
pub(crate) mod replay;
pub(crate) mod seeded;
pub(crate) mod tasks;

use spiplus_compiler::program::Start;
use spiplus_trace::{Lineage, ThreadId};

use crate::outside::Guest;
use crate::thread::{Frame, ThreadState, Value};
use crate::worker::{Job, Worker};

impl Worker<'_> {
    /// Queues the first thread, and hands over a guest for each of its endpoints.
    pub fn begin(&mut self, start: &Start, mut admit: impl FnMut(Box<Guest>)) {
        let mut thread = Box::new(ThreadState {
            pc: self.code.entries[start.proc],
            frame: Frame::new(),
            id: ThreadId::default(),
            children: 0,
            extras: None,
        });
        if self.is_observed {
            self.observe_birth(&mut thread, None, false);
        }
        for (position, (&(name, ty), arg)) in
            self.code.program.procs[start.proc].params.iter().zip(&start.args).enumerate()
        {
            thread.frame.push(match arg {
                Some(data) => Value::Data(data.clone()),
                None => {
                    let channel = self.new_channel(name);
                    admit(self.new_guest(
                        channel.clone(),
                        !ty,
                        name,
                        (thread.id, Lineage::nth_of_outside(position)),
                    ));
                    Value::Channel(channel)
                }
            });
        }
        self.queue.push_back(Job::Thread(thread));
    }

    /// Housekeeping between steps.
    fn sweep(&mut self) {
        self.queue.extend(self.registry.prune().into_iter().map(Job::Offered));
    }
}
