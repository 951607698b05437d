//! Chrome's trace-event JSON, which Perfetto opens: a track for each thread, and flow arrows.
//!
//! Times strictly increase, so steps appear in the order of the trace.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::timeline::Timeline;
use crate::json::line;

/// Steps are at least this far apart, in nanoseconds, so that each slice has a width.
const SPACING: u64 = 100;

pub(super) fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"{{"displayTimeUnit":"ns","traceEvents":["#)?;
    write!(
        out,
        "\n{}",
        line(
            &json!({ "ph": "M", "pid": 1, "name": "process_name", "args": { "name": timeline.header().sources.root().path() } })
        )
    )?;
    let mut emit = |event: Value| write!(out, ",\n{}", line(&event));
    for thread in timeline.participants() {
        emit(
            json!({ "ph": "M", "pid": 1, "tid": timeline.position(thread) + 1, "name": "thread_name", "args": { "name": timeline.name(thread) } }),
        )?;
    }
    let (mut now, mut flows) = (0, 0);
    for (seq, step) in (1..).zip(timeline.steps()) {
        now = step.nanoseconds.max(now).saturating_add(SPACING);
        let (ts, dur, label) = (now as f64 / 1e3, SPACING as f64 / 2e3, timeline.label(step));
        let sites: Vec<_> = step
            .sites
            .iter()
            .map(|&site| timeline.header().sources.show(site).to_string())
            .collect();
        let kept = if step.from.is_empty() { &step.kept[..] } else { &[] };
        for thread in step.threads().chain(kept.iter().copied()) {
            let args = json!({ "seq": seq, "sites": &sites[..sites.len().min(16)] });
            emit(
                json!({ "ph": "X", "pid": 1, "tid": timeline.position(thread) + 1, "ts": ts, "dur": dur, "cat": step.action, "name": label, "args": args }),
            )?;
        }
        // One arrow for each thread: with a choice on both sides, all pairs would be too many.
        let mut pairs = Vec::new();
        if let ([first_from, ..], [first_to, other_to @ ..]) = (&step.from[..], &step.to[..]) {
            pairs.extend(step.from.iter().map(|from| (from, first_to)));
            pairs.extend(other_to.iter().map(|to| (first_from, to)));
        }
        for (from, to) in pairs {
            flows += 1;
            for (phase, thread, ts) in [("s", from, ts), ("f", to, ts + dur / 2.0)] {
                emit(
                    json!({ "ph": phase, "bp": "e", "id": flows, "pid": 1, "tid": timeline.position(*thread) + 1, "ts": ts, "cat": "message", "name": label }),
                )?;
            }
        }
        for dropped in &step.dropped {
            emit(
                json!({ "ph": "i", "s": "t", "pid": 1, "tid": timeline.position(dropped.sibling) + 1, "ts": ts, "cat": "commit", "name": "dropped", "args": { "reason": dropped.reason() } }),
            )?;
        }
    }
    writeln!(out, "\n]}}")
}
