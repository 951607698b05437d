//! The tests that span crates, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod cases;
mod docs;
mod editing;
mod embedding;
mod errors;
mod examples;
mod exploring;
mod formatting;
mod generate;
mod input;
mod lambda;
mod lambda_theorems;
mod language;
mod layers;
mod peers;
mod properties;
mod running;
mod stressing;
mod support;
mod syntax;
mod timing;
mod viewing;
