//! The tests that span crates, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod cases;
mod errors;
mod examples;
mod running;
mod support;
