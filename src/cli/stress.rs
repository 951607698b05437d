//! `spiplus stress` prints the seed, the progress and the report of a campaign.

use std::collections::BTreeMap;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use serde_json::{Value, json};
use spiplus_compiler::diagnostic::counted;
use spiplus_launch::stress::{Campaign, FailedRun, FailureKind, Settings, Shard, Strategy, Tally};
use spiplus_launch::{Launch, Watch};

use super::exit::{Exit, Failure, Outcome, tell};
use super::failures::Failures;
use super::findings::{outcome_json, outcome_text, section, sibling_text, site_of};
use super::flags::{FailureFlags, PeerFlags, Target, fresh_seed, seconds};
use super::stdout::print_report;
use super::stopping::Stage;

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
    strategy: Option<StrategyFlag>,
    /// Does the Ith of N parts of the campaign, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Cuts a run off after this many steps [default: 10,000, and more for a long program]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Cuts a run on threads off after this long
    #[arg(long, value_name = "SECS", value_parser = seconds, default_value = "10")]
    timeout: std::time::Duration,
    #[command(flatten)]
    flags: FailureFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StrategyFlag {
    /// Any ready thread is as likely to go next as any other
    Random,
    /// Threads have priorities, which change at a few random points
    Pct,
    /// Real tokio threads, with injected yields and delays
    Threads,
}

impl From<StrategyFlag> for Strategy {
    fn from(flag: StrategyFlag) -> Self {
        match flag {
            StrategyFlag::Random => Self::Random,
            StrategyFlag::Pct => Self::Pct,
            StrategyFlag::Threads => Self::Threads,
        }
    }
}

fn shard(text: &str) -> Result<Shard, String> {
    text.split_once('/')
        .and_then(|(index, count)| Shard::new(index.parse().ok()?, count.parse().ok()?))
        .ok_or_else(|| "write it as I/N, with I from 1 to N".into())
}

impl Stress {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let launch = self.target.launch()?;
        let peers = self.peers.peers(&launch)?;
        // Shards of one campaign have to agree on the seed.
        let seed = self.seed.unwrap_or_else(|| if self.shard.is_some() { 0 } else { fresh_seed() });
        let settings = Settings {
            seed,
            runs: self.runs,
            shard: self.shard.unwrap_or(Shard::WHOLE),
            strategy: self.strategy.map(Strategy::from),
            max_steps: self.max_steps,
            timeout: self.timeout,
            must_end: self.flags.must_end,
            stops_at_a_failure: self.flags.first_failure,
        };
        let campaign = Campaign::new(&launch, &peers, settings, watch)?;
        tell(format!("seed {seed}"));
        Stage::Working.enter();

        let style =
            ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {eta} left");
        let bar = ProgressBar::new(campaign.run_count())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let tally = campaign.run(&|runs| bar.inc(runs));
        bar.finish_and_clear();
        let tally = tally?;

        let failed = tally.failures();
        let found = failed.iter().map(|failed| (failed.summary(), Some(failed.run())));
        let failures = Failures::save(&launch, found, self.flags.trace.as_deref(), watch);
        let exit = match (tally.failed(), tally.cut_off()) {
            (0, 0) => Exit::Success,
            (0, _) => Exit::Limit,
            _ => Exit::Fault,
        };
        let exit = exit.or_interrupted(watch);

        let mut out = Vec::new();
        if self.flags.json {
            let object = to_json(&tally, &launch, &campaign, seed, &failures);
            writeln!(out, "{}", spiplus_trace::json::line(&object))?;
        } else {
            write_report(&mut out, &tally, &launch, &campaign)?;
            failures.write(&mut out, |nth| heading(failed[nth]))?;
        }
        print_report(&out, exit)?;
        if let Some(failed) = failed.first()
            && let FailureKind::Rejected(objection) = failed.kind()
        {
            Failure::new(Exit::Fault, format!("{objection}; this is a bug in spiplus")).report();
        }
        failures.explain();
        Ok(exit)
    }
}

