//! Has the linker lay the `spiplus` binary out so that a run maps little of it.
//!
//! Linux maps 64 KB or more of an executable around each page that is read, and a run calls a tenth
//! of the code, scattered all over it. Both arguments only save memory, so each is left out where a
//! trial program does not link and run with it.

use std::env;
use std::io;
use std::path::Path;
use std::process::Command;

/// Shrinks the table that the loader reads at every start. It needs glibc 2.36.
const PACK_RELOCATIONS: &str = "-Wl,-z,pack-relative-relocs";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=layout/order.ld");
    // A trial program for another machine could not be run.
    if variable("CARGO_CFG_TARGET_OS") != "linux" || variable("TARGET") != variable("HOST") {
        return Ok(());
    }
    // Cargo keeps the argument when the source folder moves, so it must not point there.
    let order = format!("{}/order.ld", variable("OUT_DIR"));
    std::fs::copy("layout/order.ld", &order)?;
    let mut arguments = vec![format!("-T{order}")];
    // These come after the user's flags, and would override them.
    if !variable("CARGO_ENCODED_RUSTFLAGS").contains("nopack-relative-relocs") {
        arguments.push(PACK_RELOCATIONS.to_owned());
    }
    for argument in arguments {
        if a_trial_works_with(&argument)? {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
    Ok(())
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// It uses the linker and the flags that the binary will get.
fn a_trial_works_with(argument: &str) -> io::Result<bool> {
    let program = Path::new(&variable("OUT_DIR")).join("trial");
    let source = program.with_extension("rs");
    std::fs::write(&source, "fn main() {}")?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(source).arg("-o").arg(&program).arg(format!("-Clink-arg={argument}"));
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        rustc.arg(format!("-Clinker={linker}"));
    }
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f'));
    Ok(succeeds(rustc) && succeeds(Command::new(program)))
}

fn succeeds(mut command: Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}
