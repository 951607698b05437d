//! Who takes part in the `idle` step: every thread that offers it, in the siblings that are kept.

use itertools::Itertools;
use spiplus_compiler::Program;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::Form;
use spiplus_trace::{Lineage, Semantics};

use crate::limit::{Limit, MOVES};
use crate::offer::prefix;
use crate::state::{Choice, Scope};

pub(crate) struct Idlers<'a> {
    pub program: &'a Program,
    pub semantics: Semantics,
    /// If given, an eager choice keeps only a sibling with one of these sorted threads.
    pub wanted: Option<&'a [Lineage]>,
}

impl Idlers<'_> {
    /// Each set of threads that can take the step together. A lazy scope has at most one.
    pub fn ways(&self, scope: &Scope) -> Result<Vec<Vec<Lineage>>, Limit> {
        let idlers = scope.threads.iter().filter(|thread| {
            matches!(
                prefix(self.program, thread),
                Some(Form::Idle { .. } | Form::Take { otherwise: Some(_), .. })
            )
        });
        let mut ways = vec![idlers.map(|thread| thread.lineage).collect_vec()];
        for choice in &scope.choices {
            let own = deeper(|| self.ways_of(choice))?;
            if ways.len() * own.len() > MOVES {
                return Err(Limit::Moves);
            }
            match &own[..] {
                // A choice that offers the step cannot stay out of it.
                [] if self.wanted.is_some()
                    && !Self { wanted: None, ..*self }.ways_of(choice)?.is_empty() =>
                {
                    return Ok(Vec::new());
                }
                [] => {}
                [only] => {
                    for way in &mut ways {
                        way.extend(only);
                    }
                }
                _ => {
                    let pairs = ways.iter().cartesian_product(&own);
                    ways = pairs.map(|(others, own)| [&others[..], own].concat()).collect();
                }
            }
        }
        ways.retain(|way| !way.is_empty());
        Ok(ways)
    }

    fn ways_of(&self, choice: &Choice) -> Result<Vec<Vec<Lineage>>, Limit> {
        let mut ways = Vec::new();
        for sibling in &choice.siblings {
            if self.semantics == Semantics::Lazy
                || self.wanted.is_none_or(|wanted| sibling.scope.has_one_of(wanted))
            {
                ways.extend(self.ways(&sibling.scope)?);
            }
        }
        Ok(if self.semantics == Semantics::Lazy && !ways.is_empty() {
            vec![ways.concat()]
        } else {
            ways
        })
    }
}
