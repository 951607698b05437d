//! The tests that span crates, in one binary so that they link once.
#![allow(clippy::unwrap_used)]

mod actor_properties;
mod cases;
mod computing;
mod data_outside;
mod docs;
mod editing;
mod embedding;
mod errors;
mod evaluating;
mod examples;
mod exploring;
mod finding;
mod formatting;
mod generate;
mod importing;
mod input;
mod json;
mod lambda;
mod lambda_theorems;
mod language;
mod layers;
mod mailboxes;
mod packaging;
mod peers;
mod properties;
mod protocols;
mod repeats;
mod running;
mod stopping;
mod stressing;
mod support;
mod syntax;
mod timing;
mod typing;
mod viewing;
