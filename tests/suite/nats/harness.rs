//! A NATS server of the test's own, and spiplus processes that use it.

use std::fs::File;
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{BINARY, Exited, Folder, read};

const PATIENCE: Duration = Duration::from_secs(90);

const VARIABLES: [&str; 9] =
    ["URL", "USER", "PASSWORD", "TOKEN", "NKEY", "CREDS", "CA", "CERT", "KEY"];

pub struct Server {
    pub folder: Folder,
    process: Process,
    flags: String,
    pub port: u16,
}

/// It is killed when it is dropped.
pub struct Process {
    child: Child,
    output: Folder,
}

pub fn eventually<T>(what: impl Fn() -> String, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain for {}", what());
        std::thread::sleep(Duration::from_millis(10));
    }
}

impl Process {
    fn start(command: &mut Command) -> std::io::Result<Self> {
        let output = Folder::with(&[]);
        let [stdout, stderr] = ["out", "err"].map(|name| File::create(output.path(name)).unwrap());
        let child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn()?;
        Ok(Self { child, output })
    }

    pub fn printed(&self) -> String {
        self.output.read("out") + &self.output.read("err")
    }

    pub fn wait_for(&self, text: &str) {
        let what = || format!("{text:?} in {:?}", self.printed());
        eventually(what, || self.printed().contains(text).then_some(()));
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn exited(mut self) -> Exited {
        let what = || format!("an exit after {:?}", self.output.read("err"));
        let status = eventually(what, || self.child.try_wait().unwrap()).code().unwrap_or(-1);
        Exited { status, stdout: self.output.read("out"), stderr: self.output.read("err") }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Gives the port once it listens. `None` if there is no `nats-server`.
fn listen(folder: &Folder, port: &str, flags: &str) -> Option<(Process, u16)> {
    let line = format!("-a 127.0.0.1 -p {port} {flags}");
    let start = || {
        ["nats-server", "/usr/sbin/nats-server"].into_iter().find_map(|program| {
            let mut command = Command::new(program);
            Process::start(command.args(line.split_whitespace()).current_dir(folder.path(""))).ok()
        })
    };
    let mut process = start()?;
    let port = eventually(
        || format!("nats-server {line}"),
        || {
            let log = process.printed();
            // For a moment, the port of a server that restarts can be somebody's outgoing one.
            if log.contains("address already in use") {
                process = start()?;
            }
            let (_, rest) = log.split_once("client connections on 127.0.0.1:")?;
            rest.split_once('\n')?.0.trim().parse().ok()
        },
    );
    Some((process, port))
}

impl Server {
    pub fn start() -> Option<Self> {
        Self::with(Folder::with(&[]), "")
    }

    /// Says that the test is left out if there is no `nats-server`.
    pub fn with(folder: Folder, flags: &str) -> Option<Self> {
        for name in [
            "examples/adder",
            "examples/protocols/paxos",
            "examples/protocols/ring_election",
            "tests/nats/parties",
            "tests/parties/kinds",
        ] {
            folder.write(&format!("{}.spi", name.rsplit('/').next()?), read(format!("{name}.spi")));
        }
        let Some((process, port)) = listen(&folder, "-1", flags) else {
            // Unlike `eprintln`, this is not captured.
            let test = std::thread::current();
            let _ =
                writeln!(std::io::stderr(), "left out, for want of nats-server: {}", test.name()?);
            return None;
        };
        Some(Self { folder, process, flags: flags.into(), port })
    }

    pub fn restart(&mut self) {
        self.process.child.kill().unwrap();
        self.process.child.wait().unwrap();
        self.process = listen(&self.folder, &self.port.to_string(), &self.flags).unwrap().0;
    }

    /// Waits for `text` in its log.
    pub fn wait_for(&self, text: &str) {
        self.process.wait_for(text);
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    /// `spiplus run` with the words of `line`, in which `%20` is a space. It waits long for a name,
    /// unless `line` says how long.
    pub fn run(&self, line: &str) -> Process {
        self.run_with(line, &[])
    }

    pub fn run_with(&self, line: &str, variables: &[(&str, &str)]) -> Process {
        let mut command = Command::new(BINARY);
        command.arg("run").args(line.split(' ').map(|word| word.replace("%20", " ")));
        for flag in ["--wait", "--silence"] {
            if !line.contains(flag) {
                command.args([flag, "60"]);
            }
        }
        for name in VARIABLES {
            command.env_remove(format!("NATS_{name}"));
        }
        command.env_remove("RUST_LOG").env("NATS_URL", self.url()).envs(variables.iter().copied());
        Process::start(command.current_dir(self.folder.path(""))).unwrap()
    }

    /// Runs a proc of `tests/nats/parties.spi`.
    pub fn party(&self, line: &str) -> Process {
        self.run(&format!("parties.spi --proc {line}"))
    }

    /// Checks that the trace `name` is a run of its program, which can be run again alone.
    pub fn replays(&self, name: &str) -> Exited {
        self.folder.spiplus(&format!("monitor {name}.jsonl")).says(0, "");
        self.folder.spiplus(&format!("replay {name}.jsonl"))
    }
}
