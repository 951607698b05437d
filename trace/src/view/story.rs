//! A failing run in words: who said what to whom, and how it ended.
//!
//! A message is told once, when it is taken. Steps are named by their index.

use std::io::{self, Write};

use itertools::Itertools;
use spiplus_compiler::diagnostic::counted;

use super::causes;
use super::mail::Passage;
use super::model::Model;
use super::standing::Standing;
use super::timeline::Timeline;
use super::words::{listed, printable};
use crate::event::Action;

/// A part of the story has at most so many lines: its last ones.
const LINES: usize = 60;
const LINES_APART: usize = 10;
const LONGEST_ROUND: usize = 40;
/// The first and the last round are told, so fewer are not worth folding.
const FEWEST_ROUNDS: usize = 4;

enum Line {
    Step(usize),
    Rounds { count: usize, lines: usize, first: usize, last: usize },
}

pub(super) fn write(model: &Model, heading: &str, out: &mut dyn Write) -> io::Result<()> {
    let (timeline, steps) = (&model.timeline, model.timeline.steps());
    let fault = steps.iter().rposition(|step| step.action == Action::Fault);
    // A stall or a livelock comes from what did not happen, so any step may have a part in it.
    let leads = fault.map(|fault| leading_to(model, fault));
    let round = timeline.round().unwrap_or(steps.len());
    let (mut before, mut within, mut apart) = (Vec::new(), Vec::new(), Vec::new());
    let part_of = |index: usize| (leads.as_ref().is_none_or(|leads| leads[index]), index >= round);
    for index in 0..steps.len() {
        if let Some(Passage::Taken { by }) = model.passages.of(index)
            && part_of(by) == part_of(index)
        {
            continue;
        }
        match part_of(index) {
            (false, _) => apart.push(index),
            (true, false) => before.push(index),
            (true, true) => within.push(index),
        }
    }
    section(out, heading, told(model, &before, LINES))?;
    section(out, "and then round and round", told(model, &within, LINES))?;
    if let (Some(fault), Some(standing)) = (fault, model.standings.at_fault().first()) {
        let who = listed(&model.names(&steps[fault].from));
        let variables = standing.variables.iter().map(|(name, value)| format!("{name} = {value}"));
        section(
            out,
            &printable(&format!("the variables of {who} at the end")),
            variables.collect(),
        )?;
    }
    section(out, "at the end", waits(model))?;
    section(out, "steps that did not lead to the failure", told(model, &apart, LINES_APART))
}

/// A message that nobody takes changes nothing, unless posting it commits a choice.
fn leading_to(model: &Model, fault: usize) -> Vec<bool> {
    let mut leads = causes::leading_to(fault, &model.timeline, &model.passages);
    for (index, step) in model.timeline.steps().iter().enumerate() {
        if model.passages.of(index) == Some(Passage::NeverTaken) && step.dropped.is_empty() {
            leads[index] = false;
        }
    }
    leads
}

fn section(out: &mut dyn Write, heading: &str, lines: Vec<String>) -> io::Result<()> {
    if !lines.is_empty() {
        writeln!(out, "\n{heading}")?;
    }
    for line in lines {
        writeln!(out, "  {}", printable(&line))?;
    }
    Ok(())
}

fn waits(model: &Model) -> Vec<String> {
    let (waits, mut lines) = (model.waits(), Vec::new());
    for wait in waits.iter().take(LINES / 2) {
        let Standing { waiting, variables, .. } = wait.standing;
        let (who, site) = (
            model.name(model.party(wait.thread)),
            model.timeline.header().sources.show(waiting.site),
        );
        lines.push(format!("{who} {} ({site})", model.wait_text(wait)));
        if !variables.is_empty() {
            let variables = variables.iter().map(|(name, value)| format!("{name} = {value}"));
            lines.push(format!("  with {}", variables.format(", ")));
        }
    }
    if waits.len() > LINES / 2 {
        lines.push("and more".into());
    }
    lines
}

fn told(model: &Model, steps: &[usize], most: usize) -> Vec<String> {
    let lines = folded(model, steps);
    let left_out = lines.len().saturating_sub(most);
    let note = (left_out > 0).then(|| format!("...  {} left out", counted(left_out, "line")));
    let shown = lines[left_out..].iter().map(|line| match *line {
        Line::Step(index) => format!("{:3}  {}", index + 1, step_text(model, index)),
        Line::Rounds { count, lines, first, last } => format!(
            "...  {count} more rounds like the {} above, in steps {} to {}",
            if lines == 1 { "line".into() } else { counted(lines, "line") },
            first + 1,
            last + 1
        ),
    });
    note.into_iter().chain(shown).collect()
}

fn step_text(model: &Model, index: usize) -> String {
    let (steps, sources) = (model.timeline.steps(), &model.timeline.header().sources);
    let step = &steps[index];
    let mut text = model.sentence(step);
    match model.passages.of(index) {
        Some(Passage::Takes { post, is_repeat }) => {
            let (poster, again) =
                (listed(&model.names(&steps[post].from)), if is_repeat { " again" } else { "" });
            text += &format!("{again}, posted by {poster} in step {}", post + 1);
        }
        Some(Passage::NeverTaken) => text += ", and nobody takes it",
        _ => {}
    }
    if let [first, ..] = &step.dropped[..] {
        text += &match (&step.dropped[..], &first.waiting[..]) {
            ([_], [waiting]) => format!(", which rules out `{}`", waiting.prefix),
            (all, _) => format!(", which rules out {}", counted(all.len(), "sibling")),
        };
    }
    text + &step.places(sources)
}

/// Rounds are alike if the same lanes act at the same places, whatever the values.
fn folded(model: &Model, told: &[usize]) -> Vec<Line> {
    let steps = model.timeline.steps();
    let are_alike = |a: usize, b: usize| {
        let lanes = |index: usize| {
            let step = &steps[index];
            [Timeline::senders(step).first(), step.to.first()].map(|it| Some(model.lane(*it?)))
        };
        let kind = |index: usize| (steps[index].action, steps[index].delivery().is_lost);
        steps[a].sites == steps[b].sites && kind(a) == kind(b) && lanes(a) == lanes(b)
    };
    let (mut lines, mut rest) = (Vec::new(), told);
    while let [next, later @ ..] = rest {
        let repeat = (1..=LONGEST_ROUND.min(rest.len() / FEWEST_ROUNDS)).find_map(|length| {
            let pairs = rest.iter().zip(&rest[length..]);
            let rounds = 1 + pairs.take_while(|&(&a, &b)| are_alike(a, b)).count() / length;
            (rounds >= FEWEST_ROUNDS).then_some((length, rounds))
        });
        let Some((length, rounds)) = repeat else {
            lines.push(Line::Step(*next));
            rest = later;
            continue;
        };
        let end = length * (rounds - 1);
        lines.extend(rest[..length].iter().copied().map(Line::Step));
        let (first, last) = (rest[length], rest[end - 1]);
        lines.push(Line::Rounds { count: rounds - 2, lines: length, first, last });
        rest = &rest[end..];
    }
    lines
}
