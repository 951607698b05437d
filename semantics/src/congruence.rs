//! Structural congruence: the ways in which a state simplifies itself without a step.
//!
//! In *normal form* every choice has two or more siblings, no sibling is only a choice, no two
//! siblings are equal, every server has a client, and every message can be reached. Each method here leaves a state flattened.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use spiplus_compiler::Program;
use spiplus_compiler::data::Mailbox;
use spiplus_compiler::limits::{CHOICE_DEPTH, deeper};
use spiplus_compiler::program::{Form, NodeId};
use spiplus_trace::{Event, Lineage};

use crate::context::Context;
use crate::identity::{Identity, hash_without_channels};
use crate::limit::Limit;
use crate::offer::prefix;
use crate::outside::OutsideParties;
use crate::state::{Channel, Scope, State, Thread, unnumbered};

pub(crate) struct Congruence<'a> {
    program: &'a Program,
    outside: &'a OutsideParties<'a>,
    /// Gains the origins of each sibling that is the last one left in its choice.
    wins: &'a mut Vec<NodeId>,
}

/// Where to look for idle servers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scopes {
    Outermost,
    All,
}

impl<'a> Congruence<'a> {
    pub fn new(
        program: &'a Program,
        outside: &'a OutsideParties<'a>,
        wins: &'a mut Vec<NodeId>,
    ) -> Self {
        Self { program, outside, wins }
    }

    /// Brings a flattened state to normal form. Gives the events that a trace has for that.
    pub fn normalise(&mut self, state: &mut State) -> Vec<Event> {
        let mut events = Vec::new();
        while self.retire_idle_servers(state, &mut events)
            || self.merge_equal_siblings(state, &mut events)
        {}
        forget_unreachable_messages(state);
        events
    }

    /// A choice of one is that sibling, and a sibling that is only a choice is its siblings.
    pub fn flatten(&mut self, scope: &mut Scope) {
        if scope.choices.is_empty() {
            return;
        }
        for sibling in scope.siblings_mut() {
            deeper(|| self.flatten(&mut sibling.scope));
        }
        for mut choice in std::mem::take(&mut scope.choices) {
            if choice.siblings.len() == 1
                && let Some(winner) = choice.siblings.pop()
            {
                self.wins.extend(winner.origins);
                scope.absorb(winner.scope);
                continue;
            }
            let wrappers = choice.siblings.extract_if(.., |sibling| {
                sibling.scope.threads.is_empty() && sibling.scope.choices.len() == 1
            });
            for wrapper in wrappers.collect::<Vec<_>>() {
                for mut inner in wrapper.scope.choices.into_iter().flat_map(|inner| inner.siblings)
                {
                    inner.origins.extend_from_slice(&wrapper.origins);
                    inner.origins.sort_unstable();
                    inner.origins.dedup();
                    inner.elements = wrapper.elements.followed_by(inner.elements.as_slice());
                    choice.siblings.push(inner);
                }
            }
            scope.choices.push(choice);
        }
    }

    /// The servers that no client can reach.
    pub fn idle_servers(&self, state: &State, scopes: Scopes) -> Vec<Lineage> {
        let mut idle = Vec::new();
        self.find_idle_servers(&state.root, &Context::root(state), scopes, &mut idle);
        idle
    }

    fn find_idle_servers(
        &self,
        scope: &Scope,
        context: &Context,
        scopes: Scopes,
        idle: &mut Vec<Lineage>,
    ) {
        let inside = context.members_of(scope);
        for thread in &scope.threads {
            if self.served_channel(thread).is_some_and(|channel| !inside.holds(channel)) {
                idle.push(thread.lineage);
            }
        }
        if scopes == Scopes::All {
            for sibling in scope.siblings() {
                deeper(|| self.find_idle_servers(&sibling.scope, &inside, scopes, idle));
            }
        }
    }

    fn served_channel(&self, thread: &Thread) -> Option<Channel> {
        match prefix(self.program, thread) {
            Some(Form::Serve { on, .. }) => Some(thread.channel(on.var)),
            Some(_) => None,
            None => self.outside.served_channel(thread),
        }
    }

    /// Says whether there were any.
    fn retire_idle_servers(&mut self, state: &mut State, events: &mut Vec<Event>) -> bool {
        let idle = self.idle_servers(state, Scopes::All);
        if idle.is_empty() {
            return false;
        }
        // A trace records only those in choices: removing the others changes no later step.
        let outermost: FxHashSet<_> =
            state.root.threads.iter().map(|thread| thread.lineage).collect();
        for &server in &idle {
            if !outermost.contains(&server) {
                events.push(Event::Retire(unnumbered(server)));
            }
        }
        self.retire(state, &idle.into_iter().collect());
        true
    }

