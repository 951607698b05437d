//! `spiplus stress`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use serde_json::{Value, json};
use spiplus_compiler::diagnostic::counted;
use spiplus_runtime::schedule::Random;
use tokio::runtime::Builder;

use super::exit::{Exit, Failure, Outcome, tell};
use super::findings::{Exhibit, outcome_json, outcome_text, section, sibling_text, site_of};
use super::input::{PeerFlags, Target};
use super::supervise::{interruption, seconds, tokio_runtime};
use crate::launch::Launch;
use crate::stress::{Campaign, Flaw, Strategy, Tally};

/// Runs many schedules, and checks each against the semantics
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus stress examples/movie_shop.spi --runs 100000 --seed 1 --shard 2/4"
)]
pub struct Stress {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    peers: PeerFlags,
    /// How many runs the whole campaign has
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=1 << 60))]
    runs: u64,
    /// The seed of the first run [default: a fresh one, or 0 with --shard]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Uses one strategy [default: a mix of all three]
    #[arg(long, value_enum)]
    strategy: Option<Strategy>,
    /// Does the Ith of N parts of the campaign, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Cuts a run off after this many steps [default: 10,000, and more for a long program]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Cuts a run on threads off after this long
    #[arg(long, value_name = "SECS", value_parser = seconds, default_value = "10")]
    timeout: std::time::Duration,
    /// Prints the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Where a failing run goes [default: NAME.failure.jsonl]
    #[arg(long, value_name = "OUT.jsonl")]
    trace: Option<PathBuf>,
}

#[derive(Clone, Copy)]
struct Shard {
    index: u64,
    count: u64,
}

fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(index, count)| {
        Some(Shard { index: index.parse().ok()?, count: count.parse().ok()? })
    });
    numbers
        .filter(|shard| (1..=shard.count).contains(&shard.index))
        .ok_or_else(|| "write it as I/N, with I from 1 to N".into())
}

impl Stress {
    pub fn execute(self) -> Outcome {
        let launch = self.target.launch()?;
        let peers = self.peers.peers(&launch)?;
        let strategy = match self.strategy {
            strategy if peers.0.is_empty() => strategy,
            None | Some(Strategy::Threads) => Some(Strategy::Threads),
            Some(_) => {
                return Err(Failure::usage(
                    "a peer keeps its own time, so `--peer` needs `--strategy threads`",
                ));
            }
        };
        // Shards of one campaign have to agree on the seed. A fresh one is kept short, to be typed.
        let seed = self
            .seed
            .unwrap_or_else(|| if self.shard.is_some() { 0 } else { Random::fresh_seed() >> 32 });
        tell(format!("seed {seed}"));
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let [first, end] = [index - 1, index]
            .map(|parts| (u128::from(self.runs) * u128::from(parts) / u128::from(count)) as u64);
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let tokio = tokio_runtime(Builder::new_multi_thread().worker_threads(cores.max(2)))?;
        let max_steps = self.max_steps.unwrap_or(10_000 + 4 * launch.program().nodes.len() as u64);
        let interrupted = tokio_util::sync::CancellationToken::new();
        let guard = interrupted.clone().drop_guard();
        tokio.spawn(async move {
            interruption().await;
            drop(guard);
        });
        let campaign = Campaign {
            launch: &launch,
            seed,
            runs: first..end,
            strategy,
            max_steps,
            timeout: self.timeout,
            peers: &peers,
            tokio: tokio.handle(),
            interrupted: &interrupted,
        };

        let style =
            ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {eta} left");
        let bar = ProgressBar::new(end - first)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let tally = campaign.conduct(cores, &|runs| bar.inc(runs));
        bar.finish_and_clear();
        let tally = tally?;

        let exhibit = tally
            .failure
            .as_ref()
            .map(|failed| Exhibit::save(&launch, &failed.run, self.trace.as_deref()));
        let mut out = super::output::VerdictStream;
        if self.json {
            writeln!(out, "{}", to_json(&tally, &launch, seed, exhibit.as_ref()))?;
        } else {
            write_report(&mut out, &tally, &launch, max_steps, exhibit.as_ref())?;
        }
        if let Some(Flaw::Rejected(objection)) = tally.failure.as_ref().map(|failed| &failed.flaw) {
            Failure::new(Exit::Fault, format!("{objection}; this is a bug in spiplus")).report();
        }
        exhibit.iter().for_each(Exhibit::tell);
        Ok(match (tally.failed, tally.cut_off) {
            (0, _) if interrupted.is_cancelled() => Exit::Interrupted,
            (0, 0) => Exit::Success,
            (0, _) => Exit::Limit,
            _ => Exit::Fault,
        })
    }
}

