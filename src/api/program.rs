//! Compiling, and starting a proc. Arguments are checked against its parameters before anything runs.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fmt, io};

use spiplus_compiler::code::Code;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::LIVE_SIBLINGS;
use spiplus_compiler::program::{ProcId, Start};
use spiplus_compiler::{NoImports, Rejection, SourceFile};
use spiplus_launch::{Launch, files};
use spiplus_net::{Bindings, Node};
use spiplus_runtime::{Console, Stdout};

use super::endpoint::Endpoint;
use super::error::{Error, ErrorKind};
use super::nats::Nats;
use super::run::Run;
use super::value::Value;

/// A checked and compiled program. Cloning it is cheap.
#[derive(Clone)]
pub struct Program(Arc<Code>);

/// A proc that is about to be started. [`Program::proc`] makes one.
#[must_use = "nothing runs until `start` is called"]
pub struct Launcher {
    code: Arc<Code>,
    proc: String,
    args: Vec<(String, Value)>,
    console: Arc<Mutex<dyn Console>>,
    max_siblings: usize,
    max_messages: Option<usize>,
    bindings: Bindings,
}

struct Callback<F>(F);

impl<F: FnMut(&str) + Send> Console for Callback<F> {
    fn print(&mut self, line: &str) -> io::Result<()> {
        self.0(line);
        Ok(())
    }
}

impl Program {
    /// Compiles `.spi` source that has no imports.
    ///
    /// ```
    /// let error = spiplus::Program::compile("proc P(x: close) = done").unwrap_err();
    /// assert!(error.to_string().contains("`x` is left unfinished"));
    /// ```
    pub fn compile(source: &str) -> Result<Self, Error> {
        Self::new(spiplus_compiler::compile(SourceFile::new("source.spi", source), &mut NoImports))
    }

    /// Reads and compiles a `.spi` or `.lc` file, with its imports.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file =
            files::read(path.as_ref()).map_err(|reason| Error::new(ErrorKind::Compile, reason))?;
        Self::new(files::compile(file))
    }

    fn new(compiled: Result<spiplus_compiler::Program, Rejection>) -> Result<Self, Error> {
        compiled
            .map(|program| Self(Arc::new(Code::new(program))))
            .map_err(|rejection| Error::new(ErrorKind::Compile, rejection))
    }

    pub(crate) fn code(&self) -> &Arc<Code> {
        &self.0
    }

    /// Prepares to run the proc called `name`.
    pub fn proc(&self, name: &str) -> Launcher {
        Launcher {
            code: self.0.clone(),
            proc: name.into(),
            args: Vec::new(),
            console: Arc::new(Mutex::new(Stdout::default())),
            max_siblings: LIVE_SIBLINGS,
            max_messages: None,
            bindings: Bindings::default(),
        }
    }

    /// Offers the session type `ty` of this program under `name`, for Rust code to play.
    ///
    /// The endpoint is of type `ty`. Once it is finished, [`Run::finish`] sees its last steps off.
    pub async fn serve(&self, nats: &Nats, ty: &str, name: &str) -> Result<(Endpoint, Run), Error> {
        let mut run = self.bridge(ty)?.serve("remote", name).start_on(nats).await?;
        Ok((run.endpoint("local")?, run))
    }

    /// Like [`Self::serve`], for the other side of a name that somebody serves. `ty` is the type
    /// that they serve, and the endpoint is of its dual.
    pub async fn connect(
        &self,
        nats: &Nats,
        ty: &str,
        name: &str,
    ) -> Result<(Endpoint, Run), Error> {
        let launcher = self.bridge(&format!("~({ty})"))?;
        let mut run = launcher.connect("remote", name).start_on(nats).await?;
        Ok((run.endpoint("local")?, run))
    }

    /// A proc that only links its two endpoints, so that Rust code stands where a proc would.
    fn bridge(&self, ty: &str) -> Result<Launcher, Error> {
        const PROC: &str = "RustParty_";
        let mut sources = &self.0.program.sources;
        let root = sources.root();
        let proc = format!("proc {PROC}(remote: {ty}, local: ~({ty})) = link remote local");
        let file = SourceFile::new(root.path(), &format!("{}\n{proc}\n", root.text()));
        Ok(Self::new(spiplus_compiler::compile(file, &mut sources))?.proc(PROC))
    }
}

impl Launcher {
    /// Gives a data parameter its value.
    pub fn arg(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.args.push((name.into(), value.into()));
        self
    }

