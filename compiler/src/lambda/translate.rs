//! Translates a term `M` to ⟦M⟧u, a process that provides it on the endpoint `u`.
//!
//! It writes `.spi` text, and records for every piece the term that it comes from. It leaves the
//! checker to infer what each `expect` cancels, and stops at the limit on the text's size.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::infer::Typing;
use super::session_types::SessionTypes;
use super::solve::{Arrow, Type};
use super::term::{Bag, Binder, Form, Suffix, Term, Variable, VariableId};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::{TRANSLATION_BYTES, deeper};
use crate::source::Span;

/// How the choice of which alias names which resource is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As one `share`.
    Shared,
    /// As the paper does: a sibling for each of the n! ways.
    Literal,
}

pub(super) struct Translation {
    pub text: String,
    /// From each offset on, the text comes from this place.
    origins: Vec<(u32, Span)>,
}

impl Translation {
    pub fn origin(&self, span: Span) -> Span {
        self.origins
            [self.origins.partition_point(|&(start, _)| start <= span.start).saturating_sub(1)]
        .1
    }
}

struct Translator<'a> {
    typing: &'a Typing,
    types: SessionTypes<'a>,
    style: Style,
    output: Translation,
    /// The endpoint of each alias, and the client endpoint of each variable.
    endpoints: FxHashMap<VariableId, String>,
    names_made: usize,
    /// The largest set of aliases so far, which is to blame if the text grows too long.
    widest: (usize, Span),
}

/// The text has passed [`TRANSLATION_BYTES`].
struct TooLong;

type WriteResult = Result<(), TooLong>;

/// Writes a piece of a clause for the term at a span.
macro_rules! emit {
    ($translator:ident, $span:expr, $($text:tt)*) => {{
        let text = format!($($text)*);
        $translator.write($span, &text)
    }};
}

pub(super) fn translate(main: &Definition, style: Style) -> Result<Translation, Box<Diagnostic>> {
    let (typing, output) = (&main.typing, Translation { text: String::new(), origins: Vec::new() });
    let mut translator = Translator {
        typing,
        types: SessionTypes::new(&typing.types),
        style,
        output,
        endpoints: FxHashMap::default(),
        names_made: 0,
        widest: (0, main.span),
    };
    if translator.program(main).is_err() {
        let (aliases, span) = translator.widest;
        let error = Diagnostic::new(
            Problem::Limit,
            span,
            format!("the translation would pass the limit of {} MiB", TRANSLATION_BYTES >> 20),
        );
        return Err(Box::new(match style {
            Style::Literal => error
                .here(format!("these {aliases} aliases take {aliases}! siblings"))
                .help("leave out `--literal`"),
            Style::Shared => error,
        }));
    }
    let Translator { mut output, types, .. } = translator;
    for (start, _) in &mut output.origins {
        *start += types.declarations.len() as u32;
    }
    output.text.insert_str(0, &types.declarations);
    Ok(output)
}

