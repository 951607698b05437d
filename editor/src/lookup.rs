//! Finds the variable, declaration, field or `def` that is named at a byte offset.
//!
//! The offset is in the root file; what it names may be declared in an import.

use spiplus_compiler::program::Use;
use spiplus_compiler::source::FileId;
use spiplus_compiler::types::{DataType, Shape, Ty, VariantId};
use spiplus_compiler::{Analysis, Program, Span, lambda, syntax};

use crate::symbol::Symbol;

/// A cursor at either end of a word is on it.
pub fn touches(span: Span, offset: u32) -> bool {
    span.file == FileId::ROOT && (span.start..=span.end).contains(&offset)
}

/// The use of a name at `offset`, and where that name is bound.
pub fn reference_at(module: &lambda::Module, offset: u32) -> Option<(Span, Span)> {
    module.references.iter().copied().find(|&(used, _)| touches(used, offset))
}

/// The variable written at `offset`, with its type there. Variables that the compiler generates
/// reuse the spans of other text, so those whose name is not that text are skipped.
pub fn variable_at(analysis: &Analysis, offset: u32) -> Option<(Use, Ty)> {
    let program = &analysis.program;
    let is_written = |used: &Use| program.sources[used.span] == **program.name_of(used.var);
    analysis
        .occurrences
        .iter()
        .copied()
        .find(|(used, _)| touches(used.span, offset) && is_written(used))
}

/// The word at `offset`, and what it names.
pub fn symbol_at(analysis: &mut Analysis, offset: u32) -> Option<(Span, Symbol)> {
    let sources = &analysis.program.sources;
    let tokens: Vec<_> = syntax::tokens(sources.root().text()).collect();
    let position =
        tokens.iter().position(|&span| touches(span, offset) && is_word(&sources[span]))?;
    let (before, word) = (&tokens[..position], tokens[position]);
    let next = tokens.get(position + 1).map_or("", |&next| &sources[next]);
    let is_called = next == "(";
    let constructor = in_constructor(&analysis.program, before).filter(|_| next == ":");
    let fields = match (before.last(), constructor) {
        (Some(&dot), _) if &sources[dot] == "." => fields_after(analysis, dot),
        (_, Some(constructor)) => Symbol::fields_of(&analysis.program, constructor),
        _ => return Some((word, declared(&analysis.program, word, is_called)?)),
    };
    let program = &analysis.program;
    Some((word, fields.into_iter().find(|field| field.name(program) == &program.sources[word])?))
}

pub fn is_word(text: &str) -> bool {
    text.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// A proc, a type and a function or constructor may share a name.
fn declared(program: &Program, word: Span, is_called: bool) -> Option<Symbol> {
    let starts_here = |span: Span| (span.file, span.start) == (word.file, word.start);
    let is_value = program.exprs.iter().any(|expr| starts_here(expr.span))
        || program.patterns.iter().any(|pattern| starts_here(pattern.span));
    let rank = |symbol: &Symbol| match symbol {
        _ if symbol.place(program) == Some(word) => Some(0),
        Symbol::Function(_) | Symbol::Constructor(_) | Symbol::Builtin(..) if is_value => Some(1),
        Symbol::Builtin(..) => None,
        Symbol::Proc(_) if is_called => Some(2),
        Symbol::Alias(_) | Symbol::Data(_) if !is_called => Some(2),
        _ => Some(3),
    };
    let named =
        Symbol::all(program).filter(|symbol| symbol.name(program) == &program.sources[word]);
    let ranked = named.filter_map(|symbol| Some((rank(&symbol)?, symbol)));
    ranked.min_by_key(|&(rank, _)| rank).map(|(_, symbol)| symbol)
}

/// The fields that can follow `dot`: those that every constructor has of the type before it.
pub fn fields_after(analysis: &mut Analysis, dot: Span) -> Vec<Symbol> {
    let Analysis { program: Program { sources, types, exprs, .. }, expressions, .. } = analysis;
    let placed = expressions.iter().map(|&(id, ty)| (exprs[id].span, ty));
    let earlier = placed.filter(|(span, _)| span.file == dot.file && span.end <= dot.start);
    let operand = earlier.max_by_key(|(span, _)| (span.end, span.start)).filter(|(span, _)| {
        let between = &sources[Span { start: span.end, end: dot.start, ..dot }];
        between.chars().all(|character| character == ')' || character.is_whitespace())
    });
    let Some(Shape::Data(DataType::Declared(declaration, args))) =
        operand.map(|(_, ty)| types.shape(ty))
    else {
        return Vec::new();
    };
    let first = VariantId { declaration, position: 0 };
    let fields = types.fields(first, &args).into_iter().enumerate();
    let is_shared = |position: usize| {
        let name = &types.constructor(first).fields()[position];
        let variants = &types.declarations[declaration].variants;
        variants.iter().all(|variant| variant.constructor.fields().contains(name))
    };
    let shared = fields.filter(|&(position, _)| is_shared(position));
    shared.map(|(position, ty)| Symbol::Field(first, position, ty)).collect()
}

/// The constructor whose brackets are the innermost that are open after `tokens`.
pub fn in_constructor(program: &Program, mut tokens: &[Span]) -> Option<VariantId> {
    let mut depth = 0_usize;
    while let [before @ .., last] = tokens {
        match &program.sources[*last] {
            "(" if depth == 0 => {
                return match declared(program, *before.last()?, true)? {
                    Symbol::Constructor(id) => Some(id),
                    _ => None,
                };
            }
            "{" | "(" | "[" => depth = depth.checked_sub(1)?,
            "}" | ")" | "]" => depth += 1,
            _ => {}
        }
        tokens = before;
    }
    None
}
