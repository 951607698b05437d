//! `spiplus correspond` sets each reduction of a λ-term beside the steps of its translation.

use std::io::Write;
use std::path::PathBuf;

use itertools::Itertools;
use spiplus_compiler::lambda::{self, TermWriter};
use spiplus_compiler::notation::Formula;
use spiplus_compiler::source::Language;
use spiplus_launch::{Watch, files};
use spiplus_semantics::correspond::{
    Correspondence, Error, Matched, Relation, Settings, TermId, TermStep, correspond,
};
use spiplus_semantics::lambda::Rule;
use spiplus_trace::Semantics;

use super::exit::{Exit, Failure, Outcome};
use super::flags::SemanticsFlag;
use super::notation::NotationFlag;
use super::stdout::ReportOutput;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus correspond examples/paper/example6.lc --semantics eager"
)]
pub struct Correspond {
    /// A .lc file
    file: PathBuf,
    /// When a choice commits
    #[arg(long, value_enum, default_value_t)]
    semantics: SemanticsFlag,
    /// How terms are printed
    #[arg(long, value_enum, default_value_t)]
    notation: NotationFlag,
    /// Gives up a search after this many states
    #[arg(long, value_name = "N", default_value_t = 50_000)]
    max_states: usize,
}

impl Correspond {
    pub fn execute(self, watch: &Watch) -> Outcome {
        let file = files::read_program(&self.file)?;
        if file.language() != Language::Lambda {
            let file = self.file.display();
            return Err(Failure::input(format!(
                "{file} is not a .lc file, and only those are translated"
            )));
        }
        let (module, semantics) = (lambda::check_open(file)?, self.semantics.into());
        let settings =
            Settings { semantics, max_states: self.max_states, stop: watch.stop().clone() };
        let found = correspond(&module, &settings).map_err(|error| match error {
            Error::Rejected(rejection) => rejection.into(),
            Error::Limit(limit) => limit.into(),
            Error::Terms(limit) => {
                Failure::new(Exit::Limit, format!("the term reduces to more than {limit} others"))
            }
        })?;
        let mut writer = TermWriter::new(module.main()?);
        let mut definition = |id: TermId| {
            let term = match self.notation {
                NotationFlag::Source => Formula::of(|text| text.code(&found.terms[id].to_string())),
                _ => writer.formula(&found.terms[id]),
            };
            Formula::of(|line| line.name(&format!("M{}", id.raw())).symbols(" = ").append(term))
        };
        let mut lines = vec![definition(TermId::new(0))];
        for step in &found.steps {
            lines.push(Formula::of(|line| {
                line.name(&format!("M{}", step.from.raw()))
                    .symbols(" ⟶ ")
                    .append(definition(step.to))
            }));
            lines.push(matching(step, semantics));
        }
        let verdicts = [completeness(&found), soundness(&found, semantics)];
        lines.extend(verdicts.iter().map(|(text, _)| Formula::of(|line| line.prose(text))));
        let exits = verdicts.map(|(_, exit)| exit);
        self.notation.document(|| {
            for line in &lines {
                writeln!(ReportOutput, "{}", self.notation.write(line))?;
            }
            Ok(if exits.contains(&Exit::No) { Exit::No } else { exits[0].max(exits[1]) })
        })
    }
}

fn symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Congruent => "≡",
        Relation::SameWorlds => "≈",
        Relation::FewerWorlds => "⪯",
    }
}

fn matching(step: &TermStep, semantics: Semantics) -> Formula {
    let translated =
        |id: TermId| Formula::of(|it| it.symbols("⟦").name(&format!("M{}", id.raw())).symbols("⟧"));
    let mut line = Formula::of(|line| line.prose("  ").begin().begin().rules(step.rule.name()));
    if let Rule::FetchLinear(position) = step.rule {
        line.prose(&format!(" resource {}", position + 1));
    }
    match &step.matched {
        Err(limit) => line.prose(&format!("  no match was found: {limit}")),
        Ok(None) => line.prose("  no process steps match it"),
        Ok(Some(Matched { steps, relation })) => {
            line.prose("  ").append(translated(step.from));
            line.symbols(if semantics == Semantics::Lazy { " ⇝" } else { " ⟶" });
            line.sup(|count| count.prose(&steps.len().to_string())).symbols(" · ");
            line.symbols(symbol(*relation)).symbols(" ").append(translated(step.to)).prose("  by ");
            for (index, step) in steps.iter().enumerate() {
                if index > 0 {
                    line.symbols(",").begin().break_or(" ").end();
                }
                line.rules(&step.rules);
                if let Some(channel) = &step.channel {
                    line.name(channel);
                }
            }
            &mut line
        }
    };
    line.end().end();
    line
}

fn completeness(found: &Correspondence) -> (String, Exit) {
    let total = found.steps.len();
    let matches = found.steps.iter().map(|step| &step.matched);
    let relations: Vec<_> =
        matches.clone().flatten().flatten().map(|matched| matched.relation).collect();
    let tally = format!("{} of {total} λ-steps are matched", relations.len());
    if matches.clone().any(|matched| matches!(matched, Ok(None))) {
        (format!("completeness fails: {tally}"), Exit::No)
    } else if relations.len() < total {
        (format!("completeness is undecided: {tally}"), Exit::Limit)
    } else {
        let loosest = relations.into_iter().max().unwrap_or(Relation::Congruent);
        (format!("completeness holds up to {}: {tally}", symbol(loosest)), Exit::Success)
    }
}

fn soundness(found: &Correspondence, semantics: Semantics) -> (String, Exit) {
    let search = match &found.soundness {
        Ok(search) => search,
        Err(limit) => return (format!("weak soundness is undecided: {limit}"), Exit::Limit),
    };
    let tally = search.ends.iter().sorted().dedup_with_count().map(|(count, end)| match end {
        Some(relation) => format!("{count} {}", symbol(*relation)),
        None => format!("{count} unlike"),
    });
    let tally = format!(
        "the ends of the runs are {} the translation of a normal form",
        tally.format(" and ")
    );
    match search
        .ends
        .iter()
        .copied()
        .collect::<Option<Vec<_>>>()
        .and_then(|ends| ends.into_iter().max())
    {
        None => (format!("weak soundness fails: {tally}"), Exit::No),
        Some(Relation::FewerWorlds) if semantics == Semantics::Lazy => {
            let reason = "a step can drop a sibling that lags behind";
            (format!("weak soundness holds only up to ⪯, since {reason}: {tally}"), Exit::Success)
        }
        Some(loosest) => {
            (format!("weak soundness holds up to {}: {tally}", symbol(loosest)), Exit::Success)
        }
    }
}
