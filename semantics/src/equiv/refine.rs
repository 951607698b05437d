//! Partition refinement in rounds. Two states are parted in round `n` if `n` steps tell them apart.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{Side, StateId};

type Successors = IndexVec<StateId, Vec<StateId>>;
type Block = usize;

/// For each state, the rounds in which it moved to a new block.
pub(super) struct Partition(IndexVec<StateId, Vec<(usize, Block)>>);

impl Partition {
    /// A round looks only at the states whose successors moved in the round before.
    pub fn refine(successors: &Successors, mut blocks: IndexVec<StateId, Block>) -> Self {
        let mut predecessors: Successors = index_vec![Vec::new(); successors.len()];
        for (state, targets) in successors.iter_enumerated() {
            targets.iter().for_each(|&target| predecessors[target].push(state));
        }
        let mut sizes = vec![0; blocks.iter().max().map_or(0, |last| last + 1)];
        blocks.iter().for_each(|&block| sizes[block] += 1);
        let mut history = Self(blocks.iter().map(|&block| vec![(0, block)]).collect());
        let mut suspects: Vec<_> = successors.indices().collect();
        for round in 1.. {
            let mut groups = BTreeMap::<Block, BTreeMap<Vec<Block>, Vec<StateId>>>::new();
            for state in suspects.drain(..) {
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
                // The states that nobody suspects keep the block. If there are none, the largest part does.
                if parts.iter().map(Vec::len).sum::<usize>() == sizes[block] {
                    parts.pop();
                }
                for part in parts {
                    sizes[block] -= part.len();
                    for &state in &part {
                        blocks[state] = sizes.len();
                        history.0[state].push((round, sizes.len()));
                        suspects.extend(&predecessors[state]);
                    }
                    sizes.push(part.len());
                }
            }
            suspects.sort_unstable();
            suspects.dedup();
            if suspects.is_empty() {
                break;
            }
        }
        history
    }

    /// `None` if the two are bisimilar.
    pub fn parted_in(&self, pair: [StateId; 2]) -> Option<usize> {
        let moves = self.0[pair[0]].iter().zip_longest(&self.0[pair[1]]);
        moves
            .map(|both| both.left_and_right())
            .find(|(a, b)| a != b)
            .and_then(|(a, b)| a.into_iter().chain(b).map(|&(round, _)| round).min())
    }

    /// For two states parted in `round`: a side, a state that it can step to and the other cannot
    /// match, and the other's best try.
    pub fn attack(
        &self,
        successors: &Successors,
        pair: [StateId; 2],
        round: usize,
    ) -> (Side, StateId, Option<StateId>) {
        let steps = (0..2)
            .flat_map(|side| successors[pair[side]].iter().map(move |&target| (side, target)));
        let mut games = steps.map(|(side, target)| {
            let lasts = |&answer: &StateId| self.parted_in([target, answer]).unwrap_or(usize::MAX);
            let answer = successors[pair[1 - side]].iter().copied().max_by_key(lasts);
            (answer.as_ref().map(lasts), (side, target, answer))
        });
        games
            .find(|(lasts, _)| lasts.is_none_or(|lasts| lasts < round))
            .expect("a step parted the states")
            .1
    }
}
