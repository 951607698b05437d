//! A Mermaid sequence diagram. Text from the trace is escaped, so it is never read as syntax.

use std::io::{self, Write};

use super::timeline::Timeline;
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

pub(super) fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "sequenceDiagram")?;
    for thread in timeline.participants() {
        writeln!(out, "  participant t{} as {}", thread.number, escaped(&timeline.name(thread)))?;
    }
    if timeline.participants().next().is_none() {
        writeln!(out, "  participant t0 as main")?;
    }
    for step in timeline.steps() {
        let (label, arrow) = (
            escaped(&timeline.label(step)),
            if step.action == Action::None { "--x" } else { "->>" },
        );
        let senders = Timeline::senders(step);
        // One arrow for each thread on the larger side: all pairs would be too many.
        for position in 0..senders.len().max(step.to.len()) {
            match [senders, &step.to].map(|side| side.get(position).or(side.last())) {
                [Some(from), Some(to)] => {
                    writeln!(out, "  t{}{arrow}t{}: {label}", from.number, to.number)?
                }
                [Some(alone), None] | [None, Some(alone)] => {
                    writeln!(out, "  Note over t{}: {label}", alone.number)?
                }
                [None, None] => {}
            }
        }
        for dropped in &step.dropped {
            writeln!(
                out,
                "  Note over t{}: dropped, {}",
                dropped.sibling.number,
                escaped(&dropped.reason())
            )?;
        }
    }
    Ok(())
}
