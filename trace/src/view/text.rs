//! An aligned log for the terminal.

use std::io::{self, Write};

use itertools::Itertools;

use super::story::Story;
use crate::{Step, ThreadId};

/// A longer entry pushes the rest of its own line aside, and not every line.
const WIDEST_COLUMN: usize = 40;

/// A trace is a file like any other, so its names must not steer the terminal either.
fn printable(text: &str) -> String {
    text.chars()
        .map(|character| {
            if character.is_control() {
                character.escape_default().to_string()
            } else {
                character.into()
            }
        })
        .collect()
}

pub(super) fn write(story: &Story, out: &mut dyn Write) -> io::Result<()> {
    let names = |threads: &[ThreadId]| threads.iter().map(|&thread| story.name(thread)).join(", ");
    let columns = |step: &Step| {
        [names(&step.from), names(&step.to), story.label(step)].map(|column| printable(&column))
    };
    let mut widths = ["from", "to", "step"].map(str::len);
    for (width, column) in story.steps.iter().flat_map(|step| columns(step).into_iter().enumerate())
    {
        widths[width] = widths[width].max(column.chars().count().min(WIDEST_COLUMN));
    }
    let ([from, to, what], seq) = (widths, story.steps.len().to_string().len().max(3));
    writeln!(
        out,
        "{:>seq$}  {:>10}  {:from$}    {:to$}  {:what$}  sites",
        "seq", "ms", "from", "to", "step"
    )?;
    for (number, step) in (1..).zip(&story.steps) {
        let ([speakers, hearers, label], arrow) =
            (columns(step), if step.to.is_empty() { "  " } else { "->" });
        let sites =
            printable(&step.sites.iter().map(|&site| story.header.sources.show(site)).join(" "));
        writeln!(
            out,
            "{number:seq$}  {:10.3}  {speakers:from$} {arrow} {hearers:to$}  {label:what$}  {sites}",
            step.nanoseconds as f64 / 1e6
        )?;
        for dropped in &step.dropped {
            writeln!(
                out,
                "{:seq$}  {:10}  {}",
                "",
                "",
                printable(&format!(
                    "x {} is dropped: {}",
                    story.name(dropped.sibling),
                    dropped.reason()
                ))
            )?;
        }
    }
    writeln!(out, "{}", story.status.map_or("cut off", crate::Status::name))
}
