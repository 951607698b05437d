//! Which steps had to come before which. Steps are named by their index.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::mail::Passages;
use super::timeline::Timeline;
use crate::event::Action;

pub(super) type Direct = SmallVec<[usize; 2]>;

/// For each step: the latest step of each of its threads, and for a take its post and the take
/// before it. A trace does not say which channels a link joins, so every link counts for every
/// later message of a session.
pub(super) fn direct(timeline: &Timeline, passages: &Passages) -> Vec<Direct> {
    let threads = timeline.threads();
    let mut latest: Vec<Option<usize>> = Vec::with_capacity(threads.len());
    let (mut takes, mut link) = (FxHashMap::default(), None);
    let mut all = Vec::with_capacity(timeline.steps().len());
    for (index, step) in timeline.steps().iter().enumerate() {
        while let Some(thread) = threads.get(latest.len()).filter(|thread| thread.born <= index) {
            latest.push(thread.parent.and_then(|parent| latest[parent]));
        }
        let mut causes = Direct::from_iter(passages.post_of(index));
        for thread in step.threads().chain(step.kept.iter().copied()) {
            causes.extend(latest[timeline.position(thread)].replace(index));
        }
        match (step.action, &step.mail) {
            (Action::Take, Some(mail)) => causes.extend(takes.insert(mail.mailbox, index)),
            (Action::Link, _) => causes.extend(link.replace(index)),
            _ if !step.to.is_empty() => causes.extend(link),
            _ => {}
        }
        causes.retain(|cause| *cause != index);
        causes.sort_unstable();
        causes.dedup();
        all.push(causes);
    }
    all
}

/// For each step, whether it is `last` or led to it. An `idle` waits for all that is before it.
pub(super) fn leading_to(last: usize, timeline: &Timeline, passages: &Passages) -> Vec<bool> {
    let direct = direct(timeline, passages);
    let mut leads = vec![false; direct.len()];
    leads[last] = true;
    for index in (0..=last).rev() {
        if !leads[index] {
            continue;
        }
        if timeline.steps()[index].action == Action::Idle {
            leads[..index].fill(true);
            break;
        }
        for &cause in &direct[index] {
            leads[cause] = true;
        }
    }
    leads
}
