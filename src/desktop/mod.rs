//! What reaches the user behind other windows: a PTT key that needs no focus, and notifications.

mod key;
mod notifier;
#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "polled.rs")]
mod platform;
mod recipe;

use std::io;

pub use key::GlobalKey;
pub use notifier::{Afterwards, Notification, Notifier};
use tokio::sync::watch;

use crate::resources;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum KeyNews {
    /// It works from now on. On Wayland the desktop has the last word on which key it is.
    Ready {
        label: String,
    },
    Down,
    Up,
    /// It is not known to work: why, and what to do. That may yet change.
    Failed(String),
}

impl KeyNews {
    fn unfit(key: GlobalKey, why: &str) -> Self {
        Self::Failed(format!("{key} cannot be a global key: {why}"))
    }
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
                tell(KeyNews::unfit(key, &format!("{error:#}. {instead}")));
            }
        })?;
        Ok(Self { _running: running })
    }
}
