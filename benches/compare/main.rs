//! Runs spiplus beside its peers, and prints ratios. `cargo bench --bench compare -- WORD` runs one section.

mod actors;
mod child;
mod computing;
mod explore;
mod measure;
mod nats;
mod nats_by_hand;
mod peers;
mod programs;
mod sections;
mod seen;

use std::io;

/// The peers in this program get the allocator that spiplus has.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Section = fn(&measure::Scratch) -> io::Result<()>;

/// A child's peak memory reads as at least our heap, so the sections that make large texts come late.
const SECTIONS: [(&str, Section); 14] = [
    ("workloads", sections::workloads),
    ("actors", actors::beside_peers),
    ("commit", sections::commit),
    ("child", child::round_trip),
    ("nats", nats::beside_async_nats),
    ("trace", sections::trace),
    ("memory", sections::memory),
    ("stress", sections::stress),
    ("explore", explore::beside_peers),
    ("seen", seen::beside_dashmap),
    ("growth", computing::growth),
    ("lua", computing::beside_lua),
    ("scaling", sections::scaling),
    ("lambda", sections::lambda),
];

fn main() -> io::Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    // A peer that is in this program runs as a process of its own, so that its peak memory is its own.
    if let [flag, role, url, count] = &words[..]
        && flag == nats_by_hand::FLAG
    {
        return nats_by_hand::play(role, url, count).map_err(io::Error::other);
    }
    if let [flag, table] = &words[..]
        && flag == seen::FLAG
    {
        seen::fill(table);
        return Ok(());
    }
    if words == [child::FLAG] {
        return child::bare_pipe();
    }
    if let Some(stray) = words.iter().find(|word| SECTIONS.iter().all(|(name, _)| name != word)) {
        let names = SECTIONS.map(|(name, _)| name).join(", ");
        return Err(io::Error::other(format!("`{stray}` is none of {names}")));
    }
    measure::build_spiplus()?;
    println!("{} workers; medians of {} interleaved rounds", measure::workers(), measure::ROUNDS);
    let scratch = measure::Scratch::new()?;
    for (name, section) in SECTIONS {
        if words.is_empty() || words.iter().any(|word| word == name) {
            println!("\n{name}");
            section(&scratch)?;
        }
    }
    Ok(())
}
