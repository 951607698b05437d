//! A peer that is a child process, with the lines on its standard input and output.
//!
//! The child is gone by the time that [`run_child`] resolves, and any mistake of its ends the run.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use spiplus_runtime::{Ending, Port, Run};
use tokio_util::codec::{FramedRead, FramedWrite, LinesCodec, LinesCodecError};

use crate::play::play;
use crate::process_group::ProcessGroup;
use crate::wire::LINE_BYTES;

/// How long a peer gets to exit once its input or its output is closed.
const GRACE: Duration = Duration::from_secs(2);

/// Has the shell command `command` play `port`. It resolves once the child is gone, and ends the
/// run if the child does anything wrong.
pub async fn run_child(run: &Arc<Run>, port: Port, command: &str) {
    let (name, _presence) = (port.name().to_owned(), run.presence());
    let fail = |reason| run.end(Ending::Outside(reason));
    let mut group = match ProcessGroup::start(command) {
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
    let session = async {
        // A child that closes its output and then exits with a failure has died.
        let death = async {
            match tokio::time::timeout(GRACE, group.wait()).await {
                Ok(Ok(status)) if !status.success() => Some(Err(format!("died ({status})"))),
                _ => None,
            }
        };
        let mut lines =
            std::pin::pin!(lines.chain(stream::once(death).filter_map(std::future::ready)).fuse());
        play(port, &mut lines, FramedWrite::new(input, LinesCodec::new()), fail).await;
        let mut extra_lines = lines.filter(|line| {
            std::future::ready(!line.as_ref().is_ok_and(|line| line.trim().is_empty()))
        });
        if let Ok(Some(extra)) = tokio::time::timeout(GRACE, extra_lines.next()).await {
            fail(format!(
                "the peer on `{name}`, after its last step, {}",
                extra.err().unwrap_or_else(|| "sent another line".into())
            ));
        }
    };
    tokio::select! {
        _ = run.ended() => {}
        () = session => {}
    }
    group.kill();
    let _ = group.wait().await;
}
