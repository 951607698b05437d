//! Decides where the lines break: at commas first, then at `|` and `+`, then at `;`, then inside
//! expressions.
//!
//! Each token is written once and in order, after the comments of the gap before it.

use std::ops::Range;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::tokens::{Role, Token};
use crate::limits::deeper;
use crate::source::{Language, SourceFile};

const WIDTH: usize = 100;

/// Brackets deeper than this are not indented further, or deep code would be mostly spaces.
const DEEPEST_INDENT: usize = 12;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gap {
    /// A space, unless the next token omits it.
    Fixed,
    /// A space or a line break.
    Line,
    /// Nothing or a line break.
    Tight,
    Break,
}

struct Layout<'a> {
    arena: &'a Arena<'a>,
    /// Prints nothing, but makes the line break before it take the gap's indentation.
    indent_marker: Doc<'a>,
    text: &'a str,
    tokens: &'a [Token<'a>],
    is_lambda: bool,
}

pub(super) fn lay_out(file: &SourceFile, tokens: &[Token]) -> String {
    let arena = Arena::new();
    let layout = Layout {
        arena: &arena,
        indent_marker: arena.column(|_| pretty::RefDoc(&pretty::Doc::Nil)),
        text: file.text(),
        tokens,
        is_lambda: file.language() == Language::Lambda,
    };
    let starts: Vec<_> = (0..tokens.len())
        .filter(|&position| tokens[position].role == Role::Start)
        .chain([tokens.len()])
        .collect();
    let declarations = starts
        .windows(2)
        .map(|pair| layout.gap(pair[0], Gap::Break).append(layout.declaration(pair[0]..pair[1])));
    let doc = arena.concat(declarations).append(layout.gap(tokens.len(), Gap::Break));
    doc.pretty(WIDTH).to_string().trim().lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

impl<'a> Layout<'a> {
    /// What comes before the token at `position`. Comments there force a break, and a blank line
    /// stays wherever a line could break.
    fn gap(&self, position: usize, gap: Gap) -> Doc<'a> {
        self.gap_with_comments_at(position, gap, 0)
    }

    fn gap_with_comments_at(&self, position: usize, gap: Gap, indent: isize) -> Doc<'a> {
        let (arena, next) = (self.arena, self.tokens.get(position));
        let start = position.checked_sub(1).map_or(0, |before| self.tokens[before].bytes.end);
        let between = &self.text[start..next.map_or(self.text.len(), |next| next.bytes.start)];
        let (mut doc, mut line_ends, mut has_comments) = (arena.nil(), 0, false);
        let breaks =
            |count: usize| arena.concat(std::iter::repeat_n(arena.hardline(), count.clamp(1, 2)));
        let mut margin = between.contains("//").then(|| self.margin_ending_at(position)).flatten();
        for line in between.split_inclusive('\n') {
            if let Some(column) = line.find("//") {
                // Comments that are indented under a declaration belong to it, until one is not.
                margin = margin.filter(|&margin| line_ends == 0 || column > margin);
                let before = if line_ends == 0 { arena.space() } else { breaks(line_ends) };
                let comment = before.append(line[column..].trim_end());
                doc = doc.append(comment.nest(if margin.is_some() { Self::indent(0) } else { 0 }));
                (line_ends, has_comments) = (0, true);
            }
            // A trailing comma on a line of its own does not make that line blank.
            line_ends +=
                usize::from(line.ends_with('\n') && (line_ends == 0 || line.trim() != ","));
        }
        let touches_a_bracket = next.is_some_and(|next| matches!(next.text, ")" | "]" | "}"))
            || (position > 0 && matches!(self.tokens[position - 1].role, Role::Open(_)));
        let line_ends = if touches_a_bracket { line_ends.min(1) } else { line_ends };
        doc.nest(indent)
            .append(match gap {
                _ if has_comments => breaks(line_ends),
                Gap::Break => breaks(line_ends),
                Gap::Line if line_ends > 1 => breaks(line_ends),
                Gap::Line => arena.line(),
                Gap::Tight => arena.line_(),
                Gap::Fixed if next.is_some_and(|next| next.omits_space) => arena.nil(),
                Gap::Fixed => arena.space(),
            })
            // `pretty` indents a break as far as the next document, so the gap ends with its own.
            .append(if gap == Gap::Fixed && !has_comments {
                arena.nil()
            } else {
                self.indent_marker.clone()
            })
    }

    /// How far the author indented the declaration that ends before `position`, if one does.
    fn margin_ending_at(&self, position: usize) -> Option<usize> {
        if self.tokens.get(position).is_some_and(|next| next.role != Role::Start) {
            return None;
        }
        let first = self.tokens[..position].iter().rfind(|token| token.role == Role::Start)?;
        let line = self.text[..first.bytes.start].rsplit('\n').next()?;
        Some(line.len() - line.trim_start().len())
    }

    /// The positions in `range` that are not inside a bracket.
    fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let tokens = self.tokens;
        let after = move |&position: &usize| {
            Some(if let Role::Open(close) = tokens.get(position)?.role {
                close + 1
            } else {
                position + 1
            })
        };
        std::iter::successors(Some(range.start), after)
            .take_while(move |&position| position < range.end)
    }

    /// The stretches of `range` between its separators of one role.
    fn split(&self, range: Range<usize>, role: Role) -> Vec<Range<usize>> {
        let mut start = range.start;
        let ends = self
            .outermost(range.clone())
            .filter(|&position| self.tokens[position].role == role)
            .chain([range.end]);
        ends.map(|end| std::mem::replace(&mut start, end + 1)..end).collect()
    }

    fn indent(depth: usize) -> isize {
        if depth < DEEPEST_INDENT { 2 } else { 0 }
    }

    fn declaration(&self, range: Range<usize>) -> Doc<'a> {
        let Some(equals) =
            self.outermost(range.clone()).find(|&position| self.tokens[position].text == "=")
        else {
            return self.words(range, 0);
        };
        let (head, body) = (self.words(range.start..equals + 1, 0), equals + 1..range.end);
        match self.tokens[range.start].text {
            "type" => head
                .append(self.gap(body.start, Gap::Fixed).nest(2))
                .append(self.sequence(body, 0, true)),
            _ => head.append(self.hanging(body, 0)),
        }
    }

    /// A process on the same line if it fits, and else indented on the next.
    fn hanging(&self, range: Range<usize>, depth: usize) -> Doc<'a> {
        let has_operators = self.split(range.clone(), Role::Operator).len() > 1;
        let opening = self.gap(range.start, Gap::Line).nest(if has_operators {
            Self::indent(depth)
        } else {
            0
        });
        opening.append(self.parts(range, depth, has_operators)).nest(Self::indent(depth)).group()
    }

    /// Processes between `|` or `+`, with each operator to the left of the indented text.
    fn parts(&self, range: Range<usize>, depth: usize, is_indented: bool) -> Doc<'a> {
        let parts = self.split(range.clone(), Role::Operator).into_iter().map(|part| {
            let body = self.sequence(part.clone(), depth, false).nest(if is_indented {
                Self::indent(depth)
            } else {
                0
            });
            if part.start == range.start {
                return body;
            }
            self.gap(part.start - 1, Gap::Line)
                .append(self.tokens[part.start - 1].text)
                .append(self.gap(part.start, Gap::Fixed).nest(2))
                .append(body)
        });
        self.arena.concat(parts)
    }

    fn text_before(&self, position: usize) -> &str {
        &self.text[self.tokens[position - 1].bytes.end..self.tokens[position].bytes.start]
    }

    fn starts_a_line(&self, position: usize) -> bool {
        self.text_before(position).contains('\n')
    }

    /// The `else` of an `if` that is too long starts a line, unless a lone `}` has just done so.
    fn before_else(&self, position: usize) -> Doc<'a> {
        let (arena, [beside, below]) =
            (self.arena, [Gap::Fixed, Gap::Line].map(|gap| self.gap(position, gap).into_doc()));
        arena.column(move |column| {
            arena
                .nesting(move |indent| if column == indent + 1 { beside } else { below })
                .into_doc()
        })
    }

    /// Fills lines with prefixes, and keeps the author's breaks between them.
    /// With `joins_last`, as for a type, the last piece stays on the line of the `;` before it.
    fn sequence(&self, range: Range<usize>, depth: usize, joins_last: bool) -> Doc<'a> {
        let statements = self.split(range.clone(), Role::Semicolon).into_iter().map(|statement| {
            let is_last = statement.end == range.end;
            let mut doc = self.words(statement.clone(), depth);
            if !is_last {
                doc = doc
                    .append(if statement.is_empty() && self.is_lambda {
                        self.arena.nil()
                    } else {
                        self.gap(statement.end, Gap::Fixed)
                    })
                    .append(";");
            }
            match statement.start {
                start if start == range.start || statement.is_empty() && is_last => doc,
                start if joins_last && is_last && self.starts_a_line(start) => {
                    self.gap(start, Gap::Break).append(doc).nest(2)
                }
                start if joins_last && is_last => self.gap(start, Gap::Fixed).append(doc),
                start => {
                    let gap = if self.starts_a_line(start) && !self.is_lambda {
                        Gap::Break
                    } else {
                        Gap::Line
                    };
                    self.gap(start, gap).nest(if joins_last { 2 } else { 0 }).append(doc).group()
                }
            }
        });
        self.arena.concat(statements)
    }

    fn words(&self, range: Range<usize>, depth: usize) -> Doc<'a> {
        let is_else = |position: usize| {
            self.tokens[position].text == "else" && self.tokens[position - 1].text == "}"
        };
        let (mut words, mut positions) =
            (self.arena.nil(), self.outermost(range.clone()).peekable());
        while let Some(position) = positions.next() {
            let word = self.word(position, position == range.start, depth);
            words = words.append(if position == range.start {
                word
            } else if is_else(position) {
                self.before_else(position).append(word)
            } else if self.tokens[position].role == Role::Joint {
                // An operator and its operand move to the next line together.
                let goes_on = |&next: &usize| {
                    self.tokens[next].role != Role::Joint
                        && self.tokens[next].text != "{"
                        && !is_else(next)
                };
                let operand = std::iter::from_fn(|| positions.next_if(goes_on))
                    .map(|next| self.gap(next, Gap::Fixed).append(self.word(next, false, depth)));
                let line =
                    self.gap(position, Gap::Line).append(word).append(self.arena.concat(operand));
                line.nest(Self::indent(depth)).group()
            } else {
                self.gap(position, Gap::Fixed).nest(2).append(word)
            });
        }
        if self.outermost(range).any(is_else) { words.group() } else { words }
    }

    /// One token, or a bracket with all that is in it.
    fn word(&self, position: usize, is_first: bool, depth: usize) -> Doc<'a> {
        let Role::Open(close) = self.tokens[position].role else {
            return self.arena.text(self.tokens[position].text);
        };
        let is_pushed_down = !is_first && self.text_before(position).contains("//");
        let indent = if is_pushed_down { Self::indent(depth) } else { 0 };
        deeper(|| self.bracketed(position, close, depth)).nest(indent)
    }

    fn bracketed(&self, open: usize, close: usize, depth: usize) -> Doc<'a> {
        let (arena, inside, indent) = (self.arena, open + 1..close, Self::indent(depth));
        let opening = arena.text(self.tokens[open].text);
        if inside.is_empty() {
            return opening
                .append(self.gap(close, Gap::Tight))
                .append(self.tokens[close].text)
                .group();
        }
        let is_block = self.tokens[open].text == "{" && !self.is_lambda;
        let (edge, items) = (
            if is_block { Gap::Line } else { Gap::Tight },
            self.split(inside.clone(), Role::Comma),
        );
        let has_label =
            |item: &Range<usize>| item.len() > 1 && self.tokens[item.start + 1].text == ":";
        let is_labelled =
            self.tokens[open].opens_arms || (!self.is_lambda && items.iter().any(has_label));
        let content = if self.split(inside.clone(), Role::Operator).len() > 1 && !is_labelled {
            self.parts(inside, depth + 1, true)
        } else {
            let items = items.into_iter().map(|item| {
                let doc = match self.outermost(item.clone()).find(|&at| self.tokens[at].text == ":")
                {
                    Some(colon) if is_labelled && is_block => {
                        self.arm(item.start..colon + 1, colon + 1..item.end, depth + 1)
                    }
                    _ => self.parts(item.clone(), depth + 1, false),
                };
                let doc = if item.end == close {
                    doc
                } else {
                    doc.append(self.gap(item.end, Gap::Fixed)).append(",")
                };
                match item.start {
                    start if start == open + 1 => doc,
                    start if is_labelled => self.gap(start, Gap::Line).append(doc),
                    start => self.gap(start, Gap::Line).append(doc).group(),
                }
            });
            arena
                .concat(items)
                .append(if is_labelled {
                    arena.text(",").flat_alt(arena.nil())
                } else {
                    arena.nil()
                })
                .nest(indent)
        };
        opening
            .append(self.gap(open + 1, edge).nest(indent))
            .append(content)
            .append(self.gap_with_comments_at(close, edge, indent))
            .append(self.tokens[close].text)
            .group()
    }

    /// A body that is one form starts beside its label, since its own brackets can break.
    fn arm(&self, label: Range<usize>, body: Range<usize>, depth: usize) -> Doc<'a> {
        let is_one_form = self.outermost(body.clone()).all(|position| {
            !matches!(self.tokens[position].role, Role::Operator | Role::Semicolon)
        });
        let body = if is_one_form {
            self.gap(body.start, Gap::Fixed).nest(2).append(self.words(body, depth))
        } else {
            self.hanging(body, depth)
        };
        self.words(label, depth).append(body)
    }
}