fn to_json(tally: &Tally, launch: &Launch, seed: u64, exhibit: Option<&Exhibit>) -> Value {
    let (sources, siblings) =
        (&launch.program().sources, launch.program().siblings_from(launch.start.proc));
    let outcomes = tally.outcomes.iter().map(|(outcome, &count)| {
        let mut object = outcome_json(outcome);
        object["count"] = count.into();
        object
    });
    let wins = siblings.iter().map(|sibling| json!({ "site": site_of(sibling, sources), "wins": tally.wins.get(&sibling.node).unwrap_or(&0) }));
    let losers = siblings
        .iter()
        .filter(|sibling| !tally.wins.contains_key(&sibling.node))
        .map(|sibling| site_of(sibling, sources));
    json!({
        "complete": tally.cut_off == 0,
        "outcomes": outcomes.collect::<Vec<_>>(),
        "seed": seed,
        "runs": tally.runs(),
        "passed": tally.passed,
        "failed": tally.failed,
        "cut_off": tally.cut_off,
        "strategies": tally.strategies.iter().map(|(strategy, count)| (strategy.name(), count)).collect::<BTreeMap<_, _>>(),
        "siblings": wins.collect::<Vec<_>>(),
        "never_won": losers.collect::<Vec<_>>(),
        "failure": exhibit.map(Exhibit::json),
    })
}

fn write_report(
    out: &mut impl Write,
    tally: &Tally,
    launch: &Launch,
    max_steps: u64,
    exhibit: Option<&Exhibit>,
) -> io::Result<()> {
    let strategies = tally
        .strategies
        .iter()
        .map(|(strategy, count)| format!("{count} {}", strategy.name()))
        .join(", ");
    writeln!(
        out,
        "{} ({strategies}): {} passed, {} failed, {} cut off",
        counted(tally.runs(), "run"),
        tally.passed,
        tally.failed,
        tally.cut_off
    )?;
    if tally.cut_off > 0 {
        writeln!(
            out,
            "a run is cut off at a limit, such as {max_steps} steps (`--max-steps`), or on threads its time (`--timeout`)"
        )?;
    }
    let outcomes = tally.outcomes.iter().sorted_by_key(|&(_, &count)| std::cmp::Reverse(count));
    section(
        out,
        "outcomes",
        outcomes.map(|(outcome, count)| format!("{count:7}  {}", outcome_text(outcome))),
    )?;
    let (sources, siblings) =
        (&launch.program().sources, launch.program().siblings_from(launch.start.proc));
    let (winners, losers): (Vec<_>, Vec<_>) =
        siblings.into_iter().partition(|sibling| tally.wins.contains_key(&sibling.node));
    section(
        out,
        "wins",
        winners.iter().map(|sibling| {
            format!("{:7}  {}", tally.wins[&sibling.node], sibling_text(sibling, sources))
        }),
    )?;
    section(
        out,
        "siblings that never won",
        losers.iter().map(|sibling| sibling_text(sibling, sources)),
    )?;
    let Some((failed, exhibit)) = tally.failure.as_ref().zip(exhibit) else { return Ok(()) };
    let (strategy, seed, before, after) =
        (failed.strategy.name(), failed.seed, failed.steps_found, failed.run.steps);
    let size = match before == after {
        true => "which did not shrink".into(),
        false => format!("shrunk from {before} steps to {after}"),
    };
    exhibit.write_steps(out, &format!("a failing run ({strategy}, seed {seed}), {size}"))
}
