//! Completes the label of a `select`, or of an arm of an `offer`.
//!
//! It reads tokens and not the tree, because the text at the cursor seldom parses.

use spiplus_compiler::types::Shape;
use spiplus_compiler::{Analysis, Name, Sources, Span, syntax};

use crate::lookup::variable_at;

/// `before` has the tokens before the word at `offset`.
pub fn at(analysis: &mut Analysis, before: &[Span], offset: u32) -> Option<Vec<(Name, String)>> {
    let sources = &analysis.program.sources;
    let (endpoint, written) = match *before {
        [.., verb, endpoint] if &sources[verb] == "select" => (endpoint, Vec::new()),
        [.., last] if matches!(&sources[last], "{" | ",") => {
            let (endpoint, brace) = open_offer(sources, before)?;
            (endpoint, arms_written(sources, brace, offset))
        }
        _ => return None,
    };
    let (_, ty) = variable_at(analysis, endpoint.start)?;
    let types = &mut analysis.program.types;
    let (Shape::Select(arms) | Shape::Offer(arms)) = types.shape(ty) else { return None };
    let labels = arms.iter().map(|(label, next)| (types.labels[label].clone(), types.show(next)));
    Some(labels.filter(|(label, _)| !label.is_empty() && !written.contains(label)).collect())
}

/// The endpoint and the brace of the `offer` that is open after `tokens`.
fn open_offer(sources: &Sources, mut tokens: &[Span]) -> Option<(Span, Span)> {
    let mut depth = 0_usize;
    while let [before @ .., last] = tokens {
        match (&sources[*last], before) {
            ("{", &[.., verb, endpoint]) if depth == 0 && &sources[verb] == "offer" => {
                return Some((endpoint, *last));
            }
            ("{" | "(" | "[", _) => depth = depth.checked_sub(1)?,
            ("}" | ")" | "]", _) => depth += 1,
            _ => {}
        }
        tokens = before;
    }
    None
}

/// The labels of the arms after `brace`, apart from one that the cursor is on.
fn arms_written(sources: &Sources, brace: Span, offset: u32) -> Vec<Name> {
    let (mut depth, mut written) = (0_usize, Vec::new());
    let tokens = syntax::tokens(sources.root().text()).skip_while(|&span| span <= brace);
    for (token, next) in itertools::Itertools::tuple_windows(tokens) {
        match (&sources[token], &sources[next]) {
            (label, ":") if depth == 0 && !(token.start..=token.end).contains(&offset) => {
                written.push(label.into())
            }
            ("{" | "(" | "[", _) => depth += 1,
            ("}" | ")" | "]", _) if depth == 0 => break,
            ("}" | ")" | "]", _) => depth -= 1,
            _ => {}
        }
    }
    written
}
