//! Translates a term `M` to ⟦M⟧u, a process that provides it on the endpoint `u`.
//!
//! It writes `.spi` text, and records for every piece the term that it comes from. It leaves the
//! checker to infer what each `expect` cancels, and stops at the limit on the text's size.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::definition::Definition;
use super::endpoints::{Endpoints, Role};
use super::infer::Typing;
use super::session_types::SessionTypes;
use super::solve::Type;
use super::term::{Bag, Binder, Form, SlotNumber, Suffix, Term, Variable, VariableId};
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
    pub endpoints: Endpoints,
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
    /// For a translation without types, the slots that every bag serves.
    untyped_slots: Option<Vec<SlotNumber>>,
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

mod bags;
mod sharing;

pub(super) fn translate(main: &Definition, style: Style) -> Result<Translation, Box<Diagnostic>> {
    translation(main, style, |translator| translator.program(main))
}

/// The parameters are those of `main`, with one for each free alias. Their types mean nothing.
pub(super) fn translate_reduct(
    main: &Definition,
    term: &Term,
) -> Result<Translation, Box<Diagnostic>> {
    translation(main, Style::Literal, |translator| {
        let fetched = main.term.subterms().filter_map(|term| match term.form {
            Form::Unrestricted(_, slot) => Some(slot),
            _ => None,
        });
        translator.untyped_slots = Some(fetched.sorted().dedup().collect());
        emit!(translator, main.span, "proc Term(result: close")?;
        for binder in main.free.iter().map(|free| &free.binder) {
            let aliases = binder.aliases.iter().map(|alias| (alias, Role::Variable));
            for (variable, role) in aliases.chain([(&binder.variable, Role::Slots)]) {
                emit!(translator, main.span, ", {}: close", translator.bind(variable, role))?;
            }
        }
        emit!(translator, main.span, ") = ")?;
        translator.term(term, "result")
    })
    .map_err(|error| Box::new(Diagnostic { help: None, ..*error }))
}

