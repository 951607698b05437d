//! A move as a trace would have it, and the rules of the paper that derive it.

use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_trace::{Action, Dropped, Lineage, Payload, Semantics, Step, Waiting};

use crate::machine::{Machine, unnumbered};
use crate::moves::{Detail, Move};
use crate::offer::{Offer, Said};
use crate::state::{Scope, State, Thread};

impl Machine<'_> {
    /// `None` for a move that is not a step.
    pub fn describe(&self, state: &State, chosen: &Move) -> Option<Step> {
        let mut step = self.sketch(state, chosen)?;
        let scope = state.root.inner(chosen.scope)?;
        let lead =
            chosen.from.first().and_then(|&lead| scope.find(&|thread| thread.lineage == lead));
        step.channel =
            lead.and_then(|lead| self.subject(lead)).map(|var| self.program.name_of(var).clone());
        let mut dropped: rustc_hash::FxHashMap<_, _> =
            step.dropped.iter_mut().map(|dropped| (dropped.sibling.lineage, dropped)).collect();
        let mut siblings: Vec<_> = scope.siblings().collect();
        while let Some(sibling) = siblings.pop() {
            match dropped.get_mut(&sibling.id) {
                Some(dropped) => sibling
                    .scope
                    .each_thread(&mut |thread| dropped.waiting.extend(self.waiting(thread))),
                None => siblings.extend(sibling.scope.siblings()),
            }
        }
        Some(step)
    }

    /// The step without the names and texts that are only there for people.
    pub(crate) fn sketch(&self, state: &State, chosen: &Move) -> Option<Step> {
        let threads = |party: &[Lineage]| party.iter().copied().map(unnumbered).collect();
        let mut step = Step {
            action: chosen.action()?,
            from: threads(&chosen.from),
            to: threads(&chosen.to),
            ..Step::default()
        };
        step.payload = match &chosen.offer {
            Offer::Say(_, Said::Data(data)) | Offer::Print(data) | Offer::After(data) => {
                Some(Payload::Value(data.clone()))
            }
            Offer::Say(_, Said::Label(label)) => {
                Some(Payload::Label(self.program.types.labels[*label].clone()))
            }
            _ => None,
        };
        self.survey(state.root.inner(chosen.scope)?, chosen, &chosen.threads(), &mut step);
        step.sites.sort_unstable();
        step.sites.dedup();
        Some(step)
    }

    fn survey(&self, scope: &Scope, chosen: &Move, threads: &[Lineage], step: &mut Step) {
        for thread in
            scope.threads.iter().filter(|thread| threads.binary_search(&thread.lineage).is_ok())
        {
            let Some(node) = thread.node() else { continue };
            step.sites.push(self.program.nodes[node].site);
            match (&thread.computed, chosen.detail) {
                (Some(Err(fault)), _) => {
                    step.payload = Some(Payload::Value(Data::Str(fault.to_string().into())))
                }
                (_, Detail::Resource(position)) if chosen.to.contains(&thread.lineage) => {
                    let site = self.program.sources.site(self.program.dealt(node).1[position].span);
                    step.payload = Some(Payload::Resource { position: position as u32 + 1, site });
                }
                _ => {}
            }
        }
        let is_kept = |sibling: &crate::state::Sibling| {
            chosen.offer == Offer::Finish(sibling.id) || sibling.scope.has_one_of(threads)
        };
        for sibling in scope
            .choices
            .iter()
            .filter(|choice| choice.siblings.iter().any(is_kept))
            .flat_map(|choice| &choice.siblings)
        {
            if is_kept(sibling) {
                step.kept.push(unnumbered(sibling.id));
                deeper(|| self.survey(&sibling.scope, chosen, threads, step));
            } else {
                step.dropped.push(Dropped { sibling: unnumbered(sibling.id), waiting: Vec::new() });
            }
        }
    }

    pub(crate) fn subject(&self, thread: &Thread) -> Option<spiplus_compiler::program::Var> {
        match thread.node() {
            Some(_) => Some(self.prefix(thread)?.subject()?.1.var),
            None => Some(thread.values.first()?.0),
        }
    }

    pub(crate) fn waiting(&self, thread: &Thread) -> Option<Waiting> {
        let name = self.subject(thread).map(|var| self.program.name_of(var).as_str());
        Some(Waiting {
            site: self.program.nodes[thread.node()?].site,
            prefix: self.ready_prefix(thread, name),
        })
    }

    /// The paper's name for the rule of a move, with the rules that carry it through choices.
    pub fn rule(&self, state: &State, chosen: &Move) -> String {
        let Some(step) = self.sketch(state, chosen) else { return "leave".into() };
        let arrow = if self.semantics == Semantics::Lazy { "⇝" } else { "→" };
        let axiom = match step.action {
            Action::Send => "⊗⅋",
            Action::Select => "⊕&",
            Action::Close => "1⊥",
            Action::Request => "?!",
            Action::Link => "Id",
            Action::Some | Action::None => step.action.name(),
            // These steps are not the paper's.
            Action::Print | Action::Fault | Action::Finish | Action::After => {
                return step.action.name().into();
            }
        };
        let commits = (!step.kept.is_empty() && self.semantics == Semantics::Lazy)
            .then(|| format!(", {arrow}ν⧺"));
        let inside = chosen.scope.map(|_| format!(", {arrow}⧺"));
        format!("{arrow}{axiom}{}{}", commits.unwrap_or_default(), inside.unwrap_or_default())
    }
}
