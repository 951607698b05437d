//! The peers that are crates of their own, in `benches/peers`.

use std::io;

use crate::measure::{Contender, Scratch};

/// Gives the path of the program. Its target folder lasts, so only the first run compiles it.
pub fn build(scratch: &Scratch, peer: &str) -> io::Result<String> {
    let manifest = format!("{}/benches/peers/{peer}/Cargo.toml", env!("CARGO_MANIFEST_DIR"));
    let target = format!("{}/{peer}", env!("CARGO_TARGET_TMPDIR"));
    let args =
        ["build", "--release", "--locked", "--manifest-path", &manifest, "--target-dir", &target];
    scratch.run(&Contender::new(env!("CARGO"), &args, ""))?;
    Ok(format!("{target}/release/in-{peer}"))
}

pub fn in_tokio(scratch: &Scratch, workload: &str, result: &str) -> io::Result<Contender> {
    Ok(Contender::new(build(scratch, "tokio")?, &[workload], result))
}
