//! What reaches the user behind other windows: a PTT key that needs no focus, and notifications.

mod key;
#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "polled.rs")]
mod platform;
mod recipe;

use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;
use std::{io, thread};

pub use key::GlobalKey;
use tokio::sync::watch;

use crate::resources;
use crate::time::ms;

/// However many alerts the network brings, the desktop is disturbed no more often than this.
const BETWEEN_NOTIFICATIONS: Duration = ms(1000);
const WAITING_NOTIFICATIONS: usize = 3;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeyNews {
    /// It works from now on. On Wayland the desktop has the last word on which key it is.
    Ready {
        label: String,
    },
    Down,
    Up,
    /// It does not work, or no longer does: why, and what to do instead.
    Failed(String),
}

/// Follows one key, on a thread of its own, until it is dropped. The key still reaches the window
/// that has the focus, except on Wayland.
#[derive(Debug)]
pub struct KeyWatcher {
    /// The thread ends when this closes.
    _running: watch::Sender<()>,
}

impl KeyWatcher {
    pub fn start(
        key: GlobalKey,
        mut tell: impl FnMut(KeyNews) + Send + 'static,
    ) -> io::Result<Self> {
        let (running, wanted) = watch::channel(());
        resources::spawn(move || {
            if let Err(error) = platform::watch(key, wanted, &mut tell) {
                let instead = recipe::instead_of(key);
                tell(KeyNews::Failed(format!(
                    "{key} cannot be a global key: {error:#}. {instead}"
                )));
            }
        })?;
        Ok(Self { _running: running })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notification {
    /// Safe to print, as is the body.
    pub summary: String,
    pub body: String,
    /// It stays until it is dismissed, where the desktop allows.
    pub is_urgent: bool,
}

/// Shows notifications, on a thread of its own.
#[derive(Debug)]
pub struct Notifier(SyncSender<Notification>);

impl Notifier {
    /// `fall_back` is called for each that no desktop shows.
    pub fn start(fall_back: impl Fn() + Send + 'static) -> io::Result<Self> {
        let (sender, waiting) = mpsc::sync_channel(WAITING_NOTIFICATIONS);
        resources::spawn(move || {
            for notification in waiting {
                if let Err(error) = platform::notify(&notification) {
                    tracing::debug!(%error, "cannot show a notification");
                    fall_back();
                }
                thread::sleep(BETWEEN_NOTIFICATIONS);
            }
        })?;
        Ok(Self(sender))
    }

    pub fn show(&self, notification: Notification) {
        let _ = self.0.try_send(notification);
    }
}
