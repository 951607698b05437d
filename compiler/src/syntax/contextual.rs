//! Tells whether a word that is not reserved is a keyword here, or a name.
//!
//! The tokens after it decide. Each question takes constant time, however far ahead it looks.

use super::cursor::Cursor;
use super::lexer::Kind;
use super::{KEYWORDS, Parser};

/// For each token, the positions of two later ones.
pub(super) struct Lookahead {
    /// The next token, or for an opening bracket the one after its closing bracket.
    after: Vec<u32>,
    /// The first token from here on, brackets skipped, that operands and operators do not include.
    stop: Vec<u32>,
}

impl Lookahead {
    fn new(cursor: &Cursor) -> Self {
        let last = cursor.texts().len() - 1;
        let (mut after, mut stop) = (vec![last as u32; last + 1], vec![last as u32; last + 1]);
        let mut closings = Vec::new();
        for (at, text) in cursor.texts().enumerate().rev().skip(1) {
            let next = match text {
                "(" | "[" | "{" => closings.pop().unwrap_or(last),
                ")" | "]" | "}" => {
                    closings.push(at + 1);
                    at + 1
                }
                _ => at + 1,
            };
            let stops = match text {
                "{" | ")" | "]" | "}" | "," | ";" | ":" | "=" | "|" | "match" | "for" => true,
                "true" | "false" => false,
                _ => KEYWORDS.contains(&text),
            };
            after[at] = next as u32;
            stop[at] = if stops { at as u32 } else { stop[next] };
        }
        Self { after, stop }
    }
}

impl Parser<'_> {
    /// Follows `table` from the token that is `skipped` ahead, and says how far ahead that leads.
    fn ahead(&self, skipped: usize, table: fn(&Lookahead) -> &[u32]) -> usize {
        let table = table(self.lookahead.get_or_init(|| Lookahead::new(&self.cursor)));
        let here = self.cursor.position();
        table.get(here + skipped).map_or(skipped, |&target| target as usize - here)
    }

    /// The token after the brackets that follow the next word.
    fn after_brackets(&self) -> &str {
        self.cursor.peek_past(self.ahead(1, |tables| &tables.after))
    }

    /// How far ahead the `{` is, if one ends the expression that starts `skipped` ahead.
    fn brace_after(&self, skipped: usize) -> Option<usize> {
        let stop = self.ahead(skipped, |tables| &tables.stop);
        (self.cursor.peek_past(stop) == "{").then_some(stop)
    }

    /// Parses what comes between a keyword such as `if` and its braces.
    pub(super) fn head<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outside = std::mem::replace(&mut self.is_in_head, true);
        let parsed = inner(self);
        self.is_in_head = outside;
        parsed
    }

    /// `after (n)` is a call unless the expression or the sequence goes on.
    pub(super) fn at_delay(&self) -> bool {
        self.cursor.peek_past(1) != "("
            || matches!(self.after_brackets(), ";" | "*" | "/" | "%" | "-" | "." | "[")
    }

    /// `post (a, b)` and its kin are calls if the process ends there.
    pub(super) fn at_call(&self) -> bool {
        self.cursor.peek_past(1) == "("
            && matches!(
                self.after_brackets(),
                "" | "}" | ")" | "," | "|" | "+" | "proc" | "type" | "import" | "data" | "fn"
            )
    }

    /// `for (a, b)` and `choose (a, b)` are calls unless `in` follows.
    pub(super) fn at_each(&self) -> bool {
        self.cursor.peek_past(1) != "(" || self.after_brackets() == "in"
    }

    /// `match (a, b)` is a call unless braces follow.
    pub(super) fn at_match_process(&self) -> bool {
        self.cursor.peek_past(1) != "(" || self.brace_after(1).is_some()
    }

    /// `match` is a name unless a subject follows. In `if match - 1 > 0 { ... }` only what is in
    /// the braces shows that none does.
    pub(super) fn at_match_expression(&self) -> bool {
        match self.cursor.peek_past(1) {
            "(" | "[" | "-" => self
                .brace_after(1)
                .is_some_and(|brace| !self.is_in_head || self.arm_past(brace + 1)),
            "if" | "for" => self.brace_after(2).is_some(),
            "!" | "true" | "false" => true,
            _ if declaration_past(&self.cursor, 1) => false,
            _ => {
                self.cursor.name_past(1)
                    || matches!(self.cursor.kind_past(1), Kind::Number | Kind::String)
            }
        }
    }

    /// Whether a pattern and the end of a pattern come `skipped` ahead.
    fn arm_past(&self, mut skipped: usize) -> bool {
        let is_construction =
            self.cursor.name_past(skipped) && self.cursor.peek_past(skipped + 1) == "(";
        skipped += usize::from(is_construction || self.cursor.peek_past(skipped) == "-");
        let end = self.ahead(skipped, |tables| &tables.after);
        let is_keyword = matches!(self.cursor.peek_past(skipped), "print" | "assert" | "after");
        !is_keyword && matches!(self.cursor.peek_past(end), ":" | "if" | "=")
    }
}

pub(super) fn starts_declaration(cursor: &Cursor) -> bool {
    let is_endpoint = cursor.previous() == "send" && matches!(cursor.peek(), "data" | "fn");
    !is_endpoint && declaration_past(cursor, 0)
}

/// `proc` and `type` can also be labels or fields, and the other words can be any name.
fn declaration_past(cursor: &Cursor, skipped: usize) -> bool {
    let next = cursor.peek_past(skipped + 1);
    match cursor.peek_past(skipped) {
        "proc" | "type" => !matches!(next, ":" | ";") && cursor.previous() != ".",
        "import" => next.starts_with('"'),
        "data" | "fn" => {
            cursor.name_past(skipped + 1)
                && !matches!(next, "for" | "in")
                && matches!(cursor.peek_past(skipped + 2), "=" | "<" | "(")
        }
        _ => false,
    }
}