impl Translator<'_> {
    fn write(&mut self, span: Span, text: &str) -> WriteResult {
        if self.output.origins.last().is_none_or(|&(_, last)| last != span) {
            self.output.origins.push((self.output.text.len() as u32, span));
        }
        self.output.text.push_str(text);
        if self.output.text.len() > TRANSLATION_BYTES { Err(TooLong) } else { Ok(()) }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names_made += 1;
        format!("{stem}_{}", self.names_made)
    }

    fn bind(&mut self, variable: &Variable, role: &str) -> String {
        let name = self.fresh(&format!("{}{role}", variable.name));
        self.endpoints.insert(variable.id, name.clone());
        name
    }

    fn program(&mut self, main: &Definition) -> WriteResult {
        let result = self.types.of(self.typing.result);
        emit!(self, main.span, "\nproc Term(result: {result}) = ")?;
        self.term(&main.term, "result")?;
        emit!(self, main.span, "\n\nproc Observe(result: ~{result}) = ")?;
        self.observer(self.typing.result, main.span)?;
        emit!(self, main.span, "\n\nproc main() = new result (Term(result) | Observe(result))\n")
    }

    /// Writes the process that consumes the term's result. It gives an abstraction a bag of the
    /// wrong size, which ends the session without running the body.
    fn observer(&mut self, mut ty: Type, span: Span) -> WriteResult {
        let mut open = 0;
        while let Some(arrow) = self.typing.types.arrow(ty) {
            let x = self.fresh("bag");
            emit!(
                self,
                span,
                "expect result; {}send result new {x} (",
                if open == 0 { "print \"lambda\"; " } else { "" }
            )?;
            // One resource for a function that takes none, and none for any other.
            let mut linear = Vec::new();
            if self.typing.types.size(arrow.size) == Some(0) {
                linear.push(Term::new(Form::Fail(Vec::new()), span));
            }
            self.bag(&Bag { linear, slots: Vec::new(), span }, arrow, &x)?;
            emit!(self, span, " | ")?;
            (ty, open) = (arrow.result, open + 1);
        }
        emit!(self, span, "expect result; wait result; done{}", ")".repeat(open))
    }

    fn term(&mut self, term: &Term, u: &str) -> WriteResult {
        let span = term.span;
        deeper(|| match &term.form {
            Form::Linear(alias) => {
                emit!(self, span, "some {x}; link {x} {u}", x = self.endpoints[&alias.id])
            }
            Form::Unrestricted(variable, slot) => {
                let copy = self.fresh("copy");
                emit!(
                    self,
                    span,
                    "request {} {copy}; select {copy} {}; link {copy} {u}",
                    self.endpoints[&variable.id],
                    slot.0
                )
            }
            Form::Marker(name) => emit!(self, span, "print \"#{name}\"; none {u}"),
            Form::Fail(aliases) => self.failure(aliases, u, span),
            Form::Abstraction(binder, body) => {
                let x = self.fresh(&binder.variable.name);
                emit!(self, span, "some {u}; recv {u} {x}; ")?;
                self.unpack(binder, body, [&x, u], span)
            }
            Form::Suffixed(inner, suffix, bag) => self.suffixed(
                inner,
                suffix,
                bag,
                self.typing.bag_functions[&std::ptr::from_ref(term)],
                u,
                span,
            ),
        })
    }

    fn failure(&mut self, aliases: &[Variable], u: &str, span: Span) -> WriteResult {
        let others: String =
            aliases.iter().map(|alias| format!(" | none {}", self.endpoints[&alias.id])).collect();
        if aliases.is_empty() {
            emit!(self, span, "none {u}")
        } else {
            emit!(self, span, "(none {u}{others})")
        }
    }

    fn suffixed(
        &mut self,
        inner: &Term,
        suffix: &Suffix,
        bag: &Bag,
        receiver: Type,
        u: &str,
        span: Span,
    ) -> WriteResult {
        let arrow = self.typing.types.arrow(receiver).expect("what takes a bag is a function");
        match suffix {
            Suffix::Apply => {
                let (v, x) = (self.fresh("fun"), self.fresh("bag"));
                emit!(self, span, "new {v}: {} (", self.types.of(receiver))?;
                self.term(inner, &v)?;
                emit!(self, span, " | expect {v}; send {v} new {x} (")?;
                self.bag(bag, arrow, &x)?;
                emit!(self, span, " | link {v} {u}))")
            }
            Suffix::Intermediate(binder) => {
                let x = self.fresh(&binder.variable.name);
                emit!(
                    self,
                    span,
                    "new {x}: ~Bags<{}, {}> (",
                    self.types.resource(arrow),
                    self.types.slots(arrow)
                )?;
                self.unpack(binder, inner, [&x, u], span)?;
                emit!(self, span, " | ")?;
                self.bag(bag, arrow, &x)?;
                emit!(self, span, ")")
            }
            Suffix::Linear(aliases) => {
                let mut resources = Vec::new();
                for resource in &bag.linear {
                    let z = self.fresh("resource");
                    emit!(
                        self,
                        resource.span,
                        "new {z}: expect {} (expect {z}; ",
                        self.types.resource(arrow)
                    )?;
                    self.term(resource, &z)?;
                    emit!(self, span, " | ")?;
                    resources.push((z, resource.span));
                }
                self.assign(&resources, aliases, inner, u, span)?;
                emit!(self, span, "{}", ")".repeat(resources.len()))
            }
            Suffix::Unrestricted(variable) => {
                let slots = self.bind(variable, "_slots");
                emit!(self, span, "new {slots}: client ~{} (", self.types.slots(arrow))?;
                self.term(inner, u)?;
                emit!(self, span, " | ")?;
                self.slots(bag, arrow, &slots)?;
                emit!(self, span, ")")
            }
        }
    }

    /// Runs `body` with each alias naming one of `resources`.
    fn assign(
        &mut self,
        resources: &[(String, Span)],
        aliases: &[Variable],
        body: &Term,
        u: &str,
        span: Span,
    ) -> WriteResult {
        if self.style == Style::Shared && aliases.len() > 1 {
            emit!(self, span, "share ")?;
            for (index, (resource, span)) in resources.iter().enumerate() {
                emit!(self, *span, "{}{resource}", if index == 0 { "" } else { ", " })?;
            }
            emit!(
                self,
                span,
                " as {}; ",
                aliases.iter().map(|alias| self.bind(alias, "")).join(", ")
            )?;
            return self.term(body, u);
        }
        self.widest = self.widest.max((aliases.len(), span));
        self.siblings(
            aliases.iter().permutations(aliases.len()),
            aliases.len() > 1,
            span,
            |this, order| {
                this.endpoints.extend(
                    order
                        .iter()
                        .map(|alias| alias.id)
                        .zip(resources.iter().map(|(name, _)| name.clone())),
                );
                this.term(body, u)
            },
        )
    }

    fn siblings<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        are_many: bool,
        span: Span,
        mut sibling: impl FnMut(&mut Self, T) -> WriteResult,
    ) -> WriteResult {
        emit!(self, span, "{}", if are_many { "(" } else { "" })?;
        for (index, item) in items.enumerate() {
            emit!(self, span, "{}", if index == 0 { "" } else { " + " })?;
            sibling(self, item)?;
        }
        emit!(self, span, "{}", if are_many { ")" } else { "" })
    }

    /// Takes the two parts of a bag from `x`, and goes on as the sharing of the linear one.
    fn unpack(
        &mut self,
        binder: &Binder,
        body: &Term,
        [x, u]: [&str; 2],
        span: Span,
    ) -> WriteResult {
        let (linear, slots) = (
            self.fresh(&format!("{}_linear", binder.variable.name)),
            self.bind(&binder.variable, "_slots"),
        );
        emit!(self, span, "some {x}; recv {x} {linear}; recv {x} {slots}; wait {x}; ")?;
        self.widest = self.widest.max((binder.aliases.len(), binder.variable.span));
        let sharing = Sharing { binder, body, linear: &linear, u, span };
        match self.style {
            Style::Literal => {
                self.literal_sharing(sharing, &binder.aliases.iter().collect::<Vec<_>>())
            }
            Style::Shared => {
                let mut resources = Vec::new();
                for _ in &binder.aliases {
                    let resource = self.fresh("resource");
                    self.ask_for_more(sharing)?;
                    emit!(self, span, "recv {linear} {resource}; ")?;
                    resources.push((resource, binder.variable.span));
                }
                self.ask_for_no_more(sharing, |this| {
                    this.assign(&resources, &binder.aliases, body, u, span)
                })?;
                emit!(self, span, "{}", ")".repeat(resources.len()))
            }
        }
    }

    fn literal_sharing(&mut self, sharing: Sharing, left: &[&Variable]) -> WriteResult {
        if left.is_empty() {
            return self.ask_for_no_more(sharing, |this| this.term(sharing.body, sharing.u));
        }
        self.ask_for_more(sharing)?;
        self.siblings(0..left.len(), left.len() > 1, sharing.span, |this, taken| {
            emit!(this, sharing.span, "recv {} {}; ", sharing.linear, this.bind(left[taken], ""))?;
            deeper(|| this.literal_sharing(sharing, &[&left[..taken], &left[taken + 1..]].concat()))
        })?;
        emit!(self, sharing.span, ")")
    }

    /// Asks the bag for one more linear resource. The caller closes the bracket that this opens.
    fn ask_for_more(&mut self, Sharing { linear, span, .. }: Sharing) -> WriteResult {
        let y = self.fresh("empty");
        emit!(
            self,
            span,
            "some {linear}; send {linear} new {y} (expect {y}; wait {y}; done | some {linear}; expect {linear}; "
        )
    }

    fn ask_for_no_more(
        &mut self,
        Sharing { linear, binder, .. }: Sharing,
        body: impl FnOnce(&mut Self) -> WriteResult,
    ) -> WriteResult {
        let (y, span) = (self.fresh("empty"), binder.variable.span);
        emit!(self, span, "some {linear}; send {linear} new {y} (expect {y}; wait {y}; ")?;
        body(self)?;
        emit!(self, span, " | none {linear})")
    }

    fn bag(&mut self, bag: &Bag, receiver: Arrow, x: &str) -> WriteResult {
        let (linear, slots, span) = (self.fresh("linear"), self.fresh("slots"), bag.span);
        emit!(self, span, "expect {x}; send {x} new {linear} (")?;
        let mut answers = Vec::new();
        for resource in &bag.linear {
            let (y, z) = (self.fresh("empty"), self.fresh("resource"));
            emit!(
                self,
                span,
                "expect {linear}; recv {linear} {y}; expect {linear}; some {linear}; send {linear} new {z} ("
            )?;
            emit!(self, resource.span, "expect {z}; ")?;
            // ω says nothing about these resources' type, and its function fails before it runs any.
            if self.typing.types.size(receiver.size) == Some(0) {
                self.failure(&resource.free_aliases(), &z, resource.span)?
            } else {
                self.term(resource, &z)?
            }
            emit!(self, span, " | ")?;
            answers.push(y);
        }
        let y = self.fresh("empty");
        emit!(
            self,
            span,
            "expect {linear}; recv {linear} {y}; (some {y}; close {y} | expect {linear}; none {linear})"
        )?;
        for y in answers.iter().rev() {
            emit!(self, span, " | none {y})")?;
        }
        emit!(self, span, " | send {x} new {slots} (")?;
        self.slots(bag, receiver, &slots)?;
        emit!(self, span, " | close {x}))")
    }

    /// Serves the slots that the function's type fetches from. A missing one is empty.
    fn slots(&mut self, bag: &Bag, receiver: Arrow, slots: &str) -> WriteResult {
        let (copy, typing) = (self.fresh("copy"), self.typing);
        emit!(self, bag.span, "serve {slots} {copy}; offer {copy} {{")?;
        for (number, _) in typing.types.slots(receiver.slots) {
            emit!(self, bag.span, " {}: ", number.0)?;
            match bag.slot(number) {
                Some(resource) => self.term(resource, &copy)?,
                None => emit!(self, bag.span, "none {copy}")?,
            }
            emit!(self, bag.span, ",")?;
        }
        emit!(self, bag.span, " }}")
    }
}

/// `body[aliases <- x]` on `u`, where the linear resources of `x` come over `linear`.
#[derive(Clone, Copy)]
struct Sharing<'a> {
    binder: &'a Binder,
    body: &'a Term,
    linear: &'a str,
    u: &'a str,
    span: Span,
}
