//! A Mermaid sequence diagram. Text from the trace is escaped, so it is never read as syntax.

use std::io::{self, Write};

use super::mail::Passage;
use super::model::Model;
use crate::event::Action;

/// Mermaid gives a meaning to most punctuation, so all but the harmless becomes an entity code.
fn escaped(text: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || " _.,".contains(character);
    text.chars()
        .map(|character| {
            if is_plain(character) {
                character.into()
            } else {
                format!("#{};", u32::from(character))
            }
        })
        .collect()
}

pub(super) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "sequenceDiagram")?;
    let lanes = model.all_lanes();
    for &lane in &lanes {
        writeln!(out, "  participant t{} as {}", lane.index(), escaped(model.name(lane)))?;
    }
    if lanes.is_empty() {
        writeln!(out, "  participant t0 as main")?;
    }
    let (steps, round) = (model.timeline.steps(), model.timeline.round());
    for index in 0..steps.len() {
        if round == Some(index) {
            writeln!(out, "  loop for ever")?;
        }
        write_step(model, index, out)?;
    }
    if round.is_some_and(|round| round < steps.len()) {
        writeln!(out, "  end")?;
    }
    for wait in model.waits() {
        let (lane, text) = (model.lane(wait.thread).index(), escaped(&model.wait_text(&wait)));
        writeln!(out, "  Note over t{lane}: {text}")?;
    }
    Ok(())
}

fn write_step(model: &Model, index: usize, out: &mut dyn Write) -> io::Result<()> {
    let (step, passage) = (&model.timeline.steps()[index], model.passages.of(index));
    let arrow = match passage {
        Some(Passage::Takes { is_repeat: true, .. }) => "--)",
        Some(_) => "-)",
        None if step.action == Action::None => "--x",
        None => "->>",
    };
    // An arrow cannot slant, so a message is drawn once, where it is taken.
    if !matches!(passage, Some(Passage::Taken { .. })) {
        let label = escaped(&model.label(index));
        let sides = model.ends(index).map(|side| model.lanes(side));
        // One arrow for each lane on the larger side: all pairs would be too many.
        for position in 0..sides[0].len().max(sides[1].len()) {
            match sides.each_ref().map(|side| Some(side.get(position).or(side.last())?.index())) {
                [Some(from), Some(to)] => writeln!(out, "  t{from}{arrow}t{to}: {label}")?,
                [Some(alone), None] | [None, Some(alone)] => {
                    writeln!(out, "  Note over t{alone}: {label}")?
                }
                [None, None] => {}
            }
        }
    }
    for dropped in &step.dropped {
        let text = escaped(&format!("dropped {}, {}", model.sibling(dropped), dropped.reason()));
        writeln!(out, "  Note over t{}: {text}", model.lane(dropped.sibling).index())?;
    }
    Ok(())
}
