//! The ways in which the system asks a program to end.

use std::io;

use crate::resources;

/// For a program that runs no client: calls `act`, on another thread, when it is asked to end.
pub fn on_termination(act: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let runtime = resources::runtime()?;
    let request = runtime.block_on(async { termination(false) })?;
    resources::spawn(move || {
        runtime.block_on(request);
        act();
    })?;
    Ok(())
}

/// Starts listening now, and gives a future for the first request to end. A hang-up is none for a
/// service, or under `nohup`.
#[cfg(unix)]
pub fn termination(is_service: bool) -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let outlives_terminal = is_service || is_ignored(SignalKind::hangup().as_raw_value());
    let [mut interrupt, mut terminate] =
        [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    let [mut hang_up, mut quit] = [signal(SignalKind::hangup())?, signal(SignalKind::quit())?];
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = hang_up.recv(), if !outlives_terminal => {}
            _ = quit.recv() => {}
        }
    })
}

/// Whether we were started with this signal ignored. Only Linux tells that without unsafe code.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Starts listening now, and gives a future for the first request to end.
#[cfg(windows)]
pub fn termination(_is_service: bool) -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close};

    let mut interrupt = ctrl_c()?;
    let mut stop = ctrl_break()?;
    let mut close = ctrl_close()?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = stop.recv() => {}
            _ = close.recv() => {}
        }
    })
}
