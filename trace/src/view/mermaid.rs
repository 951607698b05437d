//! A Mermaid sequence diagram.

use std::io::{self, Write};

use super::story::Story;
use crate::Action;

/// Mermaid gives a meaning to most punctuation, so all but the harmless becomes an entity code.
fn text(text: &str) -> String {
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

pub(super) fn write(story: &Story, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "sequenceDiagram")?;
    story.actors().try_for_each(|thread| {
        writeln!(out, "  participant t{} as {}", thread.number, text(&story.name(thread)))
    })?;
    if story.actors().next().is_none() {
        writeln!(out, "  participant t0 as main")?;
    }
    for step in &story.steps {
        let (label, arrow) =
            (text(&story.label(step)), if step.action == Action::None { "--x" } else { "->>" });
        let speakers = if step.from.is_empty() { &step.kept[..] } else { &step.from[..] };
        // One arrow for each thread on the larger side: with a choice on both, all pairs would be too many.
        for position in 0..speakers.len().max(step.to.len()) {
            match [speakers, &step.to].map(|side| side.get(position).or(side.last())) {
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
                text(&dropped.reason())
            )?;
        }
    }
    Ok(())
}
