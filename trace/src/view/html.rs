//! One self-contained page. The run goes in as JSON, and the script only ever sets it as text.

use std::io::{self, Write};

use serde::ser::{Serialize, Serializer};
use serde_json::json;
use spiplus_compiler::Site;

use super::timeline::Timeline;
use crate::event::{Step, ThreadId};

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/page.css");
const SCRIPTS: [&str; 5] = [
    include_str!("page/run.js"),
    include_str!("page/layout.js"),
    include_str!("page/diagram.js"),
    include_str!("page/panels.js"),
    include_str!("page/controls.js"),
];

/// Writes JSON in which nothing can end the `<script>` element around it.
struct ScriptSafe<'a>(&'a mut dyn Write);

impl Write for ScriptSafe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (index, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0.write_all(if index == 0 { b"" } else { br"\u003c" })?;
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A list that is made as it is written.
struct Streamed<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

fn place(site: Site) -> [u32; 3] {
    [site.file.raw(), site.line, site.column]
}

/// The order of the fields is that of the tuples in `run.js`.
pub(super) fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<()> {
    let positions = |threads: &[ThreadId]| {
        threads.iter().map(|&thread| timeline.position(thread)).collect::<Vec<_>>()
    };
    let threads = timeline.threads().iter().map(|thread| {
        let birth = &thread.birth;
        (
            birth.proc.as_str(),
            birth.thread.number,
            place(birth.site),
            thread.born,
            if birth.is_sibling { thread.parent } else { None },
            thread.inside,
            thread.resolution,
            timeline.elements(birth.thread),
        )
    });
    let step = |step: &Step| {
        let dropped = step.dropped.iter().map(|dropped| {
            (
                timeline.position(dropped.sibling),
                dropped.reason(),
                dropped.waiting.iter().map(|waiting| place(waiting.site)).collect::<Vec<_>>(),
            )
        });
        let kind = if timeline.fetched(step).is_some() { "fetch" } else { step.action.name() };
        let mut sites: Vec<_> = step.sites.iter().copied().map(place).collect();
        if let Some(resource) = timeline.fetched(step) {
            sites.push(place(resource.site));
        }
        (
            kind,
            timeline.label(step),
            step.channel.clone(),
            sites,
            positions(&step.from),
            positions(&step.to),
            positions(&step.kept),
            dropped.collect::<Vec<_>>(),
        )
    };
    let files: Vec<_> = timeline
        .header()
        .sources
        .files()
        .map(|(_, file)| json!({ "path": file.path(), "text": file.text() }))
        .collect();
    let about = json!({ "files": files, "semantics": timeline.header().semantics, "status": timeline.status() });

    write!(out, "{}", PAGE.replacen("/* style */", STYLE, 1))?;
    write!(out, r#"<script type="application/json" id="run">"#)?;
    crate::json::write(
        ScriptSafe(out),
        &(about, Streamed(threads), Streamed(timeline.steps().iter().map(step))),
    )?;
    writeln!(out, "</script>\n<script>\n'use strict';\n{}</script>\n</html>", SCRIPTS.concat())
}
