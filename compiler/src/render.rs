//! Diagnostics as text, with the source that they are about.
//!
//! The plain and the coloured text come from the same report.

use std::fmt;
use std::path::Path;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Mark, Rejection, Severity, counted};
use crate::program::Program;
use crate::source::{FileId, Sources};
use crate::window::{Window, shortened};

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
        let (places, snippets): (Vec<_>, Vec<_>) =
            files.filter_map(|file| snippet(sources, file, &marks)).unzip();
        let title = level.primary_title(shortened(&self.message)).id(self.problem.to_string());
        let mut report = Group::with_title(title).elements(snippets);
        if let Some(help) = &self.help {
            report = report.element(Level::HELP.message(shortened(help)));
        }
        let mut text = renderer.render(&[report]);
        for place in places {
            remove_added_position(&mut text, &place);
        }
        text
    }
}

/// The renderer puts a line and a column after a snippet's path, but it counts columns in the
/// window. So the path is given as the true `place`, and what follows that is taken out again.
fn remove_added_position(text: &mut String, place: &str) {
    if let Some(found) = text.find(&format!("{place}:")) {
        let start = found + place.len();
        let rest = text[start..].trim_start_matches(|c: char| c == ':' || c.is_ascii_digit());
        text.replace_range(start..text.len() - rest.len(), "");
    }
}

/// The marks that are in `file` with their source, and the `path:line:column` that heads them.
fn snippet<'a>(
    sources: &Sources,
    file: FileId,
    marks: &[(AnnotationKind, &Mark)],
) -> Option<(String, Snippet<'a, Annotation<'a>>)> {
    let source = &sources[file];
    let marks = marks.iter().filter(|(_, mark)| mark.span.file == file);
    let line_around = |offset| source.line_bytes(source.line_of(offset)).unwrap_or_default();
    let (first, last) = marks.clone().map(|(_, mark)| mark.span.start).minmax().into_option()?;
    let (from, to) = (line_around(first).start, line_around(last).end);
    // The first line of a long span says enough.
    let ends = |mark: &Mark| {
        let end = mark.span.bytes().end.min(line_around(mark.span.start).end);
        [mark.span.bytes().start - from, end - from]
    };
    let window =
        Window::new(&source.text()[from..to], marks.clone().flat_map(|(_, mark)| ends(mark)));
    let annotations = marks.clone().map(|(kind, mark)| {
        let [start, end] = ends(mark).map(|place| window.offset(place));
        let label = Some(shortened(&mark.text)).filter(|text| !text.is_empty());
        kind.span(start..end).label(label)
    });
    let annotations = annotations.collect_vec();
    let path = match Path::new(sources.root().path()).parent() {
        Some(folder) if file != FileId::ROOT => folder.join(source.path()).display().to_string(),
        _ => source.path().to_owned(),
    };
    let (_, main) =
        marks.min_by_key(|(kind, mark)| (*kind != AnnotationKind::Primary, mark.span))?;
    let site = sources.site(main.span);
    let place = format!("{path}:{}:{}", site.line, site.column);
    let snippet = Snippet::source(window.into_text())
        .line_start(source.line_of(first) + 1)
        .path(place.clone())
        .annotations(annotations);
    Some((place, snippet))
}

impl Rejection {
    /// The diagnostics with ANSI colours.
    pub fn styled(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        render_all(&self.diagnostics, &self.sources, renderer, "more error")
    }
}

impl Program {
    /// The warnings with ANSI colours, if there are any.
    pub fn styled_warnings(&self) -> Option<String> {
        let text = render_all(&self.warnings, &self.sources, &Renderer::styled(), "more warning");
        Some(text).filter(|text| !text.is_empty())
    }
}

/// `noun` is for counting those that are not shown.
fn render_all(all: &[Diagnostic], sources: &Sources, renderer: &Renderer, noun: &str) -> String {
    let mut shown: Vec<_> =
        all.iter().take(SHOWN).map(|diagnostic| diagnostic.render(sources, renderer)).collect();
    if all.len() > SHOWN {
        shown.push(format!("and {}", counted(all.len() - SHOWN, noun)));
    }
    shown.join("\n\n")
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Rejection {}
