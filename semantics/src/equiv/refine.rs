//! Partition refinement in rounds. Two states are *split* in round `n` if `n` steps tell them apart.
//!
//! Blocks only ever divide. When no block divides any more, each is a class of bisimilar states.

use std::collections::BTreeMap;

use index_vec::{IndexVec, define_index_type, index_vec};
use itertools::Itertools;

define_index_type! { pub(super) struct StateId = u32; }

/// One of the two procs, by its position.
pub type Side = usize;

type Successors = IndexVec<StateId, Vec<StateId>>;
type Block = usize;

/// For each state, the rounds in which it moved to a new block.
pub(super) struct Partition(IndexVec<StateId, Vec<(usize, Block)>>);

impl Partition {
    /// A round looks only at the states whose successors moved in the round before.
    pub fn refine(successors: &Successors, mut blocks: IndexVec<StateId, Block>) -> Self {
        let mut predecessors: Successors = index_vec![Vec::new(); successors.len()];
        for (state, targets) in successors.iter_enumerated() {
            for &target in targets {
                predecessors[target].push(state);
            }
        }
        let mut sizes = vec![0; blocks.iter().max().map_or(0, |last| last + 1)];
        for &block in &blocks {
            sizes[block] += 1;
        }
        let mut history = Self(blocks.iter().map(|&block| vec![(0, block)]).collect());
        let mut to_check: Vec<_> = successors.indices().collect();
        for round in 1.. {
            let mut groups = BTreeMap::<Block, BTreeMap<Vec<Block>, Vec<StateId>>>::new();
            for state in to_check.drain(..) {
                let reach = successors[state]
                    .iter()
                    .map(|&target| blocks[target])
                    .sorted_unstable()
                    .dedup()
                    .collect();
                groups.entry(blocks[state]).or_default().entry(reach).or_default().push(state);
            }
            for (block, parts) in groups {
                let mut parts: Vec<_> = parts.into_values().sorted_by_key(Vec::len).collect();
                // The states that this round did not look at keep the block. If there are none, the
                // largest part does.
                if parts.iter().map(Vec::len).sum::<usize>() == sizes[block] {
                    parts.pop();
                }
                for part in parts {
                    sizes[block] -= part.len();
                    for &state in &part {
                        blocks[state] = sizes.len();
                        history.0[state].push((round, sizes.len()));
                        to_check.extend(&predecessors[state]);
                    }
                    sizes.push(part.len());
                }
            }
            to_check.sort_unstable();
            to_check.dedup();
            if to_check.is_empty() {
                break;
            }
        }
        history
    }

    /// `None` if the two are bisimilar.
    pub fn split_in(&self, pair: [StateId; 2]) -> Option<usize> {
        let moves = self.0[pair[0]].iter().zip_longest(&self.0[pair[1]]);
        match moves.map(|both| both.left_and_right()).find(|(a, b)| a != b)? {
            (Some(&(a, _)), Some(&(b, _))) => Some(a.min(b)),
            (a, b) => a.or(b).map(|&(round, _)| round),
        }
    }

    /// For two states split in `round`: a side, a state that it can step to and the other cannot
    /// match, and the other's step that takes the most rounds to tell from it.
    pub fn distinguishing_step(
        &self,
        successors: &Successors,
        pair: [StateId; 2],
        round: usize,
    ) -> (Side, StateId, Option<StateId>) {
        let steps = (0..2)
            .flat_map(|side| successors[pair[side]].iter().map(move |&target| (side, target)));
        let mut candidates = steps.map(|(side, target)| {
            let rounds_matched =
                |&answer: &StateId| self.split_in([target, answer]).unwrap_or(usize::MAX);
            let answer = successors[pair[1 - side]].iter().copied().max_by_key(rounds_matched);
            (answer.as_ref().map(rounds_matched), (side, target, answer))
        });
        candidates
            .find(|(rounds_matched, _)| {
                rounds_matched.is_none_or(|rounds_matched| rounds_matched < round)
            })
            .expect("a step split the states")
            .1
    }
}
