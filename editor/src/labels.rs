//! Completes the label of a `select`, or of an arm of an `offer`.
//!
//! It goes by tokens, because the text at the cursor seldom parses.

use spiplus_compiler::types::Shape;
use spiplus_compiler::{Analysis, Name, Sources, Span, syntax};

use crate::document::variable_at;

pub fn at(analysis: &mut Analysis, offset: u32) -> Option<Vec<(Name, String)>> {
    let sources = &analysis.program.sources;
    let is_being_typed = |span: Span| {
        span.end == offset
            && sources[span].ends_with(|last: char| last.is_alphanumeric() || last == '_')
    };
    let before: Vec<_> = syntax::tokens(sources.root().text())
        .take_while(|&span| span.end <= offset && !is_being_typed(span))
        .collect();
    let (endpoint, written) = match before[..] {
        [.., verb, endpoint] if &sources[verb] == "select" => (endpoint, Vec::new()),
        [.., last] if matches!(&sources[last], "{" | ",") => open_offer(sources, &before)?,
        _ => return None,
    };
    let (_, ty) = variable_at(analysis, endpoint.start)?;
    let types = &mut analysis.program.types;
    let (Shape::Select(arms) | Shape::Offer(arms)) = types.shape(ty) else { return None };
    let labels = arms.iter().map(|(label, next)| (types.labels[label].clone(), types.show(next)));
    Some(labels.filter(|(label, _)| !label.is_empty() && !written.contains(label)).collect())
}

/// The endpoint of the `offer` whose braces are open after `tokens`, and the labels of its arms so far.
fn open_offer(sources: &Sources, mut tokens: &[Span]) -> Option<(Span, Vec<Name>)> {
    let (mut depth, mut written) = (0_usize, Vec::new());
    while let [before @ .., last] = tokens {
        match (&sources[*last], before) {
            ("{", &[.., verb, endpoint]) if depth == 0 && &sources[verb] == "offer" => {
                return Some((endpoint, written));
            }
            ("{" | "(" | "[", _) => depth = depth.checked_sub(1)?,
            ("}" | ")" | "]", _) => depth += 1,
            (":", &[.., label]) if depth == 0 => written.push(sources[label].into()),
            _ => {}
        }
        tokens = before;
    }
    None
}
