//! What a reader of the paper gets: its examples, notation, derivations and correspondence.

use std::collections::BTreeSet;

use spiplus_compiler::calculus::{compile_with_types, derivations};
use spiplus_compiler::notation::Notation;
use spiplus_compiler::{NoImports, SourceFile, Stop};
use spiplus_semantics::correspond::{Settings, correspond};

use crate::generate::program;
use crate::lambda_theorems::well_formed;
use crate::properties::check_seeds;
use crate::support::{BOTH, Folder, files, read, root, spiplus_in};

/// What a command prints in `examples/paper`. It ends with `status`.
fn printed(command: &str, status: i32) -> String {
    let args: Vec<_> = command.split(' ').collect();
    spiplus_in(&root().join("examples/paper"), &args).says(status, "").stdout.clone()
}

fn examples() -> Vec<String> {
    let paths = ["spi", "lc"].into_iter().flat_map(|kind| files("examples/paper", kind));
    paths.map(|path| path.file_name().unwrap().to_str().unwrap().to_owned()).collect()
}

fn term(term: &str) -> Folder {
    Folder::with(&[("m.lc", &format!("def main = {term}"))])
}

#[test]
fn each_command_of_the_index_prints_what_it_says() {
    let index = read("examples/paper/README.md");
    for row in index.lines().filter(|row| row.contains("`spiplus ")) {
        let mut quoted = row.split('`').skip(1).step_by(2);
        let command = quoted.next().unwrap().strip_prefix("spiplus ").unwrap();
        let output = printed(command, i32::from(row.contains("are not")));
        let expected: Vec<_> = quoted.collect();
        assert!(!expected.is_empty(), "{row}");
        assert!(expected.iter().all(|text| output.contains(text)), "{row}\n{output}");
    }
    for example in examples() {
        assert!(index.contains(&format!(" {example}")), "{example}");
    }
}

#[test]
fn a_commit_is_named_for_what_it_needs() {
    for (proc, rules) in [("Keep", "⇝1⊥"), ("Drop", "⇝⊕&, ⇝⪰"), ("Inside", "⇝1⊥, ⇝⧺")]
    {
        let output = printed(&format!("step rules.spi --proc {proc} --seed 0"), 0);
        assert!(output.contains(&format!("1. [{rules}]")), "{output}");
    }
    let lifted = |seed| printed(&format!("step rules.spi --proc Lift --seed {seed}"), 0);
    assert!((0..8).any(|seed| lifted(seed).contains("1. [⇝1⊥, ⇝ν⧺]")));
}

#[test]
fn the_derivations_use_every_rule_of_the_paper() {
    let output = printed(&format!("check --derivation {}", examples().join(" ")), 0);
    let rules = output.lines().filter_map(|line| line.split_once(". [")?.1.split_once(']'));
    let rules: BTreeSet<_> =
        rules.map(|(rule, _)| rule.trim_start_matches("TS:").trim_start_matches("FS:")).collect();
    let expected = "Tcut Tmix T⧺ Tempty Tid T1 T⊥ T⊗ T⅋ T⊕ T& T&some T&none T⊕some T? T! Tweaken \
        Tcontract var^ℓ var^! 1^ℓ 1^! bag^ℓ bag^! bag fail weak shar abs-sh app Esub Esub^ℓ Esub^!";
    for rule in expected.split(' ') {
        assert!(rules.contains(rule), "{rule}");
    }
}

#[test]
fn the_axioms_of_generated_derivations_have_just_their_own_names() {
    check_seeds(100, |seed| {
        let source = program(seed);
        let (program, types) =
            compile_with_types(SourceFile::new("p.spi", &source), &mut NoImports).unwrap();
        let Ok(lines) = derivations(&program, &types) else { return false };
        for line in lines.iter().map(|line| Notation::Unicode.write(line)) {
            let Some((_, context)) = line.rsplit_once(" ⊢ ") else { continue };
            let ty = context.split_once(':').map(|(_, ty)| ty);
            assert!(!line.contains("[Tempty]") || context == "∅", "{line}\n{source}");
            assert!(!line.contains("[T1]") || ty == Some("1"), "{line}\n{source}");
            assert!(
                !line.contains("[T&none]") || ty.is_some_and(|ty| ty.starts_with('&')),
                "{line}\n{source}"
            );
        }
        true
    });
}

#[test]
fn an_open_term_has_a_context_and_a_translation_but_does_not_run() {
    let folder = term("f {x, x} {; g[2]}");
    folder.spiplus("check m.lc").says(0, "f: (b^2) -> (ω) -> a, x: b^2, g[2]: c");
    for style in ["", " --literal"] {
        folder
            .write("m.spi", &folder.spiplus(&format!("translate m.lc{style}")).says(0, "").stdout);
        folder.spiplus("check m.spi").says(0, "ok, with no `proc main`");
    }
    folder.spiplus("run m.lc").says(1, "`f` is not bound");
    term("Missing {x}").spiplus("check m.lc").says(1, "`Missing` is not bound");
    term(r"(\x. \y. x) {y}").spiplus("step m.lc").says(0, r"(\y1. x1)<{y} / x1>");
}

#[test]
fn terms_that_only_the_papers_rules_refuse_are_well_typed() {
    for accepted in [
        r"\x. x[1] {; x[1]}",
        r"\f. f[1] {; f[1] {; #a, #a}}",
        r"\x. \y. a[a <- x]",
        r"(\x. x) {#a ; _}",
    ] {
        term(accepted)
            .spiplus("check m.lc --derivation")
            .says(0, "well-typed")
            .says(0, "TS:abs-sh");
    }
}

#[test]
fn generated_terms_correspond_to_their_translations() {
    check_seeds(60, |seed| {
        let (term, module) = well_formed(seed);
        assert!(!module.derivation().unwrap().is_empty());
        BOTH.into_iter().all(|semantics| {
            let settings = Settings { semantics, max_states: 2_000, stop: Stop::default() };
            let Ok(found) = correspond(&module, &settings) else { return false };
            assert!(!found.steps.iter().any(|step| matches!(step.matched, Ok(None))), "{term}");
            assert!(
                found.soundness.iter().flat_map(|search| &search.ends).all(Option::is_some),
                "{term}"
            );
            found.soundness.is_ok() && found.steps.iter().all(|step| step.matched.is_ok())
        })
    });
}

#[test]
fn correspond_says_when_it_cannot_tell() {
    assert!(
        printed("correspond example6.lc --max-states 3", 4).contains("completeness is undecided")
    );
    assert_eq!(printed("correspond example1.spi", 1), "");
}

#[test]
fn latex_keeps_users_text_as_text() {
    let source = r#"proc main() = new größe_1 (close größe_1 | wait größe_1; print "\\input{x} $%&#^~ 你"; done)"#;
    let folder = Folder::with(&[("a_b.spi", source)]);
    for command in ["check a_b.spi --derivation", "step a_b.spi"] {
        let exited = folder.spiplus(&format!("{command} --notation latex"));
        let output = &exited.says(0, r"\$\%\&\#").says(0, "[U+4F60]").stdout;
        assert!(output.is_ascii() && !output.contains(r"\input"), "{output}");
        assert!(output.starts_with(r"\documentclass") && output.ends_with("\\end{document}\n"));
    }
}

#[test]
fn a_deep_proc_is_written_but_not_derived() {
    let source = format!("proc main() = {}done", "print 1; ".repeat(30_000));
    let folder = Folder::with(&[("p.spi", &source)]);
    folder.spiplus("check p.spi --notation paper").says(0, "⊢ ∅");
    folder.spiplus("check p.spi --derivation").says(1, "at most 2000 forms");
}
