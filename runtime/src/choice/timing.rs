//! The timers of a choice, in real time.
//!
//! Equal timers are one offer, so the first that is due takes the others along. A sibling that was
//! taken along early *sleeps* until its own timer would have fired: it leads no step, though it is
//! still kept by a step that it could take. So no timer is early, and none waits for another.

use spiplus_compiler::code::Code;
use spiplus_compiler::limits::deeper;
use spiplus_trace::Lineage;
use tokio::time::Instant;

use super::survey::{Lead, Private};
use super::tree::Choice;
use crate::thread::{Offer, ThreadState};

#[derive(Default)]
pub(crate) struct Deadlines {
    /// The earliest timer that is due, and the threads that stand at it.
    pub due: Option<(Instant, Vec<Lineage>)>,
    /// When the next timer falls due, or the next sibling wakes.
    pub next: Option<Instant>,
}

impl Deadlines {
    /// Starts the timers that are not running yet, and wakes the siblings that have slept enough.
    pub(super) fn of(choice: &mut Choice, code: &Code, now: Instant) -> Self {
        let mut deadlines = Self::default();
        deadlines.add_choice(choice, code, now, now);
        deadlines
    }

    /// The siblings around `choice` are awake at `awake_at`.
    fn add_choice(&mut self, choice: &mut Choice, code: &Code, now: Instant, awake_at: Instant) {
        for sibling in &mut choice.siblings {
            sibling.sleeps_until.take_if(|until| *until <= now);
            let awake_at = sibling.sleeps_until.map_or(awake_at, |until| until.max(awake_at));
            if awake_at > now {
                self.wake_at(awake_at);
            }
            for thread in &mut sibling.standing {
                match thread.start_timer(code, awake_at) {
                    Some(due) if due > now => self.wake_at(due),
                    Some(due) if awake_at == now => self.add_due(due, thread.lineage()),
                    _ => {}
                }
            }
            for inner in &mut sibling.choices {
                deeper(|| self.add_choice(inner, code, now, awake_at));
            }
        }
    }

    /// Has the timer that is due wait for another look, which follows at once.
    pub fn put_off_if(&mut self, has_to_wait: impl FnOnce(Instant) -> bool) {
        if let Some((due, _)) = self.due.take_if(|(due, _)| has_to_wait(*due)) {
            self.wake_at(due);
        }
    }

    fn wake_at(&mut self, time: Instant) {
        self.next = Some(self.next.map_or(time, |next| next.min(time)));
    }

    fn add_due(&mut self, due: Instant, thread: Lineage) {
        match &mut self.due {
            Some((earliest, threads)) if *earliest == due => threads.push(thread),
            Some((earliest, _)) if *earliest < due => {}
            _ => self.due = Some((due, vec![thread])),
        }
    }
}

impl Choice {
    /// Whether the step that `lead` offers to the outside would drop the thread `timer`.
    pub fn outward_step_drops(&self, code: &Code, lead: &Lead, timer: Lineage) -> bool {
        drops(self, timer, &|thread| Offer::of(thread, code) == lead.offer)
    }

    /// Whether `step` is a synchronisation that would drop the thread `timer`.
    pub fn private_step_drops(&self, code: &Code, step: &Private, timer: Lineage) -> bool {
        let Private::Exchange { scope, active, .. } = step else { return false };
        let Offer::Say(channel, ..) = active.offer else { return false };
        let takes_part = |thread: &ThreadState| {
            let offer = Offer::of(thread, code);
            offer == active.offer || offer == Offer::Hear(channel)
        };
        self.sibling(*scope).is_some_and(|scope| any_drops(&scope.choices, timer, &takes_part))
    }
}

/// Whether a step of `choice` in which those threads take part drops the thread `timer`.
fn drops(choice: &Choice, timer: Lineage, takes_part: &impl Fn(&ThreadState) -> bool) -> bool {
    let is_timer = |thread: &ThreadState| thread.lineage() == timer;
    choice.siblings.iter().find(|sibling| sibling.any_thread(&is_timer)).is_some_and(|sibling| {
        !sibling.any_thread(takes_part) || deeper(|| any_drops(&sibling.choices, timer, takes_part))
    })
}

fn any_drops(
    choices: &[Choice],
    timer: Lineage,
    takes_part: &impl Fn(&ThreadState) -> bool,
) -> bool {
    choices.iter().any(|choice| choice.any_thread(takes_part) && drops(choice, timer, takes_part))
}
