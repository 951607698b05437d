//! The parts that the reports of `explore` and `stress` have in common.
//!
//! A list in a text report is cut short after a few items. A JSON report leaves nothing out.

use std::io::{self, Write};

use serde_json::{Value, json};
use spiplus_compiler::Sources;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Part;
use spiplus_semantics::explore::Outcome;

/// A report for people lists this many of a kind. `--json` has them all.
pub const SHOWN: usize = 40;

/// Writes a heading and its items, if there are any.
pub fn section(
    out: &mut impl Write,
    heading: &str,
    items: impl ExactSizeIterator<Item = String>,
) -> io::Result<()> {
    let count = items.len();
    if count > 0 {
        writeln!(out, "\n{heading}")?;
    }
    for item in items.take(SHOWN) {
        writeln!(out, "  {item}")?;
    }
    if count > SHOWN {
        writeln!(out, "  and {} more", count - SHOWN)?;
    }
    Ok(())
}

pub fn outcome_text(outcome: &Outcome) -> String {
    let mut lines: Vec<_> = outcome
        .output
        .iter()
        .take(SHOWN)
        .map(|line| Data::Str(line.into()).literal().to_string())
        .collect();
    if outcome.output.len() > SHOWN {
        lines.push("...".into());
    }
    let lines = lines.join(", ");
    format!(
        "{:5}  {}",
        outcome.status.name(),
        if lines.is_empty() { "(no output)" } else { &lines }
    )
}

pub fn outcome_json(outcome: &Outcome) -> Value {
    json!({ "status": outcome.status, "output": outcome.output })
}

pub fn site_of(sibling: &Part, sources: &Sources) -> String {
    sources.show(sources.site(sibling.span)).to_string()
}

pub fn sibling_text(sibling: &Part, sources: &Sources) -> String {
    format!("{:6} {}", site_of(sibling, sources), sources.excerpt(sibling.span))
}
