//! A peer that is a child process, with the lines on its standard input and output.

use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use spiplus_runtime::{Ending, Port, Run};
use tokio::process::{Child, Command};
use tokio_util::codec::{FramedRead, FramedWrite, LinesCodec, LinesCodecError};

use crate::play::play;
use crate::wire::LINE_BYTES;

/// How long a peer gets to exit once its input or its output is closed.
const GRACE: Duration = Duration::from_secs(2);

/// A child in a process group of its own, which goes down with it.
struct Family {
    child: Child,
    #[cfg(unix)]
    group: Option<rustix::process::Pid>,
}

impl Family {
    fn start(command: &str) -> std::io::Result<Self> {
        let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
        let mut shell = Command::new(shell);
        shell.args([flag, command]).stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true);
        #[cfg(unix)]
        shell.process_group(0);
        let child = shell.spawn()?;
        Ok(Self {
            #[cfg(unix)]
            group: child.id().and_then(|id| rustix::process::Pid::from_raw(id as i32)),
            child,
        })
    }

    fn kill(&mut self) {
        #[cfg(unix)]
        self.group.take().into_iter().for_each(|group| {
            _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL)
        });
        let _ = self.child.start_kill();
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Has the shell command `command` play `port`. It resolves once the child is gone, and ends the
/// run if the child does anything wrong.
pub async fn host(run: &Arc<Run>, port: Port, command: &str) {
    let (name, _presence) = (port.name().to_owned(), run.presence());
    let fail = |reason| run.end(Ending::Outside(reason));
    let mut family = match Family::start(command) {
        Ok(family) => family,
        Err(error) => return fail(format!("cannot start the peer on `{name}`: {error}")),
    };
    let Some((input, output)) = family.child.stdin.take().zip(family.child.stdout.take()) else {
        return;
    };
    let lines = FramedRead::new(output, LinesCodec::new_with_max_length(LINE_BYTES)).map(|line| {
        line.map_err(|error| match error {
            LinesCodecError::MaxLineLengthExceeded => {
                format!("sent a line longer than the limit of {} MiB", LINE_BYTES >> 20)
            }
            LinesCodecError::Io(error) => format!("sent garbage: {error}"),
        })
    });
    let conversation = async {
        // The end of its output is a death if it then exits with a failure.
        let death = async {
            tokio::time::timeout(GRACE, family.child.wait())
                .await
                .ok()?
                .ok()
                .filter(|status| !status.success())
                .map(|status| Err(format!("died ({status})")))
        };
        let mut lines =
            std::pin::pin!(lines.chain(stream::once(death).filter_map(std::future::ready)).fuse());
        play(port, &mut lines, FramedWrite::new(input, LinesCodec::new()), fail).await;
        let mut remarks = lines.filter(|line| {
            std::future::ready(!line.as_ref().is_ok_and(|line| line.trim().is_empty()))
        });
        if let Ok(Some(remark)) = tokio::time::timeout(GRACE, remarks.next()).await {
            fail(format!(
                "the peer on `{name}`, after its last step, {}",
                remark.map_or_else(|reason| reason, |_| "sent another line".into())
            ));
        }
    };
    tokio::select! {
        _ = run.ended() => {}
        () = conversation => {}
    }
    family.kill();
    let _ = family.child.wait().await;
}
