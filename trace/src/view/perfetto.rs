//! Chrome's trace-event JSON, which Perfetto opens: a track for each thread, and flow arrows.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::story::Story;

/// Steps are at least this far apart, in nanoseconds, so that each slice has a width.
const SPACING: u64 = 100;

pub(super) fn write(story: &Story, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#"{{"displayTimeUnit":"ns","traceEvents":["#)?;
    write!(
        out,
        "\n{}",
        json!({ "ph": "M", "pid": 1, "name": "process_name", "args": { "name": story.header.sources.root().path() } })
    )?;
    let mut emit = |event: Value| write!(out, ",\n{event}");
    for thread in story.actors() {
        emit(
            json!({ "ph": "M", "pid": 1, "tid": story.position(thread) + 1, "name": "thread_name", "args": { "name": story.name(thread) } }),
        )?;
    }
    let (mut now, mut flows) = (0, 0);
    for (seq, step) in (1..).zip(&story.steps) {
        now = step.nanoseconds.max(now).saturating_add(SPACING);
        let (ts, dur, label) = (now as f64 / 1e3, SPACING as f64 / 2e3, story.label(step));
        let sites: Vec<_> =
            step.sites.iter().map(|&site| story.header.sources.show(site).to_string()).collect();
        for thread in
            step.threads().chain(step.kept.iter().copied().filter(|_| step.from.is_empty()))
        {
            let args = json!({ "seq": seq, "sites": &sites[..sites.len().min(16)] });
            emit(
                json!({ "ph": "X", "pid": 1, "tid": story.position(thread) + 1, "ts": ts, "dur": dur, "cat": step.action, "name": label, "args": args }),
            )?;
        }
        let pairs = step
            .from
            .iter()
            .flat_map(|from| Some((from, step.to.first()?)))
            .chain(step.to.iter().skip(1).flat_map(|to| Some((step.from.first()?, to))));
        for (from, to) in pairs {
            flows += 1;
            for (phase, thread, ts) in [("s", from, ts), ("f", to, ts + dur / 2.0)] {
                emit(
                    json!({ "ph": phase, "bp": "e", "id": flows, "pid": 1, "tid": story.position(*thread) + 1, "ts": ts, "cat": "message", "name": label }),
                )?;
            }
        }
        for dropped in &step.dropped {
            emit(
                json!({ "ph": "i", "s": "t", "pid": 1, "tid": story.position(dropped.sibling) + 1, "ts": ts, "cat": "commit", "name": "dropped", "args": { "reason": dropped.reason() } }),
            )?;
        }
    }
    writeln!(out, "\n]}}")
}
