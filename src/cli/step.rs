//! `spiplus step` shows one reduction at a time, picked from a menu or by a seed.

mod formulas;
mod processes;
mod reduction;
mod terms;

use std::io::{self, IsTerminal, Write};

use dialoguer::Select;
use dialoguer::console::Term;
use spiplus_compiler::lambda;
use spiplus_compiler::source::Language;
use spiplus_launch::{Watch, files};
use spiplus_runtime::schedule::Random;
use spiplus_semantics::Limit;

use super::exit::{Exit, Failure, Outcome, tell, warned};
use super::flags::Target;
use super::notation::{NotationFlag, typed_program};
use super::stopping::Stage;
use reduction::Reduction;

#[derive(clap::Args)]
#[command(
    after_help = "On a terminal you pick each step, and can go back.\n\nExample:\n  spiplus step examples/movie_shop.spi --seed 7"
)]
pub struct Step {
    #[command(flatten)]
    target: Target,
    /// Picks the steps by itself
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stops a walk that picks by itself after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_steps: u64,
    /// How processes, terms and types are printed
    #[arg(long, value_enum, default_value_t)]
    notation: NotationFlag,
}

enum Pick {
    Move(usize),
    Back,
    Quit,
}

impl Step {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let file = files::read_program(&self.target.file)?;
        if file.language() == Language::Lambda {
            let module = lambda::check_open(file)?;
            let (terms, first) =
                (terms::Terms::new(module.main()?, self.notation), &module.main()?.term);
            return self.notation.document(|| self.walk(terms, first.clone(), watch));
        }
        let (program, types) = match self.notation {
            NotationFlag::Source => (warned(files::compile(file)?), None),
            _ => typed_program(file).map(|(program, types)| (program, Some(types)))?,
        };
        let launch = self.target.launch_from(program)?.with_stop(watch.stop());
        let mut machine = launch.machine();
        let first = machine.start(launch.start())?;
        let Some(types) = types else { return self.walk(machine, first, watch) };
        let formulas = formulas::Formulas { machine, types, notation: self.notation };
        self.notation.document(|| self.walk(formulas, first, watch))
    }

    fn walk<R: Reduction>(&self, mut reduction: R, mut state: R::State, watch: &Watch) -> Outcome {
        let asks = self.seed.is_none() && io::stdin().is_terminal() && io::stderr().is_terminal();
        if self.seed.is_none() && !asks {
            tell("seed 0");
        }
        let (mut random, mut history, mut steps) =
            (Random::new(self.seed.unwrap_or(0)), Vec::new(), 0);
        let mut out = io::BufWriter::new(io::stdout().lock());
        if !asks {
            Stage::Printing(Exit::Interrupted).enter();
        }
        loop {
            if watch.stop().is_requested() {
                return Err(Limit::Stopped.into());
            }
            let moves = reduction.moves(&state)?;
            let (shown, result) =
                (reduction.show(&state), moves.is_empty().then(|| reduction.result(&state)));
            for line in shown.lines() {
                writeln!(out, "    {line}")?;
            }
            if let Some((line, _)) = &result {
                writeln!(out, "{}", self.notation.remark(line))?;
            }
            let pick = match (asks, &result) {
                (true, _) => {
                    out.flush()?;
                    ask(moves.iter().map(|chosen| reduction.describe(&state, chosen)), steps > 0)?
                }
                (false, Some(_)) => Pick::Quit,
                (false, None) if steps == self.max_steps => {
                    return Err(Failure::new(Exit::Limit, "the walk reached `--max-steps`"));
                }
                (false, None) => Pick::Move(random.below(moves.len())),
            };
            match pick {
                Pick::Quit => {
                    out.flush()?;
                    return Ok(result.map_or(Exit::Success, |(_, exit)| exit));
                }
                Pick::Back => {
                    writeln!(
                        out,
                        "{}",
                        self.notation.remark(&format!("back before step {steps}"))
                    )?;
                    (state, steps) = (history.pop().unwrap_or(state), steps - 1);
                }
                Pick::Move(position) => {
                    steps += 1;
                    let line = format!("{steps}. {}", reduction.describe(&state, &moves[position]));
                    writeln!(out, "{}", self.notation.remark(&line))?;
                    if asks {
                        history.push(state.clone());
                    }
                    reduction.take(&mut state, &moves[position])?;
                }
            }
        }
    }
}

fn ask(descriptions: impl Iterator<Item = String>, can_go_back: bool) -> Outcome<Pick> {
    let mut items: Vec<_> =
        descriptions.map(|text| text.lines().next().unwrap_or_default().to_owned()).collect();
    let moves = items.len();
    if can_go_back {
        items.push("go back".into());
    }
    items.push("quit".into());
    let picked = Select::new().items(&items).default(0).max_length(12).interact_opt();
    let picked = match picked.map_err(io::Error::from) {
        // Ctrl-C leaves the menu with the cursor hidden.
        Err(error) if error.kind() == io::ErrorKind::Interrupted => {
            Term::stderr().show_cursor()?;
            return Err(Limit::Stopped.into());
        }
        picked => picked?,
    };
    Ok(match picked {
        Some(position) if position < moves => Pick::Move(position),
        Some(position) if position + 1 < items.len() => Pick::Back,
        _ => Pick::Quit,
    })
}