fn translation(
    main: &Definition,
    style: Style,
    write: impl FnOnce(&mut Translator) -> WriteResult,
) -> Result<Translation, Box<Diagnostic>> {
    let (text, endpoints, origins) = Default::default();
    let (typing, output) = (&main.typing, Translation { text, endpoints, origins });
    let mut translator = Translator {
        typing,
        types: SessionTypes::new(&typing.types),
        style,
        output,
        endpoints: FxHashMap::default(),
        untyped_slots: None,
        widest: (0, main.span),
    };
    if write(&mut translator).is_err() {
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

    fn fresh(&mut self, role: Role) -> String {
        self.output.endpoints.fresh(None, role)
    }

    fn fresh_for(&mut self, variable: &Variable, role: Role) -> String {
        self.output.endpoints.fresh(Some(&variable.name), role)
    }

    fn bind(&mut self, variable: &Variable, role: Role) -> String {
        let name = self.fresh_for(variable, role);
        self.endpoints.insert(variable.id, name.clone());
        name
    }

    fn program(&mut self, main: &Definition) -> WriteResult {
        let result = self.types.of(self.typing.result);
        emit!(self, main.span, "\nproc Term(result: {result}")?;
        let mut shared = Vec::new();
        for (free, &arrow) in main.free.iter().zip(&self.typing.free) {
            let (binder, resource) = (&free.binder, self.types.resource(arrow));
            if free.is_shared {
                let linear = self.fresh_for(&binder.variable, Role::Linear);
                emit!(self, main.span, ", {linear}: ~Bag<{resource}>")?;
                shared.push((binder, linear));
            } else if let [alias] = &binder.aliases[..] {
                emit!(
                    self,
                    main.span,
                    ", {}: maybe ~{resource}",
                    self.bind(alias, Role::Variable)
                )?;
            }
            if self.typing.types.slots(arrow.slots).next().is_some() {
                let slots = self.bind(&binder.variable, Role::Slots);
                emit!(self, main.span, ", {slots}: client ~{}", self.types.slots(arrow))?;
            }
        }
        emit!(self, main.span, ") = ")?;
        self.body(Body { term: &main.term, shared: &shared }, "result")?;
        // Nothing provides the free variables, so there is nothing to run.
        if !main.free.is_empty() {
            return emit!(self, main.span, "\n");
        }
        emit!(self, main.span, "\n\nproc Observe(result: ~{result}) = ")?;
        self.observer(self.typing.result, main.span)?;
        emit!(self, main.span, "\n\nproc main() = new result (Term(result) | Observe(result))\n")
    }

    /// Writes the process that consumes the term's result. It gives an abstraction a bag of the
    /// wrong size, which ends the session without running the body.
    fn observer(&mut self, mut ty: Type, span: Span) -> WriteResult {
        let mut open = 0;
        while let Some(arrow) = self.typing.types.arrow(ty) {
            let x = self.fresh(Role::Bag);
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
            self.bag(&Bag { linear, slots: Vec::new(), span }, Some(arrow), &x)?;
            emit!(self, span, " | ")?;
            (ty, open) = (arrow.result, open + 1);
        }
        emit!(self, span, "expect result; wait result; done{}", ")".repeat(open))
    }

    fn body(&mut self, Body { term, shared }: Body, u: &str) -> WriteResult {
        let [(binder, linear), shared @ ..] = shared else { return self.term(term, u) };
        let body = Body { term, shared };
        deeper(|| self.sharing(Sharing { binder, body, linear, u, span: term.span }))
    }

    /// `: T`, or nothing in a translation without types.
    fn annotation<T>(
        &mut self,
        of: Option<T>,
        ty: impl FnOnce(&mut SessionTypes, T) -> String,
    ) -> String {
        of.map_or(String::new(), |of| format!(": {}", ty(&mut self.types, of)))
    }

    fn term(&mut self, term: &Term, u: &str) -> WriteResult {
        let span = term.span;
        deeper(|| match &term.form {
            Form::Linear(alias) => {
                emit!(self, span, "some {x}; link {x} {u}", x = self.endpoints[&alias.id])
            }
            Form::Unrestricted(variable, slot) => {
                let copy = self.fresh(Role::Copy);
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
                let x = self.fresh_for(&binder.variable, Role::Variable);
                emit!(self, span, "some {u}; recv {u} {x}; ")?;
                self.unpack(binder, body, [&x, u], span)
            }
            Form::Suffixed(inner, suffix, bag) => self.suffixed(
                inner,
                suffix,
                bag,
                self.untyped_slots
                    .is_none()
                    .then(|| self.typing.bag_functions[&std::ptr::from_ref(term)]),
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
        receiver: Option<Type>,
        u: &str,
        span: Span,
    ) -> WriteResult {
        let arrow = receiver.and_then(|receiver| self.typing.types.arrow(receiver));
        match suffix {
            Suffix::Apply => {
                let (v, x) = (self.fresh(Role::Function), self.fresh(Role::Bag));
                emit!(
                    self,
                    span,
                    "new {v}{} (",
                    self.annotation(receiver, |types, ty| types.of(ty))
                )?;
                self.term(inner, &v)?;
                emit!(self, span, " | expect {v}; send {v} new {x} (")?;
                self.bag(bag, arrow, &x)?;
                emit!(self, span, " | link {v} {u}))")
            }
            Suffix::Intermediate(binder) => {
                let x = self.fresh_for(&binder.variable, Role::Variable);
                let ty = self.annotation(arrow, |types, arrow| {
                    format!("~Bags<{}, {}>", types.resource(arrow), types.slots(arrow))
                });
                emit!(self, span, "new {x}{ty} (")?;
                self.unpack(binder, inner, [&x, u], span)?;
                emit!(self, span, " | ")?;
                self.bag(bag, arrow, &x)?;
                emit!(self, span, ")")
            }
            Suffix::Linear(aliases) => {
                let mut resources = Vec::new();
                for resource in &bag.linear {
                    let z = self.fresh(Role::Resource);
                    let ty = self.annotation(arrow, |types, arrow| {
                        format!("expect {}", types.resource(arrow))
                    });
                    emit!(self, resource.span, "new {z}{ty} (expect {z}; ")?;
                    self.term(resource, &z)?;
                    emit!(self, span, " | ")?;
                    resources.push((z, resource.span));
                }
                self.assign(&resources, aliases, Body { term: inner, shared: &[] }, u, span)?;
                emit!(self, span, "{}", ")".repeat(resources.len()))
            }
            Suffix::Unrestricted(variable) => {
                let slots = self.bind(variable, Role::Slots);
                let ty = self
                    .annotation(arrow, |types, arrow| format!("client ~{}", types.slots(arrow)));
                emit!(self, span, "new {slots}{ty} (")?;
                self.term(inner, u)?;
                emit!(self, span, " | ")?;
                self.slots(bag, arrow, &slots)?;
                emit!(self, span, ")")
            }
        }
    }
}

/// A term, under the sharings of some free variables, each with the endpoint of its resources.
#[derive(Clone, Copy)]
struct Body<'a> {
    term: &'a Term,
    shared: &'a [(&'a Binder, String)],
}

/// `body[aliases <- x]` on `u`, where the linear resources of `x` come over `linear`.
#[derive(Clone, Copy)]
struct Sharing<'a> {
    binder: &'a Binder,
    body: Body<'a>,
    linear: &'a str,
    u: &'a str,
    span: Span,
}
