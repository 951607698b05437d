//! The models of the benchmark's `explore` section, for stateright.

mod paxos;
mod philosophers;
mod two_phase_commit;

use std::hash::Hash;
use std::process::ExitCode;

use stateright::{Checker, Model};

/// Depth first takes less memory and finds deep bugs sooner. It copies the path at every step,
/// though, so a model with very long paths needs breadth first.
enum Order {
    DepthFirst,
    BreadthFirst,
}

fn check<M>(model: M, order: Order)
where
    M: Model + Send + Sync + 'static,
    M::State: Hash + Clone + PartialEq + Send + Sync + 'static,
    M::Action: Clone + PartialEq + Send + Sync + 'static,
{
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let builder = model.checker().threads(threads);
    match order {
        Order::DepthFirst => report(builder.spawn_dfs().join()),
        Order::BreadthFirst => report(builder.spawn_bfs().join()),
    }
}

fn report<M>(checker: impl Checker<M>)
where
    M: Model<State: Clone + PartialEq + Hash, Action: Clone + PartialEq>,
{
    println!("{} states", checker.unique_state_count());
    let violated: Vec<_> = checker.discoveries().into_keys().collect();
    println!("violated: {violated:?}");
}

fn main() -> ExitCode {
    match std::env::args().nth(1).as_deref() {
        Some("paxos") => check(paxos::model(false), Order::DepthFirst),
        Some("paxos-bug") => check(paxos::model(true), Order::DepthFirst),
        Some("two-phase-commit") => check(two_phase_commit::TwoPhaseCommit::<9>, Order::DepthFirst),
        Some("philosophers") => check(philosophers::Table::<15>, Order::BreadthFirst),
        _ => {
            eprintln!("the models are paxos, paxos-bug, two-phase-commit and philosophers");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
