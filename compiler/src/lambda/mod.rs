//! The resource λ-calculus λᶜ: [terms](term), their intersection types, and their translation to sπ⁺.

mod definition;
mod infer;
mod module;
mod print;
mod resolve;
mod session_types;
mod solve;
pub mod term;
mod translate;

pub use definition::Definition;
pub use module::{Module, analyse, check};
pub use translate::Style;
