//! What a replay needs to take again the steps in which mailboxes or posts came from outside.

use rustc_hash::FxHashMap;
use spiplus_compiler::data::{Mailbox, MailboxId};
use spiplus_compiler::program::{ProcId, Start};
use spiplus_compiler::typed::Named;
use spiplus_compiler::types::{Ty, Types};
use spiplus_trace::{Payload, Step, ThreadId};

use super::held::HeldJobs;
use crate::channel::Role;
use crate::mailbox::outside_mailbox;
use crate::schedule::RecordedStep;
use crate::worker::{Shared, post};

pub(super) struct Arrivals<'a> {
    run: &'a Shared,
    first: ProcId,
    /// Empty unless mailboxes can pass between the program and the outside.
    outside_data: Vec<Ty>,
    known: FxHashMap<MailboxId, Mailbox>,
    party: Option<ThreadId>,
}

impl<'a> Arrivals<'a> {
    pub fn new(run: &'a Shared, start: &Start) -> Self {
        let program = &run.code().program;
        let outside_data = match program.procs[start.proc].params.is_empty() {
            true => Vec::new(),
            false => run.protocols().with_types(|types| start.data_from_outside(program, types)),
        };
        Self { run, first: start.proc, outside_data, known: FxHashMap::default(), party: None }
    }

    pub fn are_possible(&self) -> bool {
        !self.outside_data.is_empty()
    }

    /// One that the run does not have is in another process.
    fn mailbox(
        known: &mut FxHashMap<MailboxId, Mailbox>,
        run: &Shared,
        id: MailboxId,
        name: &str,
    ) -> Mailbox {
        let find = || run.mailbox(id).unwrap_or_else(|| outside_mailbox(id, name, None));
        known.entry(id).or_insert_with(find).clone()
    }

    /// See [`Step::read_value`].
    pub fn read_value(&mut self, step: &mut Step) {
        let Self { run, known, outside_data, .. } = self;
        let mut resolve = |_: &mut Types, named: Named| {
            Ok(Self::mailbox(known, run, named.stand_in()?.id(), named.name))
        };
        if !outside_data.is_empty() {
            run.protocols().with_types(|types| step.read_value(types, outside_data, &mut resolve));
        }
    }

    /// Takes a recorded post from outside.
    pub fn take_step(&mut self, jobs: &mut HeldJobs, recorded: &Step) -> Option<Step> {
        let (Some(mail), Some(name), Some(Payload::Value(data)), true) =
            (&recorded.mail, &recorded.channel, &recorded.payload, self.are_possible())
        else {
            return None;
        };
        let mailbox = Self::mailbox(&mut self.known, self.run, mail.mailbox, name);
        jobs.with_worker(&mut RecordedStep::new(recorded), |worker| {
            let party =
                *self.party.get_or_insert_with(|| worker.observer().network_born(self.first));
            post(worker, &mailbox, data.clone(), |worker| {
                worker.observer().add_party(party, Role::Active);
            });
        })
    }
}