fn to_json(
    tally: &Tally,
    launch: &Launch,
    campaign: &Campaign,
    seed: u64,
    failures: &Failures,
) -> Value {
    let (sources, siblings) = (launch.sources(), launch.siblings());
    let outcomes = tally.outcomes().iter().map(|(outcome, &count)| {
        let mut object = outcome_json(outcome);
        object["count"] = count.into();
        object
    });
    let wins = siblings
        .iter()
        .map(|sibling| json!({ "site": site_of(sibling, sources), "wins": tally.wins(sibling) }));
    let losers = siblings
        .iter()
        .filter(|sibling| tally.wins(sibling) == 0)
        .map(|sibling| site_of(sibling, sources));
    json!({
        "complete": tally.cut_off() == 0 && tally.runs() == campaign.run_count(),
        "outcomes": outcomes.collect::<Vec<_>>(),
        "seed": seed,
        "runs": tally.runs(),
        "passed": tally.passed(),
        "failed": tally.failed(),
        "cut_off": tally.cut_off(),
        "strategies": tally.strategies().iter().map(|(strategy, count)| (strategy.name(), count)).collect::<BTreeMap<_, _>>(),
        "siblings": wins.collect::<Vec<_>>(),
        "never_won": losers.collect::<Vec<_>>(),
        "failure": failures.first_json(),
        "failures": failures.json(),
    })
}

fn write_report(
    out: &mut impl Write,
    tally: &Tally,
    launch: &Launch,
    campaign: &Campaign,
) -> io::Result<()> {
    let strategies = tally
        .strategies()
        .iter()
        .map(|(strategy, count)| format!("{count} {}", strategy.name()))
        .join(", ");
    let strategies = if strategies.is_empty() { strategies } else { format!(" ({strategies})") };
    writeln!(
        out,
        "{}{strategies}: {} passed, {} failed, {} cut off",
        counted(tally.runs(), "run"),
        tally.passed(),
        tally.failed(),
        tally.cut_off()
    )?;
    if tally.runs() < campaign.run_count() {
        let left = campaign.run_count() - tally.runs();
        let why =
            if campaign.was_stopped() { "it was interrupted" } else { "it stopped at a failure" };
        writeln!(out, "incomplete: {why} with {} to go", counted(left, "run"))?;
    }
    if tally.cut_off() > 0 {
        let max_steps = campaign.max_steps();
        writeln!(
            out,
            "a run is cut off at a limit, such as {max_steps} steps (`--max-steps`), or on threads its time (`--timeout`)"
        )?;
    }
    let outcomes = tally.outcomes().iter().sorted_by_key(|&(_, &count)| std::cmp::Reverse(count));
    section(
        out,
        "outcomes",
        outcomes.map(|(outcome, count)| format!("{count:7}  {}", outcome_text(outcome))),
    )?;
    let (sources, siblings) = (launch.sources(), launch.siblings());
    let (winners, losers): (Vec<_>, Vec<_>) =
        siblings.into_iter().partition(|sibling| tally.wins(sibling) > 0);
    section(
        out,
        "wins",
        winners.iter().map(|sibling| {
            format!("{:7}  {}", tally.wins(sibling), sibling_text(sibling, sources))
        }),
    )?;
    section(
        out,
        "siblings that never won",
        losers.iter().map(|sibling| sibling_text(sibling, sources)),
    )
}

fn heading(failed: &FailedRun) -> String {
    let (strategy, seed, before, after) = (
        failed.strategy().name(),
        failed.seed(),
        failed.steps_before_shrinking(),
        failed.run().steps(),
    );
    let size = match before == after {
        true => "which did not shrink".into(),
        false => format!("shrunk from {before} steps to {after}"),
    };
    format!("a failing run ({strategy}, seed {seed}), {size}")
}
