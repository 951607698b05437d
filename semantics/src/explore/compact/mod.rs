//! A compact form of states, in which a step is a few lookups.
//!
//! A state is a short list of numbers: a *shape* for each thread or outermost choice, with the
//! names that it holds, and then the messages. What a member does in a step depends only on its
//! shape and on the message, so the plain machine works that out once. Members are sorted, which
//! makes states equal that differ only in which of two equal actors is where.
//!
//! It cannot stand for a `link`, a `share`, a server in a choice with clients outside, or an
//! outside party. A search that meets one starts again in the plain form.

mod advance;
mod convert;
mod draft;
mod rename;
mod rights;
mod shape;
mod sides;
mod steps;
mod successors;
mod tables;

use spiplus_trace::Status;

use super::graph::{Expansion, Turn};
use super::labels::Place;
use super::plain::take_batch;
use super::space::{Abort, Edges, Expanded, Key, Run, Space, Target};
use crate::identity::Identity;
use crate::limit::{Limit, check_stop};
use crate::machine::Machine;
use crate::moves::Move;
use crate::offer::Offer;
use crate::state::State;
use advance::{Advancer, Footprint, Stride, likeness};
use convert::to_compact;
use draft::{Draft, Writer};
use rights::{Rights, Standing};
use shape::Kind;
use steps::{Refused, Step, Stepper, action_of, list, list_idle};
use successors::Successors;
pub(super) use tables::Tables;

pub(super) struct Compact<'a, 'p> {
    tables: &'a Tables<'a>,
    advancer: Advancer<'a, 'p>,
    rights: Rights,
    /// The state that is being expanded, and the successor that is being made.
    drafts: [Draft<'a>; 2],
    writer: Writer,
    steps: Vec<Step>,
    successors: Successors,
    /// It counts the memory of the shared tables.
    is_first: bool,
}

type Words = Box<[u32]>;

#[inline]
fn key_of(words: &[u32]) -> Key {
    Identity::of_bytes(bytemuck::cast_slice(words)).into()
}

impl<'a, 'p> Compact<'a, 'p> {
    pub fn new(machine: Machine<'p>, tables: &'a Tables<'a>) -> Self {
        let (drafts, writer, steps, successors) = Default::default();
        let advancer = Advancer::new(Stepper::new(machine, tables), tables);
        Self {
            tables,
            advancer,
            rights: Rights::new(tables),
            drafts,
            writer,
            steps,
            successors,
            is_first: false,
        }
    }

    /// Reads `words`, and lists the steps to follow from there. Says whether those are all.
    fn list_steps(&mut self, words: &[u32], expansion: Expansion) -> Result<bool, Limit> {
        let Self { tables, drafts: [draft, _], steps, rights, .. } = self;
        draft.read(words, tables);
        steps.clear();
        for position in 0..draft.members.len() {
            // An equal member has the same steps, to equal states.
            if position == 0 || !draft.has_at(position, draft, position - 1) {
                list(draft, position, steps);
            }
        }
        if steps.is_empty() {
            *steps = list_idle(draft)?;
        }
        if expansion != Expansion::Reduced || steps.len() < 2 {
            return Ok(true);
        }
        // If nothing can interfere with any action of a member, its steps alone will do.
        rights.count(draft, tables);
        let is_independent = |position: usize| {
            let actions = draft.members[position].shape.actions.iter();
            let mut standings = actions.map(|action| rights.standing(draft, position, action));
            standings.clone().all(|standing| standing != Standing::Dependent)
                && standings.any(|standing| standing == Standing::Independent)
        };
        let Some(only) = (0..draft.members.len()).find(|&position| is_independent(position)) else {
            return Ok(true);
        };
        let all = steps.len();
        // A fault is tried at once, which keeps the run to it short.
        steps.retain(|step| {
            matches!(*step, Step::Alone(party, _) if party.member == only
                || matches!(action_of(draft, party).kind, Kind::Fault(_)))
        });
        Ok(steps.len() == all)
    }

    /// Makes the successor for the step at `position` in the list. Also says whether that is the
    /// same state, as it is when an actor ignores a duplicate.
    #[inline]
    fn advance(&mut self, position: usize) -> Result<(Stride, bool), Refused> {
        let ([draft, next], mut stride) = (&mut self.drafts, Stride::NONE);
        next.copy_from(draft);
        self.advancer.take(next, &self.steps[position], &mut stride)?;
        let is_the_same = matches!(self.steps[position], Step::Alone(taker, delivery)
            if delivery.is_duplicated
                && next.members.len() == draft.members.len()
                && next.has_at(taker.member, draft, taker.member));
        if !is_the_same {
            self.advancer.settle(next, &mut stride)?;
        }
        Ok((stride, is_the_same))
    }

    /// The fault that the step at `position` in the list is, if it is one.
    #[inline]
    fn fault(&self, position: usize) -> Option<Target<Words>> {
        let Step::Alone(party, _) = self.steps[position] else { return None };
        let action = action_of(&self.drafts[0], party);
        let Kind::Fault(message) = &action.kind else { return None };
        Some(Target::Fault(action.place, message.clone()))
    }

