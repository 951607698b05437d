//! Spreads jobs over threads, and gives the results in the order of the jobs.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Does `job` for each number below `count`. The first of `workers` is the calling thread's.
pub(super) fn spread<W: Send, T: Send>(
    workers: &mut [W],
    count: usize,
    job: impl Fn(&mut W, usize) -> T + Sync,
) -> Vec<T> {
    /// Recursion is bounded by `deeper`, but that needs some room to start with.
    const STACK: usize = 8 << 20;
    let next = AtomicUsize::new(0);
    let work = |worker: &mut W| {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let numbers = numbers.take_while(|&number| number < count);
        numbers.map(|number| (number, job(worker, number))).collect::<Vec<_>>()
    };
    let Some((own, others)) = workers.split_first_mut() else { return Vec::new() };
    let mut results = std::thread::scope(|scope| {
        // If the system gives no more threads, those that there are do all the jobs.
        let threads: Vec<_> = (others.iter_mut().take(count.saturating_sub(1)))
            .filter_map(|worker| {
                let builder = std::thread::Builder::new().stack_size(STACK);
                builder.spawn_scoped(scope, || work(worker)).ok()
            })
            .collect();
        let mut results = work(own);
        for thread in threads {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}
