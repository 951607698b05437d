//! `spiplus equiv`

use std::io::{self, Write};

use spiplus_compiler::Program;
use spiplus_semantics::Machine;
use spiplus_semantics::equiv::{Difference, compare};

use super::exit::{Exit, Failure, Outcome};
use super::explore::MAX_STATES;
use super::input::{self, Target};

/// Decides whether two procs are ready-prefix bisimilar
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus equiv examples/vending.spi Late Early --semantics eager"
)]
pub struct Equiv {
    #[command(flatten)]
    target: Target,
    /// A proc of the file
    a: String,
    /// Another, whose parameters are matched with the first one's in order
    b: String,
    /// Gives up after this many states
    #[arg(long, value_name = "N", default_value_t = MAX_STATES)]
    max_states: usize,
}

impl Equiv {
    pub fn execute(self) -> Outcome {
        let (program, names) =
            (input::load(&self.target.file)?, [self.a.as_str(), self.b.as_str()]);
        let [a, b] = names.map(|name| {
            let missing = || {
                Failure::input(format!(
                    "{} has no proc called `{name}`",
                    self.target.file.display()
                ))
            };
            input::start(&program, program.proc_named(name).ok_or_else(missing)?, &self.target.args)
        });
        let (a, b) = (a?, b?);
        if !a.args.iter().map(Option::is_some).eq(b.args.iter().map(Option::is_some)) {
            return Err(Failure::input(format!(
                "`{}` and `{}` cannot be compared: their parameters differ",
                names[0], names[1]
            )));
        }
        let mut machine = Machine::new(&program, self.target.semantics.into());
        machine.max_siblings = self.target.max_siblings;
        let difference = compare(&mut machine, [&a, &b], self.max_states)?;
        let mut out = super::output::VerdictStream;
        writeln!(
            out,
            "{} and {} are {}ready-prefix bisimilar",
            names[0],
            names[1],
            if difference.is_some() { "not " } else { "" }
        )?;
        let Some(difference) = difference else { return Ok(Exit::Success) };
        explain(&mut out, &difference, names, &program)?;
        Ok(Exit::No)
    }
}

fn explain(
    out: &mut impl Write,
    difference: &Difference,
    names: [&str; 2],
    program: &Program,
) -> io::Result<()> {
    let shown = |step: &Option<spiplus_trace::Step>| {
        step.as_ref().map_or("a step".into(), |step| format!("`{}`", step.placed(&program.sources)))
    };
    for (number, round) in (1..).zip(&difference.rounds) {
        writeln!(out, "{number:3}  {} takes {}", names[round.side], shown(&round.step))?;
        match &round.answer {
            Some(answer) => {
                writeln!(out, "     {} answers with {}", names[1 - round.side], shown(answer))?
            }
            None => writeln!(out, "     {} has no step to answer with", names[1 - round.side])?,
        }
    }
    difference.prefix.iter().try_for_each(|(side, prefix)| {
        writeln!(
            out,
            "now {} is ready for `{prefix}`, and {} is not",
            names[*side],
            names[1 - side]
        )
    })
}
