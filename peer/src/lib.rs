//! Lets a program in any language play an endpoint: the [`wire`] format, the [`play`] of an endpoint
//! over any stream of lines, and a [`child`] process as one such stream.

pub mod child;
pub mod play;
pub mod wire;
