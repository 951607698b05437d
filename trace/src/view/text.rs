//! An aligned log for the terminal. No control character from the trace reaches the output.

use std::io::{self, Write};

use itertools::Itertools;

use super::model::Model;
use super::words::printable;
use crate::event::{Status, ThreadId};

/// A longer entry pushes the rest of its own line aside, and not every line.
const WIDEST_COLUMN: usize = 40;

pub(super) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let (timeline, steps) = (&model.timeline, model.timeline.steps());
    let names = |threads: &[ThreadId]| {
        model.lanes(threads).into_iter().map(|lane| model.name(lane)).join(", ")
    };
    let columns = |index: usize| {
        let ([from, to], mut label) = (model.ends(index).map(names), model.label(index));
        if let Some(post) = model.passages.post_of(index) {
            label += &format!(" (posted in {})", post + 1);
        }
        [from, to, label].map(|column| printable(&column))
    };
    let mut widths = ["from", "to", "step"].map(str::len);
    for (width, column) in (0..steps.len()).flat_map(|index| columns(index).into_iter().enumerate())
    {
        widths[width] = widths[width].max(column.chars().count().min(WIDEST_COLUMN));
    }
    let ([from, to, what], seq) = (widths, steps.len().to_string().len().max(3));
    writeln!(
        out,
        "{:>seq$}  {:>10}  {:from$}    {:to$}  {:what$}  sites",
        "seq", "ms", "from", "to", "step"
    )?;
    let note = |out: &mut dyn Write, text: String| {
        writeln!(out, "{:seq$}  {:10}  {}", "", "", printable(&text))
    };
    for (index, step) in steps.iter().enumerate() {
        if timeline.round() == Some(index) {
            note(out, "the steps from here on repeat for ever".into())?;
        }
        let [senders, receivers, label] = columns(index);
        let arrow = if receivers.is_empty() { "  " } else { "->" };
        let sites = printable(
            &step.sites.iter().map(|&site| timeline.header().sources.show(site)).join(" "),
        );
        writeln!(
            out,
            "{:seq$}  {:10.3}  {senders:from$} {arrow} {receivers:to$}  {label:what$}  {sites}",
            index + 1,
            step.nanoseconds as f64 / 1e6
        )?;
        for dropped in &step.dropped {
            let (who, sibling) = (model.name(model.lane(dropped.sibling)), model.sibling(dropped));
            note(out, format!("x {sibling} of {who} is dropped: {}", dropped.reason()))?;
        }
    }
    for wait in model.waits() {
        note(out, format!("{} {}", model.name(model.lane(wait.thread)), model.wait_text(&wait)))?;
    }
    writeln!(out, "{}", timeline.status().map_or("cut off", Status::name))
}
