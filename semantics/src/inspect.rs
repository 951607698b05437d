//! Tells views and reports where threads stand, and what they hold.

use rustc_hash::FxHashMap;
use spiplus_compiler::program::{Form, Verb};
use spiplus_compiler::{Name, Program, Site};
use spiplus_trace::view::{Follower, Standing};
use spiplus_trace::{Event, Lineage};

use crate::machine::Machine;
use crate::monitor::Monitor;
use crate::offer::{Offer, offer, prefix};
use crate::show;
use crate::state::{State, Thread, Value};

/// So many variables of a thread are told.
const VARIABLES: usize = 32;

impl Machine<'_> {
    /// The first `most` of the threads of `state` that are `wanted`, apart from outside parties.
    pub fn standings(
        &self,
        state: &State,
        wanted: &dyn Fn(Lineage) -> bool,
        most: usize,
    ) -> Vec<Standing> {
        let mut found = Vec::new();
        state.root.each_thread(&mut |thread| {
            if found.len() < most && wanted(thread.lineage) {
                found.extend(standing(self.program, thread));
            }
        });
        found
    }
}

fn standing(program: &Program, thread: &Thread) -> Option<Standing> {
    let values = thread.at_fault.as_deref().map_or(&thread.values[..], Vec::as_slice);
    let variables = values.iter().filter_map(|(var, value)| match value {
        Value::Data(data) => Some((program.name_of(*var).clone(), data.brief())),
        Value::Channel(_) => None,
    });
    Some(Standing {
        thread: thread.lineage,
        proc: program.procs[program.nodes[thread.node()?].proc].name.clone(),
        waiting: show::waiting(program, thread)?,
        mailbox: match offer(program, thread) {
            Some(Offer::Take(mailbox)) => Some(mailbox.id()),
            _ => None,
        },
        is_server: matches!(prefix(program, thread).and_then(Form::verb), Some(Verb::Serve)),
        variables: variables.take(VARIABLES).collect(),
    })
}

impl Follower for Monitor<'_> {
    fn follow(&mut self, event: &Event) -> bool {
        // Nobody reads the wins here, and they would grow with the trace.
        self.machine.wins.clear();
        self.check(event).is_ok()
    }

    fn thread_count(&self) -> usize {
        let root = &self.state().root;
        root.threads.len() + root.siblings().count()
    }

    fn standings(&self, wanted: &dyn Fn(Lineage) -> bool, most: usize) -> Vec<Standing> {
        self.machine.standings(self.state(), wanted, most)
    }

    fn procs(&self) -> FxHashMap<Site, Name> {
        let program = self.machine.program;
        program
            .nodes
            .iter()
            .map(|node| (node.site, program.procs[node.proc].name.clone()))
            .collect()
    }
}