    pub fn retire(&mut self, state: &mut State, threads: &FxHashSet<Lineage>) {
        fn remove(scope: &mut Scope, threads: &FxHashSet<Lineage>) {
            scope.threads.retain(|thread| !threads.contains(&thread.lineage));
            for sibling in scope.siblings_mut() {
                deeper(|| remove(&mut sibling.scope, threads));
            }
        }
        remove(&mut state.root, threads);
        self.flatten(&mut state.root);
    }

    /// P ⧺ P ≡ P. Says whether any were merged.
    fn merge_equal_siblings(&mut self, state: &mut State, events: &mut Vec<Event>) -> bool {
        fn gather(scope: &Scope, context: &Context, duplicates: &mut Vec<(Lineage, Lineage)>) {
            let (inside, first) = (context.members_of(scope), duplicates.len());
            for choice in &scope.choices {
                let before = duplicates.len();
                // Inside a sibling, merge in one choice at a time. If that choice disappears, the
                // next may be all that is left of the sibling, and be flattened into its parent.
                if before > first && !matches!(context, Context::Free(_)) {
                    return;
                }
                for sibling in &choice.siblings {
                    deeper(|| gather(&sibling.scope, &inside, duplicates));
                }
                let mut hashes: SmallVec<[_; 8]> = choice
                    .siblings
                    .iter()
                    .map(|sibling| hash_without_channels(&sibling.scope))
                    .collect();
                hashes.sort_unstable();
                // Inner choices go first, since their merges can flatten this one's siblings.
                if duplicates.len() > before || hashes.windows(2).all(|pair| pair[0] != pair[1]) {
                    continue;
                }
                let mut seen = FxHashMap::default();
                for sibling in &choice.siblings {
                    let first = *seen
                        .entry(Identity::of_sibling(&sibling.scope, &inside))
                        .or_insert(sibling.id);
                    if first != sibling.id {
                        duplicates.push((sibling.id, first));
                    }
                }
            }
        }
        let mut duplicates = Vec::new();
        gather(&state.root, &Context::root(state), &mut duplicates);
        if !duplicates.is_empty() {
            events.extend(duplicates.iter().map(|&(gone, kept)| Event::Merge {
                kept: unnumbered(kept),
                gone: unnumbered(gone),
            }));
            self.merge(state, &duplicates.iter().copied().collect());
        }
        !duplicates.is_empty()
    }

    /// `duplicates` maps each sibling that goes to the one that stays.
    pub fn merge(&mut self, state: &mut State, duplicates: &FxHashMap<Lineage, Lineage>) {
        fn remove(scope: &mut Scope, duplicates: &FxHashMap<Lineage, Lineage>) {
            for choice in &mut scope.choices {
                let mut inherited = FxHashMap::<_, Vec<_>>::default();
                for gone in
                    choice.siblings.extract_if(.., |sibling| duplicates.contains_key(&sibling.id))
                {
                    inherited.entry(duplicates[&gone.id]).or_default().extend(gone.origins);
                }
                for sibling in &mut choice.siblings {
                    if let Some(origins) = inherited.remove(&sibling.id) {
                        sibling.origins.extend(origins);
                        sibling.origins.sort();
                        sibling.origins.dedup();
                    }
                    if !sibling.scope.choices.is_empty() {
                        deeper(|| remove(&mut sibling.scope, duplicates));
                    }
                }
            }
        }
        remove(&mut state.root, duplicates);
        self.flatten(&mut state.root);
    }
}

pub(crate) fn forget_unreachable_messages(state: &mut State) {
    if !state.queues.is_empty() {
        let mut held = Vec::new();
        state.root.each_thread(&mut |thread| held.extend(thread.mailboxes.iter().map(Mailbox::id)));
        state.queues.keep_reachable(held);
    }
}

/// Refuses choices that have too many siblings or are nested too deeply.
pub(crate) fn check_size(root: &Scope, max_siblings: usize) -> Result<(), Limit> {
    for choice in &root.choices {
        let (mut level, mut siblings, mut depth): (Vec<_>, _, _) =
            (choice.siblings.iter().collect(), 0, 0);
        while !level.is_empty() {
            (siblings, depth) = (siblings + level.len(), depth + 1);
            level = level.iter().flat_map(|sibling| sibling.scope.siblings()).collect();
        }
        if siblings > max_siblings {
            return Err(Limit::Siblings(max_siblings));
        }
        if depth > CHOICE_DEPTH {
            return Err(Limit::Nesting);
        }
    }
    Ok(())
}
