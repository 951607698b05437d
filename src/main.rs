//! The `spiplus` command.

mod cli;
mod files;
mod launch;
mod peers;
mod stress;

/// Threads and channels are small and short-lived, and often freed by another core.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
