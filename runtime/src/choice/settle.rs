//! Brings a choice to rest: every thread at a prefix, and the tree in its simplest shape.

use spiplus_compiler::limits::{CHOICE_DEPTH, deeper};

use super::{Arbiter, Choice, Scope};
use crate::ending::{Ending, Limit};
use crate::unfold::Unfolded;
use crate::worker::{Job, Worker};

/// What a pass over the tree found.
#[derive(Default)]
struct Tally {
    siblings: usize,
    depth: usize,
    is_unfinished: bool,
    has_servers: bool,
}

impl Worker<'_> {
    /// Gives the arbiter back once it is settled. Otherwise it, or what is left of it, is queued.
    pub fn settle(&mut self, mut arbiter: Box<Arbiter>) -> Option<Box<Arbiter>> {
        if arbiter.is_settled {
            return Some(arbiter);
        }
        loop {
            if let [last] = &mut arbiter.choice.siblings[..] {
                self.release(std::mem::take(last));
                return None;
            }
            let mut tally = Tally::default();
            self.settle_choice(&mut arbiter.choice, 1, &mut tally);
            if tally.depth > CHOICE_DEPTH {
                return self.give_up(&arbiter, Limit::Nesting);
            }
            if !tally.is_unfinished
                && !self.follows_a_trace
                && ((tally.has_servers && self.retire_servers(&mut arbiter.choice, None))
                    || self.merge(&mut arbiter.choice))
            {
                continue;
            }
            if tally.siblings > self.run.max_siblings
                && (tally.is_unfinished || !self.follows_a_trace)
            {
                return self.give_up(&arbiter, |span| Limit::Siblings(self.run.max_siblings, span));
            }
            if tally.is_unfinished {
                self.queue.push_back(Job::Choice(arbiter));
                return None;
            }
            arbiter.is_settled = true;
            return Some(arbiter);
        }
    }

    /// The last sibling joins the outermost scope, where its threads are back on the fast path.
    fn release(&mut self, sibling: Scope) {
        self.queue
            .extend(sibling.choices.into_iter().map(|inner| Job::Choice(Arbiter::new(inner))));
        self.queue.extend(sibling.standing.into_iter().chain(sibling.unfolding).map(Job::Thread));
    }

    fn give_up(
        &self,
        arbiter: &Arbiter,
        limit: impl FnOnce(spiplus_compiler::Span) -> Limit,
    ) -> Option<Box<Arbiter>> {
        let mut span = self.code.program.procs[0].span;
        arbiter.choice.each_thread(&mut |thread| span = thread.node(self.code).span);
        self.run.end(Ending::Limit(limit(span)));
        None
    }

    fn settle_choice(&mut self, choice: &mut Choice, depth: usize, tally: &mut Tally) {
        tally.depth = tally.depth.max(depth);
        let mut index = 0;
        while let Some(sibling) = choice.siblings.get_mut(index) {
            self.unfold_all(sibling, tally);
            let is_only_a_choice = |sibling: &Scope| {
                sibling.standing.is_empty()
                    && sibling.unfolding.is_empty()
                    && sibling.choices.len() == 1
            };
            if !is_only_a_choice(sibling) && depth <= CHOICE_DEPTH && !sibling.choices.is_empty() {
                sibling
                    .choices
                    .iter_mut()
                    .for_each(|inner| deeper(|| self.settle_choice(inner, depth + 1, tally)));
            }
            if is_only_a_choice(sibling) {
                // Flattening as it unfolds keeps a recursive choice from nesting.
                let flattened = choice.siblings.swap_remove(index);
                choice
                    .siblings
                    .extend(flattened.choices.into_iter().flat_map(|inner| inner.siblings));
                continue;
            }
            index += 1;
        }
        tally.siblings += choice.siblings.len();
    }

    /// Unfolds the scope's own threads, and takes in the choices that have one sibling left.
    fn unfold_all(&mut self, scope: &mut Scope, tally: &mut Tally) {
        while let Some(position) = scope.choices.iter().position(|inner| inner.siblings.len() == 1)
        {
            for last in scope.choices.remove(position).siblings {
                scope.standing.extend(last.standing);
                scope.unfolding.extend(last.unfolding);
                scope.choices.extend(last.choices);
            }
        }
        while let Some(thread) = scope.unfolding.pop() {
            let unfolded = self.unfold(thread);
            if !self.started.is_empty() {
                scope.unfolding.extend(self.started.drain(..));
            }
            match unfolded {
                Unfolded::Standing(thread) => scope.standing.push(thread),
                Unfolded::Choice(inner) => scope.choices.push(inner),
                Unfolded::Gone => {}
                Unfolded::Tired(thread) => {
                    scope.unfolding.push(thread);
                    tally.is_unfinished = true;
                    break;
                }
            }
        }
        tally.has_servers |= scope.standing.iter().any(|thread| thread.is_server(self.code));
    }
}
