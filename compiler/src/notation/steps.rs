//! A derivation as numbered lines. Each cites its rule and its premises, which come before it.

use itertools::Itertools;

use super::formula::Formula;

#[derive(Default)]
pub(crate) struct Judgements(Vec<(String, Vec<Line>, Formula)>);

/// Counted from 1.
#[derive(Clone, Copy)]
pub(crate) struct Line(usize);

impl Judgements {
    pub fn conclude(&mut self, rule: &str, premises: Vec<Line>, judgement: Formula) -> Line {
        self.0.push((rule.into(), premises, judgement.unbroken()));
        Line(self.0.len())
    }

    pub fn lines(self) -> impl Iterator<Item = Formula> {
        const WIDEST_REASON: usize = 24;
        let cited = |premises: &[Line]| premises.iter().map(|line| line.0).join(", ");
        let width =
            move |rule: &str, premises: &[Line]| rule.chars().count() + cited(premises).len();
        let widest = self.0.iter().map(|(rule, premises, _)| width(rule, premises)).max();
        let (widest, digits) =
            (widest.unwrap_or(0).min(WIDEST_REASON), self.0.len().to_string().len());
        (1_usize..).zip(self.0).map(move |(number, (rule, premises, judgement))| {
            let gap = " ".repeat(2 + widest.saturating_sub(width(&rule, &premises)));
            Formula::of(|line| {
                line.prose(&format!("  {number:digits$}. ")).rules(&rule);
                line.prose(&format!(" {}{gap}", cited(&premises))).append(judgement)
            })
        })
    }
}