    /// Takes the first move of `run` that `fits`, and after which the state passes `test`.
    fn take_plainly(
        &mut self,
        run: &mut Run,
        fits: impl Fn(&Move) -> bool,
        test: impl Fn(&Machine, &State) -> bool,
    ) -> Result<(), Abort> {
        let machine = &mut self.advancer.stepper.machine;
        for chosen in machine.moves(&run.state)?.iter().filter(|chosen| fits(chosen)) {
            let (mut next, mut events) = (run.state.clone(), Vec::new());
            if take_batch(machine, &mut next, &[chosen], Some(&mut events)).is_ok()
                && test(machine, &next)
            {
                run.state = next;
                run.events.append(&mut events);
                return Ok(());
            }
        }
        Err(Abort::Unsupported)
    }

    /// Takes the steps on the plain machine that have left footprints.
    fn catch_up(&mut self, run: &mut Run) -> Result<(), Abort> {
        let (tables, footprints) = (self.tables, self.advancer.footprints.take());
        for Footprint { action, label, likeness: wanted } in footprints.into_iter().flatten() {
            self.take_plainly(
                run,
                |chosen| chosen.action() == action && tables.labels().of(&chosen.offer) == label,
                |machine, next| {
                    to_compact(machine, tables, next)
                        .is_ok_and(|next| likeness(tables, &next) == wanted)
                },
            )?;
            run.marks.push((run.events.len(), wanted));
        }
        Ok(())
    }
}

impl<'p> Space<'p> for Compact<'_, 'p> {
    type State = Words;

    fn machine(&mut self) -> &mut Machine<'p> {
        &mut self.advancer.stepper.machine
    }

    fn enter(&mut self, first: &State) -> Result<Words, Abort> {
        self.is_first = true;
        let mut draft = to_compact(&self.advancer.stepper.machine, self.tables, first)?;
        // The order of members decides that of the steps, and has to be the same each time.
        draft.write(&mut self.writer, self.tables);
        self.advancer.settle(&mut draft, &mut { Stride::NONE })?;
        Ok(draft.write(&mut self.writer, self.tables).into())
    }

    fn key_of(state: &Words) -> Key {
        key_of(state)
    }

    fn expand(
        &mut self,
        state: &Words,
        expansion: Expansion,
        mut room: usize,
        edges: &mut Edges<Words>,
    ) -> Result<Expanded, Abort> {
        check_stop(&self.machine().stop)?;
        let (is_full, before) = (self.list_steps(state, expansion)?, edges.len());
        let mut place = Place::NONE;
        self.successors.clear();
        for position in 0..self.steps.len() {
            if let Some(fault) = self.fault(position) {
                // Taking it shows which siblings win.
                self.drafts[1].read(state, self.tables);
                self.advancer.stepper.take(&mut self.drafts[1], &self.steps[position]).ok();
                self.successors.look_up(edges, &mut room)?;
                edges.add_end(fault);
                continue;
            }
            match self.advance(position) {
                Ok((stride, is_the_same)) => {
                    place = place.min(stride.place);
                    let words = match is_the_same {
                        true => state,
                        false => self.drafts[1].write(&mut self.writer, self.tables),
                    };
                    let is_lost = matches!(self.steps[position], Step::Alone(_, it) if it.is_lost);
                    self.successors.add(key_of(words), words, stride, is_lost);
                    if self.successors.is_full() {
                        self.successors.look_up(edges, &mut room)?;
                    }
                }
                Err(Refused::Abort(abort)) => return Err(abort),
                Err(Refused::Cut(limit)) if is_full => {
                    self.successors.look_up(edges, &mut room)?;
                    edges.add_end(Target::Cut(limit));
                }
                // The moves that were postponed for this one have to be followed here.
                Err(Refused::Cut(_)) => {
                    edges.truncate(before);
                    return self.expand(state, Expansion::Full, room, edges);
                }
            }
        }
        self.successors.look_up(edges, &mut room)?;
        let members = &self.drafts[0].members;
        let stalls = members.iter().map(|member| member.shape.place_of_stall);
        let (end, place) = match (members.is_empty(), self.steps.is_empty()) {
            (true, _) => (Some(Status::Done), place),
            (_, true) => (Some(Status::Stall), stalls.fold(Place::NONE, Place::min)),
            _ => (None, place),
        };
        Ok(Expanded { expansion, is_full, end, place, is_sampling: false })
    }

    fn follow(&mut self, run: &mut Run, path: &[Turn]) -> Result<Vec<usize>, Abort> {
        self.advancer.footprints = Some(Vec::new());
        let entered = self.enter(&run.state);
        self.catch_up(run)?;
        let (mut words, mut starts, labels) = (entered?, Vec::new(), self.tables.labels());
        for turn in path {
            starts.push(run.events.len());
            self.list_steps(&words, turn.expansion)?;
            if let Some(Target::Fault(place, _)) = self.fault(turn.position as usize) {
                let is_it = |chosen: &Move| matches!(chosen.offer, Offer::Fault(node) if labels.place(node) == place);
                self.take_plainly(run, is_it, |_, _| true)?;
                break;
            }
            self.advancer.footprints = Some(Vec::new());
            let advanced = self.advance(turn.position as usize);
            self.catch_up(run)?;
            let (_, is_the_same) = advanced.map_err(|_| Abort::Unsupported)?;
            if !is_the_same {
                words = self.drafts[1].write(&mut self.writer, self.tables).into();
            }
        }
        Ok(starts)
    }

    fn bytes_of(state: &Words) -> usize {
        /// Its place in the queue of the search, and what the allocator rounds up.
        const OVERHEAD: usize = 48;
        size_of_val(&**state) + OVERHEAD
    }

    fn bytes(&self) -> usize {
        self.advancer.stepper.bytes() + if self.is_first { self.tables.bytes() } else { 0 }
    }
}
