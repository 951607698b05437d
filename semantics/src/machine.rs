//! The machine: a program, a semantics, and the bookkeeping of the step under way.

use std::cell::RefCell;
use std::fmt;

use spiplus_compiler::Program;
use spiplus_compiler::limits::{CHOICE_DEPTH, LIVE_SIBLINGS};
use spiplus_compiler::program::{NodeId, Start};
use spiplus_compiler::types::Types;
use spiplus_trace::{Event, Lineage, Semantics, ThreadId};

use crate::state::{Channel, Place, State, Thread, Value};

/// The forms that the threads may unfold between two steps.
pub(crate) const FUEL: i64 = 100_000_000;

/// The moves that one state may have.
pub(crate) const MOVES: usize = 1_000_000;

pub struct Machine<'p> {
    pub program: &'p Program,
    pub semantics: Semantics,
    pub max_siblings: usize,
    /// The siblings of the source that have won since this was last emptied.
    pub wins: Vec<NodeId>,
    /// The merges and retirements that followed the last step.
    pub notes: Vec<Event>,
    /// Unfolding the type of an outside party adds to the table.
    pub(crate) types: RefCell<Option<Types>>,
    pub(crate) fuel: i64,
    pub(crate) channels_made: u64,
}

/// Why the machine gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    States(usize),
    Memory,
    Effort,
    Outcomes,
    Computing,
    Moves,
    Siblings(usize),
    Nesting,
    /// Only some of what an outside party could say was tried.
    Samples,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, semantics: Semantics) -> Self {
        Self {
            program,
            semantics,
            max_siblings: LIVE_SIBLINGS,
            wins: Vec::new(),
            notes: Vec::new(),
            types: RefCell::default(),
            fuel: FUEL,
            channels_made: 0,
        }
    }

    /// The first state of a run. An outside party holds the other end of each endpoint.
    pub fn start(&mut self, start: &Start) -> Result<State, Limit> {
        let mut state = self.enter(start, false)?;
        self.tidy(&mut state)?;
        Ok(state)
    }

    /// If `is_open`, the endpoints are free names.
    pub(crate) fn enter(&mut self, start: &Start, is_open: bool) -> Result<State, Limit> {
        let proc = &self.program.procs[start.proc];
        let (mut main, mut threads) =
            (Thread::new(Place::Node(proc.body.node), Lineage::ROOT, []), Vec::new());
        for (position, (&(var, ty), arg)) in proc.params.iter().zip(&start.args).enumerate() {
            let channel = Value::Channel(Channel(position as u64));
            if arg.is_none() && !is_open {
                let lineage = Lineage::ROOT.child(Lineage::nth_of_outside(position));
                threads.push(Thread::new(Place::Outside(!ty), lineage, [(var, channel.clone())]));
            }
            main.bind(var, arg.clone().map_or(channel, Value::Data));
        }
        main.forget(&proc.body.dead);
        threads.push(main);
        (self.fuel, self.channels_made) = (FUEL, proc.params.len() as u64);
        self.notes.clear();
        let mut state = State {
            free_channels: if is_open { self.channels_made } else { 0 },
            ..State::default()
        };
        self.unfold(&mut state.root, threads, 0)?;
        state.channels_made = self.channels_made;
        self.flatten(&mut state.root);
        Ok(state)
    }

    pub(crate) fn fresh(&mut self) -> Value {
        self.channels_made += 1;
        Value::Channel(Channel(self.channels_made - 1))
    }
}

/// The machine does not number its threads.
pub(crate) fn unnumbered(lineage: Lineage) -> ThreadId {
    ThreadId { lineage, number: 0 }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::States(limit) => {
                write!(f, "there are more than {limit} states; `--max-states` raises the limit")
            }
            Self::Memory => {
                f.write_str("the states that are still to be searched hold too many threads")
            }
            Self::Effort => f.write_str(
                "too many threads can step in any order; `--max-states` raises the limit",
            ),
            Self::Outcomes => f.write_str("there are too many outcomes to list them all"),
            Self::Computing => {
                f.write_str("the program computes or forks for too long without taking a step")
            }
            Self::Moves => write!(f, "a state has more than {MOVES} steps to choose from"),
            Self::Siblings(limit) => write!(
                f,
                "a choice has more than {limit} live siblings; `--max-siblings` raises the limit"
            ),
            Self::Nesting => write!(f, "choices are nested more than {CHOICE_DEPTH} deep"),
            Self::Samples => {
                f.write_str("only samples of what an outside party could say were tried")
            }
        }
    }
}
