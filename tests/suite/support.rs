//! Compiles and runs programs, in this process or through the binary.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};

use spiplus_compiler::code::Code;
use spiplus_compiler::program::Start;
use spiplus_compiler::{NoImports, SourceFile, compile};
use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Ending, Options, Run};
use spiplus_semantics::monitor::{Monitor, Objection};
use spiplus_semantics::{Machine, explore};
use spiplus_trace::{Event, Semantics, Status, Step};

pub const BOTH: [Semantics; 2] = [Semantics::Lazy, Semantics::Eager];

pub static TOKIO: LazyLock<tokio::runtime::Runtime> = LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread().worker_threads(3).enable_all().build().unwrap()
});

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the repository, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

pub fn code_named(name: &str, source: &str) -> Arc<Code> {
    let program = compile(SourceFile::new(name, source), &mut NoImports);
    Arc::new(Code::new(program.unwrap_or_else(|rejection| panic!("{rejection}\n{source}"))))
}

pub fn code(source: &str) -> Arc<Code> {
    code_named("test.spi", source)
}

pub fn code_at(path: impl AsRef<Path>) -> Arc<Code> {
    code_named(path.as_ref().to_str().unwrap(), &read(&path))
}

#[derive(Clone, Copy, Debug)]
pub enum Schedule {
    Seeded(u64),
    Threads,
    Jittered(u64),
}

#[derive(Debug)]
pub struct Ran {
    pub ending: Ending,
    pub lines: Vec<String>,
    pub events: Vec<Event>,
}

impl Ran {
    pub fn outcome(&self) -> (Status, Vec<String>) {
        (self.ending.status(), self.lines.clone())
    }

    /// The steps, without their times.
    pub fn steps(&self) -> Vec<Step> {
        self.events
            .iter()
            .filter_map(Event::step)
            .map(|step| Step { nanoseconds: 0, ..step.clone() })
            .collect()
    }
}

/// Records whatever `drive` does with a run.
pub fn recorded(
    code: &Arc<Code>,
    semantics: Semantics,
    drive: impl FnOnce(&Arc<Run>) -> Ending,
) -> Ran {
    let (lines, events) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Mutex::new(Vec::new())));
    let run = Run::new(
        code.clone(),
        Options { semantics, recorder: Some(events.clone()), ..Options::new(lines.clone()) },
    );
    let ending = drive(&run);
    let (lines, events) = (lines.lock().unwrap().clone(), events.lock().unwrap().clone());
    Ran { ending, lines, events }
}

pub fn main_of(code: &Code) -> Start {
    Start { proc: code.program.proc_named("main").unwrap(), args: Vec::new() }
}

pub fn run(code: &Arc<Code>, semantics: Semantics, schedule: Schedule) -> Ran {
    let main = main_of(code);
    recorded(code, semantics, |run| match schedule {
        Schedule::Seeded(seed) => run.drive(&main, &mut Random::new(seed), 1_000_000),
        Schedule::Threads | Schedule::Jittered(_) => {
            if let Schedule::Jittered(seed) = schedule {
                run.jitter(seed);
            }
            TOKIO.block_on(run.start(TOKIO.handle(), &main).0.ending())
        }
    })
}

/// Runs on threads with no record, which lets a worker take many steps on a mailbox at once.
pub fn unrecorded_outcome(code: &Arc<Code>) -> (Status, Vec<String>) {
    let lines = Arc::new(Mutex::new(Vec::new()));
    let run = Run::new(code.clone(), Options::new(lines.clone()));
    let ending = TOKIO.block_on(run.start(TOKIO.handle(), &main_of(code)).0.ending());
    (ending.status(), lines.lock().unwrap().clone())
}

pub fn explored(code: &Code, semantics: Semantics, reduces: bool) -> explore::Report {
    let options = explore::Options { max_states: 20_000, reduces, ..Default::default() };
    explore::explore(&Machine::new(&code.program, semantics), &main_of(code), &options, &mut ())
}

pub fn outcomes(report: &explore::Report) -> BTreeSet<(Status, Vec<String>)> {
    report.outcomes.iter().map(|outcome| (outcome.status, outcome.output.clone())).collect()
}

pub fn monitor(code: &Code, semantics: Semantics, events: &[Event]) -> Result<(), Objection> {
    let mut monitor = Monitor::new(Machine::new(&code.program, semantics), &main_of(code))?;
    for event in events {
        monitor.check(event)?;
    }
    Ok(())
}

/// What the binary did.
#[derive(Debug)]
pub struct Exited {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Exited {
    /// Checks the status, and that either stream has `text`.
    #[track_caller]
    pub fn says(&self, status: i32, text: &str) -> &Self {
        assert!(
            self.status == status && (self.stdout.contains(text) || self.stderr.contains(text)),
            "wanted {status} and {text:?}: {self:#?}"
        );
        self
    }
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_spiplus");

pub fn spiplus_in(folder: &Path, args: &[&str]) -> Exited {
    let mut command = assert_cmd::Command::new(BINARY);
    let output = command
        .current_dir(folder)
        .args(args)
        .env_remove("RUST_LOG")
        .timeout(std::time::Duration::from_secs(120))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Exited {
        status: output.status.code().unwrap_or(-1),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

/// Runs the binary at the root of the repository.
pub fn spiplus(args: &[&str]) -> Exited {
    spiplus_in(root(), args)
}

/// Every `.spi` file among the examples.
pub fn examples() -> Vec<PathBuf> {
    ["examples", "examples/lib", "examples/protocols"].map(|folder| files(folder, "spi")).concat()
}

/// What `spiplus generate` prints.
pub fn generated(path: impl AsRef<Path>, language: &str) -> String {
    let exited = spiplus(&["generate", path.as_ref().to_str().unwrap(), "--lang", language]);
    exited.says(0, "Generated by").stdout.clone()
}

/// A temporary folder to run the binary in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    /// The arguments are the words of `line`.
    pub fn spiplus(&self, line: &str) -> Exited {
        spiplus_in(self.0.path(), &line.split(' ').collect::<Vec<_>>())
    }
}
