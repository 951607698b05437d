//! `spiplus view` writes a run in one of the formats of `spiplus_trace::view`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use spiplus_launch::trace_file::TraceFile;
use spiplus_launch::{Peers, Watch, files, output, save, view_of};
use spiplus_runtime::schedule::Random;
use spiplus_runtime::{Ending, Limit};
use spiplus_trace::merge::{Part, merge};
use spiplus_trace::view;

use super::exit::{Exit, Failure, Outcome, tell, warn};
use super::flags::{Target, fresh_seed};
use super::report::close_trace;
use super::stopping::Stage;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus view shop.jsonl -o shop.html\n  spiplus view examples/movie_shop.spi --format text"
)]
#[command(mut_arg("file", |file| file.index(1).help("A trace, or a .spi or .lc file")))]
pub struct View {
    #[command(flatten)]
    target: Target,
    /// The traces of other processes, which are merged with the first by cause
    #[arg(index = 2, value_name = "MORE")]
    more: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Where it goes [default: standard output, or NAME.html in place of a terminal]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Gives sessions and short-lived helpers lanes of their own
    #[arg(long)]
    unfold: bool,
    /// The schedule for a program [default: a fresh one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stops a program after this many steps
    #[arg(long, value_name = "N", default_value_t = 250_000)]
    max_steps: u64,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Format {
    /// One page that needs no network
    #[default]
    Html,
    /// A sequence diagram for a README
    Mermaid,
    /// Trace-event JSON for ui.perfetto.dev
    Perfetto,
    /// An aligned log
    Text,
}

impl View {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let file = &self.target.file;
        let (view, mut inputs) = match (&self.more[..], files::is_program(file)) {
            ([], true) => self.run_first(watch)?,
            ([], false) => read(file, watch)?,
            (more, _) => read_all([file].into_iter().chain(more))?,
        };
        let view = if self.unfold { view.with_helpers(view::Helpers::Unfolded) } else { view };
        inputs.push(file.clone());
        let format = match self.format {
            Format::Html => view::Format::Html,
            Format::Mermaid => view::Format::Mermaid,
            Format::Perfetto => view::Format::Perfetto,
            Format::Text => view::Format::Text,
        };
        let page = || Path::new(file.file_name().unwrap_or_default()).with_extension("html");
        match self
            .output
            .or_else(|| (self.format == Format::Html && io::stdout().is_terminal()).then(page))
        {
            Some(path) => {
                Stage::Working.enter();
                let saved = save(&path, &inputs, watch, |out| view.write(format, out));
                Stage::Printing(Exit::Success).enter();
                if let Err(error) = saved {
                    let exit = Failure::from(error).report();
                    return Ok(exit.or_interrupted(watch));
                }
                tell(format!("wrote {}", path.display()));
            }
            None => {
                Stage::Printing(Exit::Success).enter();
                let mut out = io::BufWriter::new(io::stdout().lock());
                view.write(format, &mut out).and_then(|()| out.flush())?;
            }
        }
        Ok(Exit::Success.or_interrupted(watch))
    }

    fn run_first(&self, watch: &Watch) -> Outcome<(view::View, Vec<PathBuf>)> {
        let launch = self.target.launch()?.with_stop(watch.stop());
        // `view` takes no `--peer`, so this refuses a `main` that has endpoints.
        Peers::new(&launch, &[])?;
        let seed = self.seed.unwrap_or_else(fresh_seed);
        tell(format!("seed {seed}"));
        Stage::Working.enter();
        let recorded = launch.record_scheduled(&mut Random::new(seed), self.max_steps);
        if let Ending::Limit(Limit::Steps) = recorded.ending() {
            warn(format!(
                "the run was stopped after {} steps; `--max-steps` raises the limit",
                recorded.steps()
            ));
        }
        if let Ending::Stopped = recorded.ending() {
            warn("the run was interrupted, so only its steps so far are drawn");
        }
        Ok((
            view_of(Some(&launch), launch.header(Some(seed)), recorded.into_events().into_iter()),
            output::paths_of(launch.sources()),
        ))
    }
}

fn read(path: &Path, watch: &Watch) -> Outcome<(view::View, Vec<PathBuf>)> {
    let mut trace = TraceFile::open(path)?;
    let sources = output::paths_of(&trace.header().sources);
    // A trace whose source no longer compiles can still be drawn.
    let launch = trace.launch(None).ok().map(|launch| launch.with_stop(watch.stop()));
    let view = view_of(launch.as_ref(), trace.header().clone(), &mut trace);
    close_trace(trace)?;
    Ok((view, sources))
}

fn read_all<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Outcome<(view::View, Vec<PathBuf>)> {
    let (mut parts, mut inputs) = (Vec::new(), Vec::new());
    for path in paths {
        if files::is_program(path) {
            let path = path.display();
            return Err(Failure::usage(format!("{path} is a program, and only traces are merged")));
        }
        let mut trace = TraceFile::open(path)?;
        inputs.extend(output::paths_of(&trace.header().sources));
        inputs.push(path.clone());
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        parts.push(Part { name, header: trace.header().clone(), events: trace.by_ref().collect() });
        close_trace(trace)?;
    }
    let (header, events) = merge(parts).expect("there are several");
    Ok((view::View::new(header, events.into_iter()), inputs))
}
