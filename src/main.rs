//! The `spiplus` command.

mod cli;
mod files;
mod launch;
mod peers;
mod stress;

fn main() -> std::process::ExitCode {
    cli::main()
}
