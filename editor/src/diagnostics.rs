//! Turns the compiler's errors into the protocol's diagnostics.

use itertools::Itertools;
use lsp_types::{self as lsp, Url};
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Diagnostic, Severity, Sources, Span, syntax};

use crate::document::Document;
use crate::positions;
use crate::workspace::location;

/// How many errors of one file are shown.
const SHOWN: usize = 200;

/// The first errors of the file at `url`, in source order.
pub fn of(url: &Url, document: &Document) -> Vec<lsp::Diagnostic> {
    let errors = document.diagnostics().iter().sorted_by_key(|error| error.at.span).take(SHOWN);
    errors.map(|error| convert(url, document.sources(), error)).dedup().collect()
}

/// An error in an imported file is shown on the first `import`.
fn convert(url: &Url, sources: &Sources, error: &Diagnostic) -> lsp::Diagnostic {
    let is_here = error.at.span.file == FileId::ROOT;
    let (span, place) = if is_here {
        (error.at.span, String::new())
    } else {
        let import = syntax::tokens(sources.root().text()).find(|&span| &sources[span] == "import");
        let site = sources.show(sources.site(error.at.span));
        (import.unwrap_or(Span::new(FileId::ROOT, 0..0)), format!("{site}: "))
    };
    let mut lines = vec![format!("{place}{}", error.message), error.at.text.clone()];
    if let Some(help) = &error.help {
        lines.push(format!("help: {help}"));
    }
    lines.retain(|line| !line.is_empty());
    let mut marks = Vec::new();
    if !is_here {
        marks.push(&error.at);
    }
    marks.extend(&error.related);
    let related = marks.into_iter().filter_map(|mark| {
        let message = if mark.text.is_empty() { "here" } else { &mark.text }.to_owned();
        Some(lsp::DiagnosticRelatedInformation {
            location: location(url, sources, mark.span)?,
            message,
        })
    });
    lsp::Diagnostic {
        range: positions::range(sources.root(), span),
        severity: Some(match error.severity() {
            Severity::Error => lsp::DiagnosticSeverity::ERROR,
            Severity::Warning => lsp::DiagnosticSeverity::WARNING,
        }),
        code: Some(lsp::NumberOrString::String(error.problem.to_string())),
        source: Some("spiplus".into()),
        message: lines.join("\n"),
        related_information: Some(related.collect()),
        ..Default::default()
    }
}
