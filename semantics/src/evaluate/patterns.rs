//! Fits values to patterns.

use smallvec::{SmallVec, smallvec};
use spiplus_compiler::Program;
use spiplus_compiler::data::{Constructor, Data};
use spiplus_compiler::program::{PatternForm, PatternId, Var};

/// The variables of a pattern, each with its part of a value.
pub(crate) type Bindings = SmallVec<[(Var, Data); 4]>;

/// `None` if `value` does not fit.
pub(super) fn fit(program: &Program, pattern: PatternId, value: &Data) -> Option<Bindings> {
    let mut bindings = Bindings::new();
    let mut pending: SmallVec<[_; 4]> = smallvec![(pattern, value.clone())];
    while let Some((pattern, value)) = pending.pop() {
        let parts = match &program.patterns[pattern].form {
            PatternForm::Any => continue,
            PatternForm::Bind(var) => {
                bindings.push((*var, value));
                continue;
            }
            PatternForm::Literal(literal) if *literal == value => continue,
            PatternForm::Tuple(parts) => parts,
            PatternForm::Construct(variant, fields)
                if value.constructor().map(Constructor::position) == Some(variant.position) =>
            {
                fields
            }
            PatternForm::List { first, rest: None } if value.count() == first.len() => first,
            PatternForm::List { first, rest: Some(rest) } if value.count() >= first.len() => {
                pending.push((*rest, value.clone().rest(first.len())));
                first
            }
            _ => return None,
        };
        for (position, &part) in parts.iter().enumerate().rev() {
            pending.push((part, value.part(position).clone()));
        }
    }
    Some(bindings)
}

/// What a pattern that cannot fail binds.
pub(crate) fn take_apart(program: &Program, pattern: PatternId, value: &Data) -> Bindings {
    fit(program, pattern, value).expect("the checker allows only a pattern that cannot fail here")
}
