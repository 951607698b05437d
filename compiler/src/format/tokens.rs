//! Gives each token its role in the layout, using the parser where the text alone cannot tell.
//!
//! Comments and trailing commas are left out. A file with a syntax error gives no tokens.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Language, SourceFile};
use crate::syntax::ast::{Ast, Declaration, End, ExprForm};
use crate::syntax::lexer::{self, Kind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    /// The first of a declaration.
    Start,
    /// The position of the bracket that closes it.
    Open(usize),
    /// Between the items of a list.
    Comma,
    /// The `|` or `+` between processes.
    Operator,
    Semicolon,
}

pub(super) struct Token<'a> {
    pub text: &'a str,
    pub bytes: Range<usize>,
    pub role: Role,
    /// No space comes before it.
    pub omits_space: bool,
}

/// What only the grammar can tell about tokens, by their offsets.
#[derive(Default)]
struct GrammarFacts {
    starts: FxHashSet<usize>,
    signs: FxHashSet<usize>,
    /// Names whose next `(` holds their arguments or parameters.
    callees: FxHashSet<usize>,
    /// In order of their starts.
    expressions: Vec<Range<usize>>,
}

fn grammar_facts(file: &SourceFile, diagnostics: &mut Vec<Diagnostic>) -> GrammarFacts {
    if file.language() == Language::Lambda {
        let starts = crate::syntax::lambda::declaration_starts(file.text(), diagnostics);
        return GrammarFacts {
            starts: starts.into_iter().map(|start| start as usize).collect(),
            ..GrammarFacts::default()
        };
    }
    let (mut ast, mut facts) = (Ast::default(), GrammarFacts::default());
    crate::syntax::parse(FileId::ROOT, file.text(), &mut ast, diagnostics);
    for declaration in &ast.declarations {
        let span = match declaration {
            Declaration::Import(import) => import.span,
            Declaration::Type(declared) => declared.span,
            Declaration::Data(declared) => declared.span,
            Declaration::Function(declared) => declared.span,
            Declaration::Proc(declared) => {
                facts.callees.insert(declared.name.span.bytes().start);
                declared.span
            }
        };
        facts.starts.insert(span.bytes().start);
    }
    let calls = ast.processes.iter().filter(|process| matches!(process.end.form, End::Call { .. }));
    facts.callees.extend(calls.map(|call| call.end.span.bytes().start));
    let signed = ast
        .exprs
        .iter()
        .filter(|expr| matches!(expr.form, ExprForm::Unary(..) | ExprForm::Literal(_)));
    facts.signs = signed.map(|expr| expr.span.bytes().start).collect();
    facts.expressions = ast.exprs.iter().map(|expr| expr.span.bytes()).collect();
    facts.expressions.sort_by_key(|bytes| bytes.start);
    facts
}

/// The tokens without comments and trailing commas, each with whether it is in an expression.
fn significant(text: &str, expressions: &[Range<usize>]) -> Vec<(Range<usize>, bool)> {
    let (mut tokens, mut expressions, mut expression_end) =
        (Vec::<(Range<usize>, bool)>::new(), expressions.iter().peekable(), 0);
    for bytes in lexer::tokens(FileId::ROOT, text)
        .filter(|token| token.kind != Kind::Comment)
        .map(|token| token.span.bytes())
    {
        while let Some(expression) =
            expressions.next_if(|expression| expression.start <= bytes.start)
        {
            expression_end = expression_end.max(expression.end);
        }
        let in_expression = bytes.start < expression_end;
        if matches!(&text[bytes.clone()], ")" | "]" | "}" | ">" | ">=") {
            tokens.pop_if(|(last, _)| &text[last.clone()] == ",");
        }
        match &text[bytes.clone()] {
            ">=" if !in_expression => tokens.extend([
                (bytes.start..bytes.start + 1, false),
                (bytes.start + 1..bytes.end, false),
            ]),
            _ => tokens.push((bytes, in_expression)),
        }
    }
    tokens
}

pub(super) fn read<'a>(file: &'a SourceFile, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token<'a>> {
    let (text, facts, is_lambda) =
        (file.text(), grammar_facts(file, diagnostics), file.language() == Language::Lambda);
    if !diagnostics.is_empty() {
        return Vec::new();
    }
    let found = significant(text, &facts.expressions);
    let text_at =
        |position: usize| found.get(position).map_or("", |(bytes, _)| &text[bytes.clone()]);
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::new());
    let (mut awaits_arguments, mut in_statement) = (false, false);
    for (position, (bytes, in_expression)) in found.iter().cloned().enumerate() {
        let (before, word, after) =
            (text_at(position.wrapping_sub(1)), text_at(position), text_at(position + 1));
        let is_angle = !in_expression && !is_lambda;
        let role = match word {
            _ if facts.starts.contains(&bytes.start) => Role::Start,
            // The commas of `print`, `assert` and `share` end no item.
            "," if !in_statement || text_at(position + 2) == ":" => Role::Comma,
            "|" | "+" if !in_expression => Role::Operator,
            ";" => Role::Semicolon,
            _ => Role::Plain,
        };
        if matches!(word, "(" | "[" | "{") || (word == "<" && is_angle) {
            open.push(position);
        } else if (matches!(word, ")" | "]" | "}") || (word == ">" && is_angle))
            && let Some(opening) = open.pop()
        {
            tokens[opening].role = Role::Open(position);
        }
        let follows_a_sign =
            matches!(before, "-" | "!") && facts.signs.contains(&found[position - 1].0.start);
        let omits_space = follows_a_sign
            || matches!(before, "~" | "\\" | "#" | "λ")
            || match word {
                "," | ":" | "." => true,
                ";" => !is_lambda,
                "(" => std::mem::take(&mut awaits_arguments) || (is_lambda && before == "fail"),
                "<" => is_angle || (is_lambda && after != "-"),
                "[" | ">" | "!" | "-" => is_lambda,
                "{" => is_lambda && before == "<",
                _ => false,
            };
        awaits_arguments |= facts.callees.contains(&bytes.start);
        in_statement = (in_statement && role == Role::Plain)
            || (is_angle && matches!(word, "print" | "assert" | "share") && after != ":");
        tokens.push(Token { text: word, bytes, role, omits_space });
    }
    tokens
}
