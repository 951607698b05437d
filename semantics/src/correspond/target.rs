//! The translation of a term on the machine, and how a state compares with one.

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::calculus::Fingerprint;
use spiplus_compiler::program::{NodeId, ProcId, Start};
use spiplus_compiler::{Program, Stop};
use spiplus_trace::Semantics;

use crate::context::Context;
use crate::limit::{Limit, check_stop};
use crate::machine::Machine;
use crate::moves::Move;
use crate::read_back::ReadBack;
use crate::state::State;
use crate::unfold::Parameters;

pub struct Settings {
    pub semantics: Semantics,
    /// For each search: one for each λ-step, and one for soundness.
    pub max_states: usize,
    pub stop: Stop,
}

/// How a process stands to the translation of a term. The closest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    Congruent,
    /// They differ only in where their choices stand.
    SameWorlds,
    /// It has dropped some siblings that the translation has.
    FewerWorlds,
}

/// The outline of each thread, with the size of that thread.
type Outlines = FxHashMap<Fingerprint, usize>;

pub(super) struct Translation<'p> {
    pub machine: Machine<'p>,
    pub first: State,
    outlines: FxHashMap<NodeId, (Fingerprint, usize)>,
}

pub(super) struct Target {
    whole: Fingerprint,
    worlds: FxHashSet<Fingerprint>,
    threads: Outlines,
}

impl<'p> Translation<'p> {
    pub fn start(program: &'p Program, settings: &Settings) -> Result<Self, Limit> {
        let (mut machine, proc) = (Machine::new(program, settings.semantics), ProcId::new(0));
        machine.stop = settings.stop.clone();
        let start = Start { proc, args: vec![None; program.procs[proc].params.len()] };
        let mut first = machine.first_state(&start, Parameters::Free)?;
        machine.normalise(&mut first)?;
        Ok(Self { machine, first, outlines: FxHashMap::default() })
    }

    /// A marker's `print` is the paper's ✓, which takes no step.
    pub fn moves(&self, state: &State) -> Result<Vec<Move>, Limit> {
        let mut moves = self.machine.moves(state)?;
        moves.retain(|chosen| chosen.printed().is_none());
        Ok(moves)
    }

    pub fn after(&mut self, state: &State, chosen: &Move) -> Result<State, Limit> {
        let mut next = state.clone();
        self.machine.take(&mut next, chosen)?;
        self.machine.wins.clear();
        Ok(next)
    }

    fn fingerprint(&self, state: &State) -> Fingerprint {
        let mut read_back = ReadBack::for_comparing(self.machine.program, state);
        read_back.scope(&state.root, &Context::root(state)).fingerprint()
    }

    pub fn worlds(&mut self, state: &State) -> Result<FxHashSet<Fingerprint>, Limit> {
        let worlds = self.machine.worlds(state)?;
        worlds
            .iter()
            .map(|world| check_stop(&self.machine.stop).map(|()| self.fingerprint(world)))
            .collect()
    }

    fn threads(&mut self, state: &State) -> Vec<(Fingerprint, usize)> {
        let (mut threads, program) = (Vec::new(), self.machine.program);
        state.root.each_thread(&mut |thread| {
            threads.extend(thread.node().map(|node| {
                *self.outlines.entry(node).or_insert_with(|| {
                    let process = ReadBack::for_comparing(program, state).thread(thread);
                    let size = process.size();
                    (process.outline(), size)
                })
            }));
        });
        threads
    }

    /// The size of the threads that only one of the two has. It guides a search, and proves nothing.
    pub fn distance(&mut self, state: &State, target: &Target) -> usize {
        let (mut missing, mut surplus) = (target.threads.clone(), 0);
        for (outline, size) in self.threads(state) {
            missing.remove(&outline);
            surplus += if target.threads.contains_key(&outline) { 0 } else { size };
        }
        surplus + missing.values().sum::<usize>()
    }

    /// `worlds` are those of `state`.
    pub fn relation(
        &self,
        state: &State,
        worlds: &FxHashSet<Fingerprint>,
        target: &Target,
    ) -> Option<Relation> {
        worlds.is_subset(&target.worlds).then(|| {
            if worlds.len() < target.worlds.len() {
                Relation::FewerWorlds
            } else if self.fingerprint(state) == target.whole {
                Relation::Congruent
            } else {
                Relation::SameWorlds
            }
        })
    }
}

impl Target {
    pub fn of(translation: &mut Translation) -> Result<Self, Limit> {
        let state = translation.first.clone();
        Ok(Self {
            whole: translation.fingerprint(&state),
            worlds: translation.worlds(&state)?,
            threads: translation.threads(&state).into_iter().collect(),
        })
    }
}
