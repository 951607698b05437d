//! Structural congruence: the ways in which a state simplifies itself without a step.

use rustc_hash::{FxHashMap, FxHashSet};
use spiplus_compiler::limits::{CHOICE_DEPTH, deeper};
use spiplus_trace::{Event, Lineage};

use crate::around::Around;
use crate::identity::{Identity, outline};
use crate::machine::{Limit, Machine, unnumbered};
use crate::state::{Scope, State};

impl Machine<'_> {
    pub(crate) fn tidy(&mut self, state: &mut State) -> Result<(), Limit> {
        while self.retire_idle_servers(state, true) || self.merge_equal_siblings(state) {}
        self.check_size(&state.root)
    }

    /// A choice of one is that sibling, and a sibling that is only a choice is its siblings.
    pub(crate) fn flatten(&mut self, scope: &mut Scope) {
        if scope.choices.is_empty() {
            return;
        }
        scope.siblings_mut().for_each(|sibling| deeper(|| self.flatten(&mut sibling.scope)));
        for mut choice in std::mem::take(&mut scope.choices) {
            if choice.siblings.len() == 1
                && let Some(winner) = choice.siblings.pop()
            {
                self.wins.extend(winner.origins);
                scope.absorb(winner.scope);
                continue;
            }
            let nests = choice.siblings.extract_if(.., |sibling| {
                sibling.scope.threads.is_empty() && sibling.scope.choices.len() == 1
            });
            for nest in nests.collect::<Vec<_>>() {
                for mut inner in nest.scope.choices.into_iter().flat_map(|inner| inner.siblings) {
                    inner.origins.extend_from_slice(&nest.origins);
                    inner.origins.sort_unstable();
                    inner.origins.dedup();
                    choice.siblings.push(inner);
                }
            }
            scope.choices.push(choice);
        }
    }

    /// The servers that no client can reach: in the outermost scope, and if `in_choices`, in the others.
    pub(crate) fn idle_servers(&self, state: &State, in_choices: bool) -> Vec<Lineage> {
        fn gather(
            machine: &Machine,
            scope: &Scope,
            around: &Around,
            in_choices: bool,
            idle: &mut Vec<Lineage>,
        ) {
            let inside = around.members_of(scope);
            let is_idle = |thread: &&std::rc::Rc<_>| {
                machine.served(thread).is_some_and(|channel| !inside.holds(channel))
            };
            idle.extend(scope.threads.iter().filter(is_idle).map(|thread| thread.lineage));
            for sibling in scope.siblings().filter(|_| in_choices) {
                deeper(|| gather(machine, &sibling.scope, &inside, true, idle));
            }
        }
        let mut idle = Vec::new();
        gather(self, &state.root, &Around::root(state), in_choices, &mut idle);
        idle
    }

    pub(crate) fn retire_idle_servers(&mut self, state: &mut State, in_choices: bool) -> bool {
        let idle = self.idle_servers(state, in_choices);
        if !idle.is_empty() {
            // Only those in choices are worth a note: the others can change no step.
            let outermost: FxHashSet<_> =
                state.root.threads.iter().map(|thread| thread.lineage).collect();
            self.notes.extend(
                idle.iter()
                    .filter(|server| !outermost.contains(server))
                    .map(|&server| Event::Retire(unnumbered(server))),
            );
            self.retire(state, &idle.iter().copied().collect());
        }
        !idle.is_empty()
    }

    pub(crate) fn retire(&mut self, state: &mut State, threads: &FxHashSet<Lineage>) {
        fn remove(scope: &mut Scope, threads: &FxHashSet<Lineage>) {
            scope.threads.retain(|thread| !threads.contains(&thread.lineage));
            scope.siblings_mut().for_each(|sibling| deeper(|| remove(&mut sibling.scope, threads)));
        }
        remove(&mut state.root, threads);
        self.flatten(&mut state.root);
    }

    /// P ⧺ P ≡ P
    fn merge_equal_siblings(&mut self, state: &mut State) -> bool {
        fn gather(scope: &Scope, around: &Around, twins: &mut Vec<(Lineage, Lineage)>) {
            let (inside, first) = (around.members_of(scope), twins.len());
            for choice in &scope.choices {
                let before = twins.len();
                // One choice of a sibling at a time: its collapse may flatten the next one.
                if before > first && !matches!(around, Around::Free(_)) {
                    return;
                }
                choice
                    .siblings
                    .iter()
                    .for_each(|sibling| deeper(|| gather(&sibling.scope, &inside, twins)));
                let mut outlines: smallvec::SmallVec<[_; 8]> =
                    choice.siblings.iter().map(|sibling| outline(&sibling.scope)).collect();
                outlines.sort_unstable();
                // Inner choices go first, since their merges can flatten this one's siblings.
                if twins.len() > before || outlines.windows(2).all(|pair| pair[0] != pair[1]) {
                    continue;
                }
                let mut seen = FxHashMap::default();
                for sibling in &choice.siblings {
                    let first = *seen
                        .entry(Identity::of_sibling(&sibling.scope, &inside))
                        .or_insert(sibling.id);
                    twins.extend((first != sibling.id).then_some((sibling.id, first)));
                }
            }
        }
        let mut twins = Vec::new();
        gather(&state.root, &Around::root(state), &mut twins);
        if !twins.is_empty() {
            self.notes.extend(twins.iter().map(|&(gone, kept)| Event::Merge {
                kept: unnumbered(kept),
                gone: unnumbered(gone),
            }));
            self.merge(state, &twins.iter().copied().collect());
        }
        !twins.is_empty()
    }

    /// `twins` leads from each sibling that goes to the one that stays.
    pub(crate) fn merge(&mut self, state: &mut State, twins: &FxHashMap<Lineage, Lineage>) {
        fn remove(scope: &mut Scope, twins: &FxHashMap<Lineage, Lineage>) {
            for choice in &mut scope.choices {
                let mut inherited = FxHashMap::<_, Vec<_>>::default();
                for gone in
                    choice.siblings.extract_if(.., |sibling| twins.contains_key(&sibling.id))
                {
                    inherited.entry(twins[&gone.id]).or_default().extend(gone.origins);
                }
                for sibling in &mut choice.siblings {
                    if let Some(origins) = inherited.remove(&sibling.id) {
                        sibling.origins.extend(origins);
                        sibling.origins.sort();
                        sibling.origins.dedup();
                    }
                    if !sibling.scope.choices.is_empty() {
                        deeper(|| remove(&mut sibling.scope, twins));
                    }
                }
            }
        }
        remove(&mut state.root, twins);
        self.flatten(&mut state.root);
    }

    pub(crate) fn check_size(&self, root: &Scope) -> Result<(), Limit> {
        for choice in &root.choices {
            let (mut level, mut siblings, mut depth): (Vec<_>, _, _) =
                (choice.siblings.iter().collect(), 0, 0);
            while !level.is_empty() {
                (siblings, depth) = (siblings + level.len(), depth + 1);
                level = level.iter().flat_map(|sibling| sibling.scope.siblings()).collect();
            }
            if siblings > self.max_siblings {
                return Err(Limit::Siblings(self.max_siblings));
            }
            if depth > CHOICE_DEPTH {
                return Err(Limit::Nesting);
            }
        }
        Ok(())
    }
}
