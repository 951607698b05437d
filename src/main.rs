//! The `spiplus` command: sets the allocator, and leaves the rest to `cli`.

mod cli;

/// Threads and channels are small, short-lived and often freed by another core, which suits mimalloc.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
