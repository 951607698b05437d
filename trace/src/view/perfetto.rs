//! Chrome's trace-event JSON, which Perfetto opens: a track for each lane, and flow arrows.
//!
//! Times strictly increase, so steps appear in the order of the trace.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::model::Model;
use super::parties::PartyId;
use super::timeline::Timeline;
use crate::json::line;

/// Steps are at least this far apart, in nanoseconds, so that each slice has a width.
const SPACING: u64 = 100;

pub(super) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let timeline = &model.timeline;
    write!(out, r#"{{"displayTimeUnit":"ns","traceEvents":["#)?;
    write!(
        out,
        "\n{}",
        line(
            &json!({ "ph": "M", "pid": 1, "name": "process_name", "args": { "name": timeline.header().sources.root().path() } })
        )
    )?;
    let mut emit = |event: Value| write!(out, ",\n{}", line(&event));
    let track = |lane: PartyId| lane.index() + 1;
    for lane in model.all_lanes() {
        emit(
            json!({ "ph": "M", "pid": 1, "tid": track(lane), "name": "thread_name", "args": { "name": model.name(lane) } }),
        )?;
    }
    let (mut now, mut flows, mut times) = (0, 0, Vec::new());
    let dur = SPACING as f64 / 2e3;
    for (index, step) in timeline.steps().iter().enumerate() {
        now = step.nanoseconds.max(now).saturating_add(SPACING);
        let (ts, label) = (now as f64 / 1e3, model.label(index));
        times.push(ts);
        if timeline.round() == Some(index) {
            emit(
                json!({ "ph": "i", "s": "g", "pid": 1, "ts": ts, "cat": "livelock", "name": "the steps from here on repeat for ever" }),
            )?;
        }
        let sites = step.sites.iter().take(16);
        let sites: Vec<_> =
            sites.map(|&site| timeline.header().sources.show(site).to_string()).collect();
        for lane in model.lanes(&[Timeline::senders(step), &step.to].concat()) {
            let args = json!({ "seq": index + 1, "sites": sites });
            emit(
                json!({ "ph": "X", "pid": 1, "tid": track(lane), "ts": ts, "dur": dur, "cat": step.action, "name": label, "args": args }),
            )?;
        }
        // One arrow for each lane: with several on both sides, all pairs would be too many.
        let [from, to] = model.ends(index).map(|side| model.lanes(side));
        let mut pairs = Vec::new();
        if let ([first_from, ..], [first_to, other_to @ ..]) = (&from[..], &to[..]) {
            pairs.extend(from.iter().map(|from| (from, first_to)));
            pairs.extend(other_to.iter().map(|to| (first_from, to)));
        }
        let sent = times[model.passages.post_of(index).unwrap_or(index)];
        for (from, to) in pairs {
            flows += 1;
            for (phase, &lane, ts) in [("s", from, sent), ("f", to, ts + dur / 2.0)] {
                emit(
                    json!({ "ph": phase, "bp": "e", "id": flows, "pid": 1, "tid": track(lane), "ts": ts, "cat": "message", "name": label }),
                )?;
            }
        }
        for dropped in &step.dropped {
            let args = json!({ "sibling": model.sibling(dropped), "reason": dropped.reason() });
            emit(
                json!({ "ph": "i", "s": "t", "pid": 1, "tid": track(model.lane(dropped.sibling)), "ts": ts, "cat": "commit", "name": "dropped", "args": args }),
            )?;
        }
    }
    for wait in model.waits() {
        let ts = now.saturating_add(SPACING) as f64 / 1e3;
        emit(
            json!({ "ph": "i", "s": "t", "pid": 1, "tid": track(model.lane(wait.thread)), "ts": ts, "cat": "stall", "name": model.wait_text(&wait) }),
        )?;
    }
    writeln!(out, "\n]}}")
}
