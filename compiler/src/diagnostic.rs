//! What the compiler says about a program: errors, and warnings.
//!
//! Every diagnostic has a place. A new [`Rejection`] has its diagnostics in source order.

use std::fmt;

use crate::source::{Sources, Span};

/// The kind of a diagnostic, shown as `error[kind]` or `warning[kind]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Syntax,
    Limit,
    Import,
    Undefined,
    Duplicate,
    Arity,
    Unguarded,
    Mismatch,
    Protocol,
    Label,
    Unfinished,
    Shadowed,
    Reused,
    Deadlock,
    Branches,
    Cancellation,
    Capture,
    Field,
    Uncovered,
    Unreachable,
    Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The program cannot run.
    Error,
    /// The program runs, but probably is not what was meant.
    Warning,
}

#[derive(Clone, Debug)]
pub struct Mark {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub problem: Problem,
    pub message: String,
    pub at: Mark,
    /// The other places involved.
    pub related: Vec<Mark>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(problem: Problem, span: Span, message: impl Into<String>) -> Self {
        let at = Mark { span, text: String::new() };
        Self { problem, message: message.into(), at, related: Vec::new(), help: None }
    }

    pub fn severity(&self) -> Severity {
        match self.problem {
            Problem::Unreachable => Severity::Warning,
            _ => Severity::Error,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    /// Says what happens at the main place.
    pub fn here(mut self, text: impl Into<String>) -> Self {
        self.at.text = text.into();
        self
    }

    /// Points to another place, if there is one.
    pub fn also(mut self, span: impl Into<Option<Span>>, text: impl Into<String>) -> Self {
        if let Some(span) = span.into()
            && span != self.at.span
        {
            self.related.push(Mark { span, text: text.into() });
        }
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// Replaces the help with a suggestion, if one of `known` is a near miss for `written`.
    pub(crate) fn or_did_you_mean(
        self,
        written: &str,
        known: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        // Comparing is quadratic in the length of a name, and a file can hold many mistakes.
        let candidates = known
            .into_iter()
            .take(500)
            .filter(|name| name.as_ref().len() < 64 && written.len() < 64);
        let distance =
            |name: &str| strsim::osa_distance(&written.to_lowercase(), &name.to_lowercase());
        let nearest =
            candidates.map(|name| (distance(name.as_ref()), name.as_ref().to_owned())).min();
        match nearest {
            Some((distance, name)) if distance * 3 <= written.len() => {
                self.help(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }
}

/// Why a program cannot run. It displays as its diagnostics, each with its source.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

impl Rejection {
    pub fn new(sources: Sources, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_key(|diagnostic| diagnostic.at.span);
        diagnostics.dedup_by(|a, b| a.at.span == b.at.span && a.message == b.message);
        Self { sources, diagnostics }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// `` `a`, `b` or `c` ``, cut short when there are many.
pub fn listed(items: impl IntoIterator<Item = impl fmt::Display>, last_joint: &str) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items.by_ref().take(SHOWN).map(|item| format!("`{item}`")).collect();
    let more = items.count();
    if more > 0 {
        shown.push(format!("{more} more"));
    }
    match shown.split_last() {
        None => "nothing".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} {last_joint} {last}", rest.join(", ")),
    }
}

/// `1 step`, `2 steps`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}
