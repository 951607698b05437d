//! Diagnostics as text, with the source that they are about.
//!
//! The plain and the coloured text come from the same report.

use std::fmt;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Mark, Rejection, Severity, counted};
use crate::source::{FileId, Sources};

/// Past this many, more errors only push the first ones off the screen.
const SHOWN: usize = 25;

impl Diagnostic {
    /// The diagnostic with ANSI colours.
    pub fn styled(&self, sources: &Sources) -> String {
        self.render(sources, &Renderer::styled())
    }

    pub fn plain(&self, sources: &Sources) -> String {
        self.render(sources, &Renderer::plain())
    }

    fn render(&self, sources: &Sources, renderer: &Renderer) -> String {
        let related = self.related.iter().map(|mark| (AnnotationKind::Context, mark));
        let marks: Vec<_> =
            [(AnnotationKind::Primary, &self.at)].into_iter().chain(related).collect();
        let files = marks.iter().map(|(_, mark)| mark.span.file).unique();
        let level = match self.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = level.primary_title(&self.message).id(self.problem.to_string());
        let mut report =
            Group::with_title(title).elements(files.map(|file| snippet(sources, file, &marks)));
        if let Some(help) = &self.help {
            report = report.element(Level::HELP.message(help));
        }
        renderer.render(&[report])
    }
}

fn snippet<'a>(
    sources: &'a Sources,
    file: FileId,
    marks: &[(AnnotationKind, &'a Mark)],
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let source = &sources[file];
    let marks = marks.iter().filter(|(_, mark)| mark.span.file == file);
    let line_around = |offset| source.line_bytes(source.line_of(offset)).unwrap_or_default();
    let starts = marks.clone().map(|(_, mark)| mark.span.start);
    let (first, last) = starts.minmax().into_option().unwrap_or_default();
    let (from, to) = (line_around(first).start, line_around(last).end);
    let annotations = marks.map(|(kind, mark)| {
        // The first line of a long span says enough.
        let end = mark.span.bytes().end.min(line_around(mark.span.start).end);
        let label = Some(mark.text.as_str()).filter(|text| !text.is_empty());
        kind.span(mark.span.bytes().start - from..end - from).label(label)
    });
    let path = match Path::new(sources.root().path()).parent() {
        Some(folder) if file != FileId::ROOT => folder.join(source.path()).display().to_string(),
        _ => source.path().to_owned(),
    };
    Snippet::source(&source.text()[from..to])
        .line_start(source.line_of(first) + 1)
        .path(path)
        .annotations(annotations)
}

impl Rejection {
    /// The diagnostics with ANSI colours.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let mut shown: Vec<_> = self
            .diagnostics
            .iter()
            .take(SHOWN)
            .map(|diagnostic| diagnostic.render(&self.sources, renderer))
            .collect();
        let hidden = self.diagnostics.len().saturating_sub(SHOWN);
        if hidden > 0 {
            shown.push(format!("and {}", counted(hidden, "more error")));
        }
        shown.join("\n\n")
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Rejection {}
