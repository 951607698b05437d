//! What only the parser can tell about tokens, by their offsets.

use std::iter::Peekable;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::data::BinaryOp;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Language, SourceFile, Span};
use crate::syntax::ast::{Ast, Declaration, End, Expr, ExprForm, Pattern, Prefix};

#[derive(Default)]
pub(super) struct Facts {
    /// Where each declaration starts.
    pub starts: FxHashSet<usize>,
    /// Where each literal and unary operator starts.
    pub signs: FxHashSet<usize>,
    /// Where the names start whose next `(` holds their arguments or parameters.
    pub callees: FxHashSet<usize>,
    /// Where the tokens end that a `(` or `[` may follow with no space.
    pub applied: FxHashSet<usize>,
    /// Where the subject of each `match` ends.
    pub subjects: FxHashSet<usize>,
    /// Where the tokens end after which a long expression can break.
    pub breaks: FxHashSet<usize>,
    pub expressions: Vec<Range<usize>>,
    /// The prefixes whose commas end no item, such as `print`.
    pub statements: Vec<Range<usize>>,
}

fn start(span: Span) -> usize {
    span.bytes().start
}

fn end(span: Span) -> usize {
    span.bytes().end
}

impl Facts {
    pub fn of(file: &SourceFile, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let (mut ast, mut facts) = (Ast::default(), Self::default());
        if file.language() == Language::Lambda {
            let starts = crate::syntax::lambda::declaration_starts(file.text(), diagnostics);
            facts.starts.extend(starts.into_iter().map(|start| start as usize));
            return facts;
        }
        crate::syntax::parse(FileId::ROOT, file.text(), &mut ast, diagnostics);
        for declaration in &ast.declarations {
            facts.declaration(declaration);
        }
        for process in &ast.processes {
            match &process.end.form {
                End::Call { callee, .. } => _ = facts.applied.insert(end(callee.span)),
                End::Match(written) => _ = facts.subjects.insert(end(written.head)),
                _ => {}
            }
            for prefix in &process.prefixes {
                match &prefix.form {
                    Prefix::Print { .. }
                    | Prefix::Progress { .. }
                    | Prefix::Assert { .. }
                    | Prefix::Share { .. } => facts.statements.push(prefix.span.bytes()),
                    Prefix::Mailbox { binder, .. } => _ = facts.applied.insert(end(binder.span)),
                    _ => {}
                }
            }
        }
        for expr in &ast.exprs {
            facts.expression(expr, &ast);
        }
        for pattern in &ast.patterns {
            match &pattern.form {
                Pattern::Literal(_) => _ = facts.signs.insert(start(pattern.span)),
                Pattern::Construct { name, .. } => _ = facts.applied.insert(end(name.span)),
                _ => {}
            }
        }
        facts
    }

    fn declaration(&mut self, declaration: &Declaration) {
        let span = match declaration {
            Declaration::Import(import) => import.span,
            Declaration::Type(declared) => declared.span,
            Declaration::Data(declared) => {
                self.applied.extend(declared.variants.iter().map(|variant| end(variant.name.span)));
                declared.span
            }
            Declaration::Function(declared) => {
                self.callees.insert(start(declared.name.span));
                declared.span
            }
            Declaration::Proc(declared) => {
                self.callees.insert(start(declared.name.span));
                declared.span
            }
        };
        self.starts.insert(start(span));
    }

    fn expression(&mut self, expr: &Expr, ast: &Ast) {
        self.expressions.push(expr.span.bytes());
        match expr.form {
            ExprForm::Unary(..) | ExprForm::Literal(_) => _ = self.signs.insert(start(expr.span)),
            ExprForm::Apply { ref callee, .. } => _ = self.applied.insert(end(callee.span)),
            ExprForm::Index(of, _) => _ = self.applied.insert(end(ast.exprs[of].span)),
            ExprForm::Match(ref written) => _ = self.subjects.insert(end(written.head)),
            ExprForm::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Concat, left, _) => {
                self.breaks.insert(end(ast.exprs[left].span));
            }
            ExprForm::Comprehension { element, each, test } => {
                let before = [element].into_iter().chain(test.map(|_| each.value));
                self.breaks.extend(before.map(|part| end(ast.exprs[part].span)));
            }
            _ => {}
        }
    }
}

/// Says which offsets lie in any of some ranges. They are asked about in rising order.
pub(super) struct Cover {
    ranges: Peekable<std::vec::IntoIter<Range<usize>>>,
    end: usize,
}

impl Cover {
    pub fn new(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_by_key(|range| range.start);
        Self { ranges: ranges.into_iter().peekable(), end: 0 }
    }

    pub fn has(&mut self, offset: usize) -> bool {
        while let Some(range) = self.ranges.next_if(|range| range.start <= offset) {
            self.end = self.end.max(range.end);
        }
        offset < self.end
    }
}
