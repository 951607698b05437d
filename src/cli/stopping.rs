//! Ends the process when a command that was told to stop does not end by itself.
//!
//! Any open, read or write can block for ever on a pipe, and none can be cancelled. So a command
//! says which [`Stage`] it is in, and that decides how long it is waited for.

use std::sync::{Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use spiplus_launch::{Cause, Watch};

use super::exit::{Exit, Failure, Outcome};

/// How often the stage is looked at, once the command has been told to stop.
const LOOK_EVERY: Duration = Duration::from_millis(20);

/// How long the last message may take. Standard error may be what the command is blocked on.
const LAST_MESSAGE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
pub enum Stage {
    /// It has nothing that would be lost. Every command starts here, and some never leave.
    NothingToKeep,
    /// It looks out for the request to stop, and then saves what it has found.
    Working,
    /// It knows its exit status, and has only to print.
    Printing(Exit),
}

/// The stage, and when it began.
static STAGE: Mutex<Option<(Stage, Instant)>> = Mutex::new(None);

impl Stage {
    pub fn enter(self) {
        *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = Some((self, Instant::now()));
    }

    fn patience(self, cause: Cause) -> Duration {
        Duration::from_millis(match (self, cause) {
            (Self::NothingToKeep, Cause::Signal) => 300,
            // So that a very short timeout still gives a run, with its trace.
            (Self::NothingToKeep, Cause::Timeout) => 2_000,
            (Self::Working, _) => 10_000,
            (Self::Printing(_), _) => 1_500,
        })
    }

    fn failure(self, cause: Cause) -> Failure {
        let (stopped, what) = match cause {
            Cause::Signal => (Exit::Interrupted, "it was interrupted"),
            Cause::Timeout => (Exit::Limit, "it reached its time limit"),
        };
        let exit = match self {
            Self::Printing(exit @ (Exit::No | Exit::Usage | Exit::Fault)) => exit,
            _ => stopped,
        };
        let when = match (self, cause) {
            (Self::NothingToKeep, Cause::Signal) => "",
            (Self::NothingToKeep, Cause::Timeout) => {
                " before the run could start; a pipe waits until its other end is used"
            }
            (Self::Working, _) => ", and could not save what it had found in time",
            (Self::Printing(_), _) => " before all of its output was read",
        };
        Failure::new(exit, format!("{what}{when}"))
    }
}

/// Starts to watch for signals, and for the end of `timeout`.
pub fn watch(timeout: Option<Duration>) -> Outcome<Watch> {
    Ok(Watch::start(timeout, |cause| leave(wait_until_overdue(cause).failure(cause)))?)
}

/// Gives the stage that has taken too long.
fn wait_until_overdue(cause: Cause) -> Stage {
    let told = Instant::now();
    loop {
        let current = *STAGE.lock().unwrap_or_else(PoisonError::into_inner);
        let (stage, began) = current.unwrap_or((Stage::NothingToKeep, told));
        if told.max(began).elapsed() >= stage.patience(cause) {
            return stage;
        }
        sleep(LOOK_EVERY);
    }
}

fn leave(failure: Failure) {
    let status = failure.exit() as i32;
    // Unlike `std::process::exit`, this does not flush standard output, which could block.
    let exit = move || signal_hook::low_level::exit(status);
    let _ = std::thread::Builder::new().spawn(move || {
        failure.report();
        exit()
    });
    sleep(LAST_MESSAGE);
    exit()
}
