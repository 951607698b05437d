//! The paper's theorems about λᶜ, on generated well-formed terms.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use spiplus_compiler::lambda::term::Term;
use spiplus_compiler::lambda::{Module, Style};
use spiplus_runtime::schedule::Random;
use spiplus_semantics::lambda::{Rule, reduce, result, rules};

use crate::lambda::module;
use crate::properties::{check_seeds, run_checked};
use crate::support::{BOTH, Schedule, code, explored};

struct Generator {
    random: Random,
    names: usize,
}

impl Generator {
    /// Uses each of `linear` exactly once, and any of the variables in `slotted`.
    fn term(&mut self, mut linear: Vec<String>, slotted: &[String], depth: usize) -> String {
        match (self.random.below(10), depth, linear.len()) {
            (0, 0, _) => format!("fail({})", linear.join(", ")),
            (0..5, 0, 0) if !slotted.is_empty() => format!(
                "{}[{}]",
                slotted[self.random.below(slotted.len())],
                1 + self.random.below(2)
            ),
            (_, 0, 0) => format!("#m{}", self.random.below(3)),
            (_, 0, 1) => linear.remove(0),
            (_, 0, _) => format!("{} {{{}}}", linear.remove(0), self.term(linear, slotted, 0)),
            (0..2, ..) => {
                let uses = self.random.below(3);
                self.abstraction(linear, slotted, depth, uses)
            }
            (kind, ..) => {
                let size = [0, 1, 1, 1, 2, 2, 3][self.random.below(7)];
                let mut shares = vec![Vec::new(); size + 1];
                for name in linear {
                    shares[self.random.below(size + 1)].push(name);
                }
                let (own, uses) =
                    (shares.remove(0), size + usize::from(self.random.below(12) == 0));
                let function = if kind < 8 {
                    self.abstraction(own, slotted, depth, uses)
                } else {
                    self.term(own, slotted, depth - 1)
                };
                let resources =
                    shares.into_iter().map(|share| self.resource(share, slotted, depth)).join(", ");
                let slots = (0..[0, 2, 2, 1][self.random.below(4)])
                    .map(|_| {
                        if self.random.below(12) == 0 {
                            "_".into()
                        } else {
                            self.resource(Vec::new(), slotted, depth)
                        }
                    })
                    .join(", ");
                format!("({function}) {{{resources} ; {slots}}}")
            }
        }
    }

    fn resource(&mut self, linear: Vec<String>, slotted: &[String], depth: usize) -> String {
        let depth = self.random.below(depth);
        if self.random.below(2) == 0 {
            self.abstraction(linear, slotted, depth.max(1), 1)
        } else {
            self.term(linear, slotted, depth)
        }
    }

    fn abstraction(
        &mut self,
        mut linear: Vec<String>,
        slotted: &[String],
        depth: usize,
        uses: usize,
    ) -> String {
        self.names += 1;
        let name = format!("v{}", self.names % 7);
        // A name that is in use gets a mark, so that nothing is captured.
        let name = if linear.contains(&name) { format!("{name}_{}", self.names) } else { name };
        linear.extend(vec![name.clone(); uses]);
        format!(
            "\\{name}. {}",
            self.term(linear, &[slotted, std::slice::from_ref(&name)].concat(), depth - 1)
        )
    }
}

pub fn well_formed(seed: u64) -> (String, Module) {
    let mut generator = Generator { random: Random::new(seed), names: 0 };
    let terms = std::iter::repeat_with(|| generator.term(Vec::new(), &[], 1 + seed as usize % 3));
    terms.filter_map(|term| module(&term).map(|module| (term, module))).next().unwrap()
}

/// Every reduction from the term on, and the results that they end in.
fn reductions(module: &Module) -> (Vec<(String, Rule, String)>, BTreeSet<String>) {
    let (mut pending, mut steps, mut results) =
        (vec![module.main().unwrap().term.clone()], Vec::new(), BTreeSet::new());
    while let Some(term) = pending.pop() {
        if rules(&term).is_empty() {
            results.insert(result(&term));
        }
        for rule in rules(&term) {
            let next: Rc<Term> = reduce(&term, rule);
            steps.push((term.to_string(), rule, next.to_string()));
            pending.push(next);
        }
    }
    (steps, results)
}

/// The type, and whether the term is well-typed. The term has to read back as itself.
fn typing(term: &str) -> (String, bool) {
    let module = module(term).unwrap_or_else(|| panic!("ill-formed: {term}"));
    let main = module.main().unwrap();
    (main.show_type(), main.hazards().is_empty())
}

#[test]
fn subject_reduction_and_expansion() {
    check_seeds(500, |seed| {
        for (before, rule, after) in reductions(&well_formed(seed).1).0 {
            assert_eq!(
                module(&after).map(|module| module.main().unwrap().term.to_string()).as_ref(),
                Some(&after),
                "from {before}"
            );
            let ((ty, was_well_typed), (next_ty, is_well_typed)) =
                (typing(&before), typing(&after));
            // The resources of a bag have one type, so the second has the first's type if it adds nothing to it.
            let together = typing(&format!("(\\both. both) {{{before}, {after}}}")).0;
            assert!(!was_well_typed || (is_well_typed && together == ty), "{before}  to  {after}");
            if is_well_typed && !matches!(rule, Rule::FetchLinear(_) | Rule::FetchUnrestricted) {
                assert_eq!((was_well_typed, ty), (true, next_ty), "{before}  to  {after}");
            }
        }
        true
    });
}

/// A fetch frees a resource from having the type of the others, so expansion stops there.
#[test]
fn a_fetch_can_make_a_term_well_typed() {
    assert!(module(r"(a {b})<{\x. x, \x. x} / a, b>").is_none());
    assert!(typing(r"((\x. x) {b})<{\x. x} / b>").1);
}

#[test]
fn reduction_and_both_translations_have_the_same_outcomes() {
    check_seeds(150, |seed| {
        let (term, module) = well_formed(seed);
        let expected = reductions(&module).1;
        itertools::iproduct!([Style::Shared, Style::Literal], BOTH).all(|(style, semantics)| {
            // Compiling checks `Term` against the translation of the term's type.
            let code = code(&module.translate(style).unwrap());
            let line = |output: &[String]| {
                if output.is_empty() { "fail".into() } else { output.join("\n") }
            };
            assert!(
                expected
                    .contains(&line(&run_checked(&code, semantics, Schedule::Seeded(seed)).lines)),
                "{term}"
            );
            let report = explored(&code, semantics, true);
            let found: BTreeSet<_> =
                report.outcomes.iter().map(|outcome| line(&outcome.output)).collect();
            assert!(
                found == expected || (report.limit.is_some() && found.is_subset(&expected)),
                "{term}: {found:?}, not {expected:?}"
            );
            report.limit.is_none()
        })
    });
}

#[test]
fn the_generator_reaches_every_rule() {
    let rules: BTreeSet<_> = (0..500)
        .flat_map(|seed| reductions(&well_formed(seed).1).0)
        .map(|(_, rule, _)| rule.name())
        .collect();
    assert_eq!(rules.len(), 10, "{rules:?}");
}