    /// Takes the lines that the program prints, which otherwise go to standard output.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> Result<(), spiplus::Error> {
    /// let program = spiplus::Program::compile("proc Greet(who: str) = print \"hello\", who; done")?;
    /// let (sender, lines) = async_channel::unbounded();
    /// let greet = program.proc("Greet").arg("who", "Eve");
    /// greet.on_print(move |line| _ = sender.try_send(line.to_owned())).start()?.finish().await?;
    /// assert_eq!(lines.try_recv().as_deref(), Ok("hello Eve"));
    /// # Ok(())
    /// # }
    /// ```
    pub fn on_print(mut self, print: impl FnMut(&str) + Send + 'static) -> Self {
        self.console = Arc::new(Mutex::new(Callback(print)));
        self
    }

    /// Sets how many siblings one choice may keep alive. The default is 100,000.
    pub fn max_siblings(mut self, limit: usize) -> Self {
        self.max_siblings = limit;
        self
    }

    /// Sets how many messages one mailbox may hold. The default is 10,000,000.
    pub fn max_messages(mut self, limit: usize) -> Self {
        self.max_messages = Some(limit);
        self
    }

    /// Starts the proc on the current tokio runtime, which needs its timer if the program has an `after`.
    pub fn start(self) -> Result<Run, Error> {
        let launch = self.launch()?;
        let tokio = tokio::runtime::Handle::try_current()
            .map_err(|error| Error::new(ErrorKind::Usage, error))?;
        let (running, outside) = launch.new_run(self.console, None).start(&tokio, launch.start());
        Ok(Run::new(self.code, running, outside))
    }

    /// Offers the endpoint `parameter` under `name`. It takes [`Self::start_on`].
    pub fn serve(mut self, parameter: &str, name: &str) -> Self {
        self.bindings.served.push((parameter.into(), name.into()));
        self
    }

    /// Joins the endpoint `parameter` to whoever serves `name`. It takes [`Self::start_on`].
    pub fn connect(mut self, parameter: &str, name: &str) -> Self {
        self.bindings.connected.push((parameter.into(), name.into()));
        self
    }

    /// Binds a mailbox to one name, or a list of them to any number. It takes [`Self::start_on`].
    pub fn mailbox(mut self, parameter: &str, names: &[&str]) -> Self {
        let names = names.iter().map(|&name| name.into()).collect();
        self.bindings.mailboxes.push((parameter.into(), names));
        self
    }

    /// Like [`Self::mailbox`], for a name whose posts come to this run even if the proc never takes
    /// them, so that Rust code can.
    pub fn own_mailbox(mut self, parameter: &str, name: &str) -> Self {
        self.bindings.owned.push(parameter.into());
        self.mailbox(parameter, &[name])
    }

    /// Like [`Self::start`], with its names on the server of `nats`.
    pub async fn start_on(self, nats: &Nats) -> Result<Run, Error> {
        let node = Node::new(nats.network(), &self.code.program, self.proc_id()?, &self.bindings);
        let node = node.await.map_err(usage)?;
        let (launch, tokio) =
            (self.launch_with(node.arguments())?, tokio::runtime::Handle::current());
        let (started, outside) =
            node.start(&launch.new_run(self.console, None), &tokio, launch.start());
        Ok(Run::in_a_network(self.code, started, outside))
    }

    fn proc_id(&self) -> Result<ProcId, Error> {
        let missing = || usage(format!("there is no proc called `{}`", self.proc));
        self.code.program.proc_named(&self.proc).ok_or_else(missing)
    }

    pub(crate) fn launch(&self) -> Result<Launch, Error> {
        if !self.bindings.is_empty() {
            return Err(usage("a proc that has names needs a server; use `start_on`".into()));
        }
        self.launch_with(&[])
    }

    fn launch_with(&self, values: &[(String, Data)]) -> Result<Launch, Error> {
        let (program, proc) = (&self.code.program, self.proc_id()?);
        let given: Vec<_> = self.args.iter().map(|(name, value)| (name.as_str(), value)).collect();
        let start =
            Start::with_values(program, proc, &given, Value::typed, values).map_err(usage)?;
        Ok(Launch::new(self.code.clone(), start)
            .with_max_siblings(self.max_siblings)
            .with_max_messages(self.max_messages))
    }
}

fn usage(message: String) -> Error {
    Error::new(ErrorKind::Usage, message)
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Program").field(&self.0.program.sources.root().path()).finish()
    }
}

impl fmt::Debug for Launcher {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Launcher")
            .field("proc", &self.proc)
            .field("args", &self.args)
            .finish_non_exhaustive()
    }
}
