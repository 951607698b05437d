//! The `spiplus` command: sets the allocator, and leaves the rest to `cli`.

mod cli;

/// Threads and channels are small, short-lived and often freed by another core, which suits mimalloc.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// tokio's scheduler calls `pow`, and nothing else needs glibc's maths library. Loading that would
/// take a tenth of the memory of a small run, as the benchmark's actors show.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code)]
// SAFETY: it has the signature and the results of C's `pow`, and no caller reads `errno` after it.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

fn main() -> std::process::ExitCode {
    cli::main()
}
