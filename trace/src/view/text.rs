//! An aligned log for the terminal. No control character from the trace reaches the output.

use std::io::{self, Write};

use itertools::Itertools;

use super::timeline::Timeline;
use crate::event::{Status, Step, ThreadId};

/// A longer entry pushes the rest of its own line aside, and not every line.
const WIDEST_COLUMN: usize = 40;

/// Escapes control characters, which a terminal would act on.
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

pub(super) fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
    let names =
        |threads: &[ThreadId]| threads.iter().map(|&thread| timeline.name(thread)).join(", ");
    let columns = |step: &Step| {
        [names(&step.from), names(&step.to), timeline.label(step)].map(|column| printable(&column))
    };
    let mut widths = ["from", "to", "step"].map(str::len);
    for (width, column) in
        timeline.steps().iter().flat_map(|step| columns(step).into_iter().enumerate())
    {
        widths[width] = widths[width].max(column.chars().count().min(WIDEST_COLUMN));
    }
    let ([from, to, what], seq) = (widths, timeline.steps().len().to_string().len().max(3));
    writeln!(
        out,
        "{:>seq$}  {:>10}  {:from$}    {:to$}  {:what$}  sites",
        "seq", "ms", "from", "to", "step"
    )?;
    for (number, step) in (1..).zip(timeline.steps()) {
        let ([senders, receivers, label], arrow) =
            (columns(step), if step.to.is_empty() { "  " } else { "->" });
        let sites = printable(
            &step.sites.iter().map(|&site| timeline.header().sources.show(site)).join(" "),
        );
        writeln!(
            out,
            "{number:seq$}  {:10.3}  {senders:from$} {arrow} {receivers:to$}  {label:what$}  {sites}",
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
                    timeline.name(dropped.sibling),
                    dropped.reason()
                ))
            )?;
        }
    }
    writeln!(out, "{}", timeline.status().map_or("cut off", Status::name))
}
