//! The side that takes a bag: it gets the linear resources, and has each alias name one.

use itertools::Itertools;

use super::{Body, Sharing, Style, Translator, WriteResult};
use crate::lambda::endpoints::Role;
use crate::lambda::term::{Binder, Term, Variable};
use crate::limits::deeper;
use crate::source::Span;

impl Translator<'_> {
    /// Runs `body` with each alias naming one of `resources`.
    pub(super) fn assign(
        &mut self,
        resources: &[(String, Span)],
        aliases: &[Variable],
        body: Body,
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
                aliases.iter().map(|alias| self.bind(alias, Role::Variable)).join(", ")
            )?;
            return self.body(body, u);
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
                this.body(body, u)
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
    pub(super) fn unpack(
        &mut self,
        binder: &Binder,
        body: &Term,
        [x, u]: [&str; 2],
        span: Span,
    ) -> WriteResult {
        let (linear, slots) = (
            self.fresh_for(&binder.variable, Role::Linear),
            self.bind(&binder.variable, Role::Slots),
        );
        emit!(self, span, "some {x}; recv {x} {linear}; recv {x} {slots}; wait {x}; ")?;
        let body = Body { term: body, shared: &[] };
        self.sharing(Sharing { binder, body, linear: &linear, u, span })
    }

    pub(super) fn sharing(&mut self, sharing: Sharing) -> WriteResult {
        let Sharing { binder, body, linear, u, span } = sharing;
        self.widest = self.widest.max((binder.aliases.len(), binder.variable.span));
        match self.style {
            Style::Literal => {
                self.literal_sharing(sharing, &binder.aliases.iter().collect::<Vec<_>>())
            }
            Style::Shared => {
                let mut resources = Vec::new();
                for _ in &binder.aliases {
                    let resource = self.fresh(Role::Resource);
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
            return self.ask_for_no_more(sharing, |this| this.body(sharing.body, sharing.u));
        }
        self.ask_for_more(sharing)?;
        self.siblings(0..left.len(), left.len() > 1, sharing.span, |this, taken| {
            emit!(
                this,
                sharing.span,
                "recv {} {}; ",
                sharing.linear,
                this.bind(left[taken], Role::Variable)
            )?;
            deeper(|| this.literal_sharing(sharing, &[&left[..taken], &left[taken + 1..]].concat()))
        })?;
        emit!(self, sharing.span, ")")
    }

    /// Asks the bag for one more linear resource. The caller closes the bracket that this opens.
    fn ask_for_more(&mut self, Sharing { linear, span, .. }: Sharing) -> WriteResult {
        let y = self.fresh(Role::Empty);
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
        let (y, span) = (self.fresh(Role::Empty), binder.variable.span);
        emit!(self, span, "some {linear}; send {linear} new {y} (expect {y}; wait {y}; ")?;
        body(self)?;
        emit!(self, span, " | none {linear})")
    }
}
