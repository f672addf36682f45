//! X11, and the services on the session's D-Bus.

mod application;
mod keymap;
mod notification;
mod portal;
mod x11;

use std::sync::mpsc;

use anyhow::{Result, anyhow};
pub use notification::Notifications;
use tokio::sync::watch;

use super::{GlobalKey, KeyNews};
use crate::resources;

/// Under Wayland, X11 would show us the key only while one of its own windows has the focus.
pub fn watch(
    key: GlobalKey,
    wanted: watch::Receiver<()>,
    tell: &mut dyn FnMut(KeyNews),
) -> Result<()> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let is_wayland = variable("WAYLAND_DISPLAY").is_some()
        || variable("XDG_SESSION_TYPE").is_some_and(|kind| kind == "wayland");
    if is_wayland || variable("DISPLAY").is_none() {
        // `tell` may block, which nothing inside a runtime may do.
        let (sender, news) = mpsc::channel();
        let portal = resources::spawn(move || {
            run(portal::watch(key, wanted, &mut |it| drop(sender.send(it))))
        })?;
        news.into_iter().for_each(tell);
        portal.join().map_err(|_| anyhow!("its thread stopped because of a bug"))?
    } else {
        x11::watch(key, &wanted, tell)
    }
}

fn run(work: impl Future<Output = Result<()>>) -> Result<()> {
    resources::runtime()?.block_on(work)
}
