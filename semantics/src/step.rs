//! Takes a step: the paper's reduction rules.

use std::rc::Rc;

use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{Failure, Form};
use spiplus_trace::Lineage;

use crate::machine::{FUEL, Limit, Machine};
use crate::moves::{Detail, Move, Party};
use crate::offer::{Offer, Said};
use crate::state::{Place, Scope, State, Thread, Value};

const LISTED: &str = "a move belongs to the state that it was listed for";

/// What every thread in a step needs to know of it.
struct Exchange<'a> {
    chosen: &'a Move,
    /// In order.
    threads: Party,
    /// The data, or the one channel that the step makes for all the kept siblings.
    passed: Option<Value>,
}

impl Move {
    /// In order.
    pub(crate) fn threads(&self) -> Party {
        let mut threads: Party = self.from.iter().chain(&self.to).copied().collect();
        threads.sort_unstable();
        threads
    }
}

impl Scope {
    pub(crate) fn has_one_of(&self, threads: &[Lineage]) -> bool {
        self.find(&|thread| threads.binary_search(&thread.lineage).is_ok()).is_some()
    }
}

impl Machine<'_> {
    pub fn take(&mut self, state: &mut State, chosen: &Move) -> Result<(), Limit> {
        self.notes.clear();
        self.reduce(state, chosen)?;
        self.tidy(state)
    }

    /// Takes a step, and leaves equal siblings and idle servers where they are.
    pub(crate) fn reduce(&mut self, state: &mut State, chosen: &Move) -> Result<(), Limit> {
        (self.fuel, self.channels_made) = (FUEL, state.channels_made);
        let scope = state.root.inner_mut(chosen.scope).expect(LISTED);
        let lead = |scope: &Scope, party: &Party| {
            scope.find(&|thread| thread.lineage == party[0]).expect(LISTED).clone()
        };
        let passed = match (&chosen.offer, chosen.detail) {
            (Offer::Say(_, Said::Data(data)), _) => Some(Value::Data(data.clone())),
            (_, Detail::Resource(position)) => {
                let dealer = lead(scope, &chosen.to);
                dealer
                    .node()
                    .map(|node| dealer.value(self.program.dealt(node).1[position].var).clone())
            }
            (Offer::Say(_, Said::Endpoint | Said::Request), _) => Some(self.fresh()),
            _ => None,
        };
        // The ends are looked up afresh, in case another link has renamed them since the listing.
        let link =
            matches!(chosen.offer, Offer::Link(_)).then(|| self.offer(&lead(scope, &chosen.from)));
        self.commit(scope, &Exchange { chosen, threads: chosen.threads(), passed }, 0)?;
        match (&chosen.offer, link.flatten(), chosen.detail) {
            // Id
            (_, Some(Offer::Link(ends)), Detail::Inner(inner)) => {
                scope.rename(ends[inner], ends[1 - inner])
            }
            (Offer::Finish(winner), ..) => {
                let choice = scope
                    .choices
                    .iter_mut()
                    .find(|choice| choice.siblings.iter().any(|sibling| sibling.id == *winner));
                choice.expect(LISTED).siblings.retain(|sibling| sibling.id == *winner);
            }
            (Offer::Fault(_), ..) => state.has_faulted = true,
            (Offer::Leave, ..) => self
                .notes
                .push(spiplus_trace::Event::Retire(crate::machine::unnumbered(chosen.from[0]))),
            _ => {}
        }
        state.channels_made = self.channels_made;
        self.flatten(&mut state.root);
        Ok(())
    }

    /// Moves the step's threads on. A choice that has one keeps only the siblings that do.
    fn commit(&mut self, scope: &mut Scope, step: &Exchange, depth: usize) -> Result<(), Limit> {
        for choice in &mut scope.choices {
            if choice.siblings.iter().any(|sibling| sibling.scope.has_one_of(&step.threads)) {
                choice.siblings.retain(|sibling| sibling.scope.has_one_of(&step.threads));
                choice.siblings.iter_mut().try_for_each(|sibling| {
                    deeper(|| self.commit(&mut sibling.scope, step, depth + 1))
                })?;
            }
        }
        let acting = scope
            .threads
            .extract_if(.., |thread| step.threads.binary_search(&thread.lineage).is_ok());
        let mut continuations = Vec::new();
        for thread in acting {
            self.continuation(Rc::unwrap_or_clone(thread), step, &mut continuations);
        }
        self.unfold(scope, continuations, depth)
    }

    /// Adds the threads that `thread` becomes.
    fn continuation(&self, mut thread: Thread, step: &Exchange, threads: &mut Vec<Thread>) {
        let said = if let Offer::Say(_, said) = &step.chosen.offer { Some(said) } else { None };
        let passed = || step.passed.clone().expect("a step that binds a name passes a value");
        let Some(form) = self.prefix(&thread) else {
            return threads.extend(
                said.into_iter().flat_map(|said| {
                    self.outside_after(thread.clone(), said, step.passed.as_ref())
                }),
            );
        };
        let next = match (form, said) {
            // ⊗⅋
            (Form::Send { relay: Some(relay), next, .. }, Some(Said::Endpoint))
                if let Form::Link { ends: [sent, fresh], .. } = self.program.nodes[*relay].form =>
            {
                let ends = [(sent.var, thread.value(sent.var).clone()), (fresh.var, passed())];
                threads.push(thread.child(Place::Node(*relay), ends));
                next
            }
            (Form::SendNew { channel, keeper, next, .. }, _) => {
                thread.bind(*channel, passed());
                threads.push(thread.part(keeper));
                thread.forget(&[*channel]);
                next
            }
            (Form::Recv { var, next, .. } | Form::Request { channel: var, next, .. }, _) => {
                thread.bind(*var, passed());
                next
            }
            // ⊕&
            (Form::Offer { arms, .. }, Some(Said::Label(label))) => {
                let arm = arms.binary_search_by_key(label, |arm| arm.label);
                &arms[arm.expect("the checker gives an `offer` an arm for every label")].next
            }
            // none
            (
                Form::Expect { failure: Failure::Cancel { endpoints, cancel, .. }, .. },
                Some(Said::None),
            ) => {
                let cancelled = self.program.uses(*cancel)[0].var;
                for &endpoint in endpoints {
                    let held = [(cancelled, thread.value(endpoint).clone())];
                    threads.push(thread.child(Place::Node(*cancel), held));
                }
                return;
            }
            (Form::Expect { failure: Failure::Handle(handler), .. }, Some(Said::None)) => handler,
            (Form::Expect { next, .. }, _) => next,
            // ?!
            (Form::Serve { channel, body, .. }, _) => {
                thread.bind(*channel, passed());
                let copy = thread.part(body);
                thread.forget(&[*channel]);
                return threads.extend([thread, copy]);
            }
            (Form::Deal { resources, .. }, _)
                if let Detail::Resource(position) = step.chosen.detail =>
            {
                thread.forget(&[resources[position].var]);
                return threads.extend((thread.values.len() > 1).then_some(thread));
            }
            // In 1⊥, some and the rest, a thread just loses its prefix.
            _ => match form.next() {
                Some(next) => next,
                None => return,
            },
        };
        thread.go_on(next);
        threads.push(thread);
    }
}
