//! A peer that is a child process, with the lines on its standard input and output.
//!
//! The child is gone by the time that [`run_child`] resolves, and any mistake of its ends the run.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use async_channel::{Receiver, Sender, bounded};
use futures_util::{FutureExt, StreamExt, stream};
use spiplus_runtime::{Ending, Port, Run};
use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};
use tokio_util::codec::{FramedRead, FramedWrite, LinesCodec, LinesCodecError};

use crate::play::play;
use crate::process_group::ProcessGroup;
use crate::wire::LINE_BYTES;

/// The variable by which generated code finds out whether it is for the type that it has to play.
const FINGERPRINT: &str = "SPIPLUS_FINGERPRINT";

/// How long a peer gets to exit once its input or its output is closed.
const GRACE: Duration = Duration::from_secs(2);

/// How long the lines of a peer that has crashed are still read. Its output may never be closed,
/// since a child of its own can hold it.
const LAST_LINES: Duration = Duration::from_millis(100);

/// Has the shell command `command` play `port`. It resolves once the child is gone, and ends the
/// run if the child does anything wrong.
///
/// Taking a step can block the calling thread, on a trace or a log that nobody reads. So the child
/// is killed from `watcher`, a runtime that nothing blocks.
pub async fn run_child(run: &Arc<Run>, port: Port, command: &str, watcher: &Handle) {
    let (name, _presence) = (port.name().to_owned(), run.presence());
    let fail = |reason| run.end(Ending::Outside(reason));
    port.work_on_callers();
    let fingerprint = port.fingerprint().map(|it| it.to_string()).unwrap_or_default();
    let mut group = match ProcessGroup::start(command, &[(FINGERPRINT, &fingerprint)]) {
        Ok(group) => group,
        Err(error) => return fail(format!("cannot start the peer on `{name}`: {error}")),
    };
    let Some((input, output)) = group.take_pipes() else { return };
    let lines = FramedRead::new(output, LinesCodec::new_with_max_length(LINE_BYTES)).map(|line| {
        line.map_err(|error| match error {
            LinesCodecError::MaxLineLengthExceeded => {
                format!("sent a line longer than the limit of {} MiB", LINE_BYTES >> 20)
            }
            LinesCodecError::Io(error) => format!("sent garbage: {error}"),
        })
    });
    let ((tell_crash, crash), (needed, is_needed)) = (bounded(1), bounded(1));
    let killed = watcher.spawn(watch_child(group, run.clone(), tell_crash, is_needed));
    // It gives `None` if the child exits with success.
    let crash = async { crash.recv().await.ok() }.shared();
    let after_crash = async |delay| {
        let Some(reason) = crash.clone().await else { return pending().await };
        sleep(delay).await;
        reason
    };
    let session = async {
        // A child that closes its output and then exits with a failure has died.
        let death = async { timeout(GRACE, crash.clone()).await.ok().flatten().map(Err) };
        let lines = lines.take_until(after_crash(LAST_LINES));
        let mut lines =
            std::pin::pin!(lines.chain(stream::once(death).filter_map(std::future::ready)).fuse());
        play(port, &mut lines, FramedWrite::new(input, LinesCodec::new()), fail).await;
        let mut extra_lines = lines.filter(|line| {
            std::future::ready(!line.as_ref().is_ok_and(|line| line.trim().is_empty()))
        });
        if let Ok(Some(extra)) = timeout(GRACE, extra_lines.next()).await {
            fail(format!(
                "the peer on `{name}`, after its last step, {}",
                extra.err().unwrap_or_else(|| "sent another line".into())
            ));
        }
    };
    // The session does not read while the peer is far ahead, and so would miss a crash. This ends
    // the run itself, before the session's ports are dropped.
    let missed_crash = async {
        let reason = after_crash(5 * LAST_LINES).await;
        fail(format!("the peer on `{name}` {reason}"));
    };
    tokio::select! {
        biased;
        _ = run.ended() => {}
        () = session => {}
        () = missed_crash => {}
    }
    drop(needed);
    let _ = killed.await;
}

/// Tells `crash` if the child fails, and closes it when the child exits. Kills the child's group
/// when the run ends or `is_needed` is closed.
async fn watch_child(
    mut group: ProcessGroup,
    run: Arc<Run>,
    crash: Sender<String>,
    is_needed: Receiver<()>,
) {
    let report_exit = async {
        if let Ok(status) = group.wait().await
            && !status.success()
        {
            // The receiver is gone if the session is over.
            let _ = crash.try_send(format!("died ({status})"));
        }
        crash.close();
        pending().await
    };
    tokio::select! {
        _ = run.ended() => {}
        _ = is_needed.recv() => {}
        () = report_exit => {}
    }
    group.kill();
    let _ = group.wait().await;
}
