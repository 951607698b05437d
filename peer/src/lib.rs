//! Lets a program in any language play an endpoint: the [`wire`] format, the [`play`] of an endpoint
//! over any stream of lines, and a [`child`] process as one such stream.
//!
//! Each module uses only those before it: `wire`, `player`, `play`, `process_group`, `child`.

pub mod child;
pub mod play;
mod player;
mod process_group;
pub mod wire;
