//! A step as a sentence. Every command that tells of a step uses these words.

use itertools::Itertools;

use crate::event::{Action, Payload, Step};

/// So many parties are named in one sentence.
const NAMED: usize = 4;

/// Such as `Eve selects buy at Shop on s`. `from` and `to` name the threads of the two sides.
pub fn sentence(step: &Step, from: &[&str], to: &[&str]) -> String {
    let (who, whom) = (listed(from), listed(to));
    let what = step.payload.as_ref().map(Payload::to_string).unwrap_or_default();
    let place = step.channel.as_deref().unwrap_or("a channel");
    let delivery = step.delivery();
    match step.action {
        Action::Send if what.is_empty() => format!("{who} sends an endpoint to {whom} on {place}"),
        Action::Send => format!("{who} sends {what} to {whom} on {place}"),
        Action::Select => format!("{who} selects {what} at {whom} on {place}"),
        Action::Close => format!("{who} closes {place} with {whom}"),
        Action::Some => format!("{who} confirms {place} to {whom}"),
        Action::None => format!("{who} cancels {place} with {whom}"),
        Action::Request if what.is_empty() => {
            format!("{who} requests a session from {whom} on {place}")
        }
        Action::Request => format!("{who} requests {what} from {whom}"),
        Action::Print => format!("{who} prints {what}"),
        Action::Fault => format!("{who} faults with {what}"),
        Action::Link => format!("{who} links {place} to another channel"),
        Action::Finish if from.is_empty() => "a sibling with nothing left to do wins".into(),
        Action::Finish => format!("{who} settles on a sibling with nothing left to do"),
        Action::After => format!("{who} has waited {what} ms"),
        Action::Post if delivery.is_lost => {
            format!("{who} posts {what} to {place}, and it is lost")
        }
        Action::Post => format!("{who} posts {what} to {place}"),
        Action::Take if delivery.is_duplicated => {
            format!("{who} takes {what} from {place}, where a duplicate stays")
        }
        Action::Take => format!("{who} takes {what} from {place}"),
        Action::Idle => format!("all is quiet, which wakes {who}"),
        Action::Progress => format!("{who} makes progress: {what}"),
    }
}

/// Such as `A, B and C`, without repeats.
pub(super) fn listed(names: &[&str]) -> String {
    match &names.iter().copied().unique().collect_vec()[..] {
        [] => "an outside party".into(),
        [only] => (*only).into(),
        all if all.len() > NAMED => {
            format!("{} and {} more", all[..NAMED - 1].join(", "), all.len() - NAMED + 1)
        }
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// Escapes control characters, which a terminal would act on.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}
