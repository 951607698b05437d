//! The workloads by hand, with a tokio task for each thread. Its argument names one.

mod actors;
mod sessions;

use std::io;

/// The allocator that spiplus has.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread().build()?;
    let work = match std::env::args().nth(1).unwrap_or_default().as_str() {
        "nothing" => runtime.spawn(async {}),
        "pingpong" => runtime.spawn(sessions::pingpong()),
        "pipeline" => runtime.spawn(sessions::pipeline()),
        "server" => runtime.spawn(sessions::server()),
        "tree" => runtime.spawn(sessions::tree()),
        "ring" => runtime.spawn(actors::ring()),
        "senders" => runtime.spawn(actors::senders()),
        "million" => runtime.spawn(actors::million()),
        name => return Err(io::Error::other(format!("`{name}` is no workload"))),
    };
    runtime.block_on(work).map_err(io::Error::other)
}
