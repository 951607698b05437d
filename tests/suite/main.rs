//! The tests that span crates, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod cases;
mod errors;
mod examples;
mod exploring;
mod generate;
mod lambda;
mod lambda_theorems;
mod properties;
mod running;
mod stressing;
mod support;
mod viewing;
