//! Times whole processes, in turns, and checks what they print.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

pub const ROUNDS: usize = 7;

pub const SPIPLUS: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/release/spiplus");

/// Builds it as its users do. The binary of `cargo bench` has the tests' features of tokio.
pub fn build_spiplus() -> io::Result<()> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--locked", "--bin", "spiplus", "--target-dir"]);
    cargo.arg(env!("CARGO_TARGET_TMPDIR")).current_dir(env!("CARGO_MANIFEST_DIR"));
    if cargo.status()?.success() { Ok(()) } else { Err(io::Error::other("spiplus did not build")) }
}

pub fn workers() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn is_installed(program: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&folders).any(|folder| folder.join(program).is_file())
}

/// A command, and something that it prints when it has done its work right.
pub struct Contender {
    program: OsString,
    args: Vec<String>,
    expected: String,
}

impl Contender {
    pub fn new(program: impl AsRef<OsStr>, args: &[&str], expected: &str) -> Self {
        Self {
            program: program.as_ref().to_owned(),
            args: args.iter().map(|&arg| arg.to_owned()).collect(),
            expected: expected.to_owned(),
        }
    }

    /// The arguments are the words of `line`.
    pub fn spiplus(line: &str, expected: &str) -> Self {
        Self::new(SPIPLUS, &line.split(' ').collect::<Vec<_>>(), expected)
    }
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_megabytes: f64,
}

impl Cost {
    pub fn median(costs: &[Self]) -> Self {
        Self::quantile(costs, 0.5)
    }

    /// The time and the memory that are that `share` of the way from the least to the most.
    pub fn quantile(costs: &[Self], share: f64) -> Self {
        let of = |measure: fn(&Self) -> f64| {
            let mut values: Vec<_> = costs.iter().map(measure).collect();
            values.sort_by(f64::total_cmp);
            values[((values.len() - 1) as f64 * share).round() as usize]
        };
        Self { seconds: of(|cost| cost.seconds), peak_megabytes: of(|cost| cost.peak_megabytes) }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:7.3} s {:7.1} MB", self.seconds, self.peak_megabytes)
    }
}

/// The folder that contenders run in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> io::Result<Self> {
        tempfile::tempdir().map(Self)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) -> io::Result<()> {
        std::fs::write(self.path(name), text)
    }

    fn command(&self, Contender { program, args, .. }: &Contender) -> io::Result<Command> {
        let output = File::create(self.path("output"))?;
        let mut command = Command::new(program);
        command.args(args).current_dir(self.0.path()).env_remove("RUST_LOG");
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        // Naming our own user has the child forked. If it were spawned, its peak would start at ours.
        command.uid(self.0.path().metadata()?.uid());
        Ok(command)
    }

    fn check(&self, contender: &Contender, status: ExitStatus) -> io::Result<()> {
        let Contender { program, args, expected } = contender;
        let printed = std::fs::read_to_string(self.path("output"))?;
        if !status.success() || !printed.contains(expected) {
            let complaint = format!("{program:?} {args:?} should print {expected:?}: {printed}");
            return Err(io::Error::other(complaint));
        }
        Ok(())
    }

    pub fn run(&self, contender: &Contender) -> io::Result<Cost> {
        let mut command = self.command(contender)?;
        let started = Instant::now();
        let usage = command.spawn()?.wait4()?;
        let seconds = started.elapsed().as_secs_f64();
        self.check(contender, usage.status)?;
        Ok(Cost { seconds, peak_megabytes: usage.rusage.maxrss as f64 / 1e6 })
    }

    /// The median of its peak memory without the pages of files, which other processes can share.
    /// Linux keeps no peak of that, so it is read every millisecond, in runs that are not timed.
    pub fn private_megabytes(&self, rounds: usize, contender: &Contender) -> io::Result<f64> {
        let mut peaks = vec![0; rounds];
        for peak in &mut peaks {
            let mut child = self.command(contender)?.spawn()?;
            while child.try_wait()?.is_none() {
                let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))?;
                let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"));
                let kibibytes =
                    line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok());
                *peak = kibibytes.unwrap_or(0u32).max(*peak);
                std::thread::sleep(Duration::from_millis(1));
            }
            self.check(contender, child.wait()?)?;
        }
        peaks.sort_unstable();
        Ok(f64::from(peaks[rounds / 2]) * 1024.0 / 1e6)
    }

    /// The median cost of each.
    pub fn race(&self, contenders: &[Contender]) -> io::Result<Vec<Cost>> {
        Ok(self.samples(ROUNDS, contenders)?.iter().map(|costs| Cost::median(costs)).collect())
    }

    /// Every cost of each. They take turns, so a slow spell of the machine hits them all.
    pub fn samples(&self, rounds: usize, contenders: &[Contender]) -> io::Result<Vec<Vec<Cost>>> {
        let mut costs = vec![Vec::new(); contenders.len()];
        for _ in 0..rounds {
            // Freeing the last round's trace is no part of anyone's work.
            let _ = std::fs::remove_file(self.path("trace.jsonl"));
            for (contender, costs) in contenders.iter().zip(&mut costs) {
                costs.push(self.run(contender)?);
            }
        }
        Ok(costs)
    }
}
