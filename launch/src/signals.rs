//! The signals that ask a command to stop: SIGINT, SIGTERM, SIGHUP and SIGQUIT, or Ctrl-C.

use std::io;

/// Installs the handlers at once, inside a tokio runtime. The result resolves on the first signal.
#[cfg(unix)]
pub fn listen() -> io::Result<impl Future<Output = ()> + use<>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate(), SignalKind::quit()];
    if !is_under_nohup() {
        kinds.push(SignalKind::hangup());
    }
    let mut signals = kinds.into_iter().map(signal).collect::<io::Result<Vec<_>>>()?;
    Ok(async move {
        let arrivals = signals.iter_mut().map(|signal| Box::pin(signal.recv()));
        futures_util::future::select_all(arrivals).await;
    })
}

#[cfg(windows)]
pub fn listen() -> io::Result<impl Future<Output = ()> + use<>> {
    let mut ctrl_c = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = ctrl_c.recv().await })
}

/// Whether SIGHUP is ignored, which a handler would undo. Only Linux tells safe code that. Elsewhere
/// the sign is that `nohup` leaves no output on a terminal.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    use io::IsTerminal;

    const SIGHUP_BIT: u128 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask & SIGHUP_BIT != 0,
        None => !io::stdout().is_terminal() && !io::stderr().is_terminal(),
    }
}
