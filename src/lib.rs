//! Session-typed protocols that run as real concurrent programs on tokio.
//!
//! Compile a [`Program`], start one of its procs as a [`Run`], and play the other ends of its
//! endpoints from Rust. Each action on an [`Endpoint`] is checked against its session type.
//!
//! ```
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), spiplus::Error> {
//! let program = spiplus::Program::compile(
//!     "proc Double(x: recv int; send int; close) = recv x n; send x n * 2; close x",
//! )?;
//! let mut run = program.proc("Double").start()?;
//! let mut x = run.endpoint("x")?;
//! x.send(21).await?;
//! assert_eq!(x.recv().await?, 42.into());
//! x.wait().await?;
//! run.finish().await
//! # }
//! ```
//!
//! [`generate`] turns those checks into compile errors, and a [`Tester`] tries every schedule.
//!
//! Runs share nothing, so a process can have any number. Each reports to the `tracing` subscriber
//! that is current when it starts, under the target `spiplus` at the level `DEBUG`.
#![warn(missing_docs)]

mod api;

pub use api::endpoint::Endpoint;
pub use api::error::{Error, ErrorKind};
pub use api::generate::generate;
pub use api::generated;
pub use api::mailbox::Mailbox;
pub use api::program::{Launcher, Program};
pub use api::report::{Effort, Failure, FailureKind, Report};
pub use api::run::Run;
pub use api::testing::{Tester, replay};
pub use api::value::{Compound, Value};
