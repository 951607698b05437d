//! `spiplus equiv` compares two procs, and shows the steps that tell them apart.

use std::io::{self, Write};

use spiplus_compiler::Program;
use spiplus_compiler::program::Start;
use spiplus_launch::{Watch, files, parse_arguments};
use spiplus_semantics::Machine;
use spiplus_semantics::equiv::{Difference, compare};

use super::exit::{Exit, Failure, Outcome, warned};
use super::flags::{MAX_STATES, Target};
use super::stdout::ReportOutput;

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
    pub fn execute(self, watch: &Watch) -> Outcome {
        if self.target.proc.is_some() {
            return Err(Failure::usage(
                "`equiv` starts from the two procs that it is given, not from `--proc`",
            ));
        }
        let program = warned(files::load(&self.target.file)?);
        let names = [self.a.as_str(), self.b.as_str()];
        let (a, b) = (self.start(&program, &self.a)?, self.start(&program, &self.b)?);
        if !a.args.iter().map(Option::is_some).eq(b.args.iter().map(Option::is_some)) {
            return Err(Failure::input(format!(
                "`{}` and `{}` cannot be compared: their parameters differ",
                names[0], names[1]
            )));
        }
        let mut machine = Machine::new(&program, self.target.semantics.into());
        machine.max_siblings = self.target.max_siblings;
        machine.max_messages = self.target.max_messages.unwrap_or(machine.max_messages);
        machine.stop = watch.stop().clone();
        let difference = compare(&mut machine, [&a, &b], self.max_states)?;
        let mut out = ReportOutput;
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

    fn start(&self, program: &Program, name: &str) -> Outcome<Start> {
        let Some(proc) = program.proc_named(name) else {
            let file = self.target.file.display();
            return Err(Failure::input(format!("{file} has no proc called `{name}`")));
        };
        Ok(parse_arguments(program, proc, &self.target.args)?)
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
    if let Some((side, prefix)) = &difference.prefix {
        writeln!(
            out,
            "now {} is ready for `{prefix}`, and {} is not",
            names[*side],
            names[1 - side]
        )?;
    }
    Ok(())
}
