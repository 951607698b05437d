//! The table of seen states in `explore`, beside a dashmap, on the lookups of a large search.
//!
//! Keys are 96 bits of a hash, as there. Each state has eleven edges, to states a little further on.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::measure::{Contender, Scratch, workers};
use crate::sections::pair;

/// Has this program fill one table.
pub const FLAG: &str = "--seen";

const STATES: u64 = 5_000_000;
const EDGES: u64 = 11;
/// How many states are expanded between two meetings of the threads.
const BATCH: u64 = 10_000;
/// How many wait in the queue.
const FRONTIER: u64 = 500_000;

type Key = [u32; 3];

pub fn beside_dashmap(scratch: &Scratch) -> io::Result<()> {
    let this = std::env::current_exe()?;
    let contenders = ["dashmap", "batches"].map(|it| Contender::new(&this, &[FLAG, it], "filled"));
    pair(scratch, ["dashmap", "a table read in batches"], contenders).map(drop)
}

pub fn fill(table: &str) {
    let states = if table == "dashmap" { in_a_dashmap() } else { in_batches() };
    assert!(states.abs_diff((STATES + FRONTIER) as usize) < FRONTIER as usize, "{states}");
    println!("filled");
}

fn mix(number: u64) -> u64 {
    let product = u128::from(number ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

fn targets(states: Range<u64>) -> impl Iterator<Item = Key> {
    (states.start * EDGES..states.end * EDGES).map(|edge| {
        let hash = mix(mix(edge / EDGES + mix(mix(edge)) % FRONTIER));
        [hash as u32, (hash >> 32) as u32, mix(hash) as u32]
    })
}

/// Has each thread `expand` its share of the batch that begins at `first`.
fn on_every_core<T: Send>(first: u64, expand: impl Fn(Range<u64>) -> T + Sync) -> Vec<T> {
    let cores = workers() as u64;
    let share = |core| expand(first + core * BATCH / cores..first + (core + 1) * BATCH / cores);
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..cores).map(|core| scope.spawn(move || share(core))).collect();
        let others = others.into_iter().map(|other| other.join().expect("a thread only looks up"));
        std::iter::once(share(0)).chain(others).collect()
    })
}

fn in_batches() -> usize {
    let mut seen = FxHashMap::<Key, u32>::default();
    for first in (0..STATES).step_by(BATCH as usize) {
        let fresh = on_every_core(first, |states| {
            targets(states).filter(|key| !seen.contains_key(key)).collect::<Vec<_>>()
        });
        for key in fresh.into_iter().flatten() {
            let number = seen.len() as u32;
            seen.entry(key).or_insert(number);
        }
    }
    seen.len()
}

fn in_a_dashmap() -> usize {
    let (seen, count) = (DashMap::<Key, u32, FxBuildHasher>::default(), AtomicU32::new(0));
    for first in (0..STATES).step_by(BATCH as usize) {
        on_every_core(first, |states| {
            for key in targets(states) {
                seen.entry(key).or_insert_with(|| count.fetch_add(1, Ordering::Relaxed));
            }
        });
    }
    seen.len()
}
