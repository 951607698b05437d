//! Takes one step, and then every step that commutes with all that could happen instead.
//!
//! Such a step is taken in every run that goes on, and nothing can tell when. So the states before
//! it are not stored. This is what makes an actor's whole answer to a message one edge.

use super::convert::to_plain;
use super::draft::Draft;
use super::rights::{Rights, Standing};
use super::shape::Kind;
use super::steps::{Refused, Step, Stepper, action_of, list, retire_idle_servers};
use super::tables::Tables;
use crate::explore::labels::{Joins, LabelId, Place};
use crate::explore::space::Abort;
use crate::identity::mix;
use crate::limit::check_stop;

/// A loop may have nothing but such steps, so an edge ends after this many rounds of them.
const ROUNDS: u32 = 256;

/// Nor does it go on once it has added this many members and messages, since a loop may add them
/// for ever.
const GROWTH: usize = 32;

/// Each `progress` step on one edge makes a longer label.
const PROGRESS_STEPS: u32 = 16;

/// What the steps of one edge add up to.
pub(super) struct Stride {
    pub label: LabelId,
    pub steps: u32,
    pub place: Place,
    progress_steps: u32,
}

/// One step, as the plain machine is to recognise it.
pub(super) struct Footprint {
    pub action: Option<spiplus_trace::Action>,
    pub label: LabelId,
    /// Of the state after it.
    pub likeness: u64,
}

pub(super) struct Advancer<'a, 'p> {
    pub stepper: Stepper<'a, 'p>,
    /// If there is a list, each step is added to it.
    pub footprints: Option<Vec<Footprint>>,
    tables: &'a Tables<'a>,
    rights: Rights,
    joins: Joins,
    steps: Vec<Step>,
}

impl Stride {
    pub const NONE: Self =
        Self { label: LabelId::SILENT, steps: 0, place: Place::NONE, progress_steps: 0 };
}

/// The same for equal states, whatever dead messages and idle servers they have.
pub(super) fn likeness(tables: &Tables, draft: &Draft) -> u64 {
    let mut tidy = Draft::default();
    tidy.copy_from(draft);
    retire_idle_servers(&mut tidy);
    Rights::new(tables).drop_dead_letters(&mut tidy, tables);
    to_plain(tables, &tidy).likeness()
}

impl<'a, 'p> Advancer<'a, 'p> {
    pub fn new(stepper: Stepper<'a, 'p>, tables: &'a Tables<'a>) -> Self {
        let (rights, joins) = (Rights::new(tables), Joins::default());
        Self { stepper, footprints: None, tables, rights, joins, steps: Vec::new() }
    }

    #[inline]
    pub fn take(
        &mut self,
        draft: &mut Draft<'a>,
        step: &Step,
        stride: &mut Stride,
    ) -> Result<(), Refused> {
        let parties = step.parties();
        let lead = action_of(draft, parties[0]);
        let others = parties[1..].iter().map(|&party| action_of(draft, party).place);
        let place = others.fold(lead.place, Place::min);
        self.stepper.take(draft, step)?;
        stride.label = self.joins.join(self.tables.labels(), stride.label, lead.label);
        stride.place = stride.place.min(place);
        stride.steps += 1;
        stride.progress_steps += u32::from(matches!(lead.kind, Kind::Progress));
        if let Some(footprints) = &mut self.footprints {
            let likeness = likeness(self.tables, draft);
            footprints.push(Footprint { action: lead.side.action(), label: lead.label, likeness });
        }
        Ok(())
    }

    /// Takes the steps that commute, in rounds in which each member has a turn.
    pub fn settle(&mut self, draft: &mut Draft<'a>, stride: &mut Stride) -> Result<(), Abort> {
        let size = |draft: &Draft| draft.members.len() + draft.letters.len();
        let (mut landmark, largest) = (None, size(draft) + GROWTH);
        for round in 1..=ROUNDS {
            retire_idle_servers(draft);
            self.rights.drop_dead_letters(draft, self.tables);
            let before = stride.steps;
            // From the back, so that a member that ends leaves its position to one that has been.
            for position in (0..draft.members.len()).rev() {
                self.turn(draft, position, stride)?;
            }
            if stride.steps == before {
                return Ok(());
            }
            // Brent's way to notice a loop: compare with the state after each power of two.
            if round >= 4 {
                check_stop(&self.stepper.machine.stop)?;
                let shapes =
                    draft.members.iter().map(|member| mix(member.shape.id.raw().into(), 0));
                let outline = Some(shapes.fold(0, u64::wrapping_add));
                if outline == landmark || size(draft) > largest {
                    break;
                }
                landmark = if round.is_power_of_two() { outline } else { landmark };
            }
        }
        retire_idle_servers(draft);
        self.rights.drop_dead_letters(draft, self.tables);
        Ok(())
    }

    /// Takes the step of the thread at `position`, if it has just one, and that commutes.
    #[inline]
    fn turn(
        &mut self,
        draft: &mut Draft<'a>,
        position: usize,
        stride: &mut Stride,
    ) -> Result<(), Abort> {
        let action = match draft.members.get(position) {
            Some(member) if member.shape.may_commute => &member.shape.actions[0],
            _ => return Ok(()),
        };
        let commutes = match action.kind {
            Kind::Say(..) => true,
            Kind::Progress => stride.progress_steps < PROGRESS_STEPS,
            _ => self.rights.standing(draft, position, action) == Standing::Independent,
        };
        if !commutes {
            return Ok(());
        }
        self.steps.clear();
        list(draft, position, &mut self.steps);
        let is_a_choice = |member: usize| draft.members[member].shape.is_a_choice;
        let step = match &self.steps[..] {
            [Step::Exchange(_, hearer)] if is_a_choice(hearer.member) => return Ok(()),
            [only] => only.clone(),
            _ => return Ok(()),
        };
        let count = draft.members.len();
        match self.take(draft, &step, stride) {
            Err(Refused::Abort(abort)) => return Err(abort),
            // The state that it is cut in is stored, and reports that.
            Err(Refused::Cut(_)) => {}
            // Positions have moved, or the hearer has new rights.
            Ok(()) if draft.members.len() != count || matches!(step, Step::Exchange(..)) => {
                self.rights.count(draft, self.tables);
            }
            Ok(()) => {}
        }
        Ok(())
    }
}
