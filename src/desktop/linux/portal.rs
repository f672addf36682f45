//! The `GlobalShortcuts` portal. The desktop asks the user, and then tells us of that key alone.

use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use ashpd::desktop::CreateSessionOptions;
use ashpd::desktop::global_shortcuts::{BindShortcutsOptions, GlobalShortcuts, NewShortcut};
use ashpd::zbus::Connection;
use futures_util::StreamExt;
use tokio::sync::watch;
use tracing::debug;

use crate::desktop::{GlobalKey, KeyNews};
use crate::time::ms;

const SHORTCUT: &str = "ptt";
/// Longer than a keyboard waits before it repeats. A later press is a new one, whose release was lost.
const REPEAT: Duration = ms(1000);

pub async fn watch(
    key: GlobalKey,
    mut wanted: watch::Receiver<()>,
    tell: &mut dyn FnMut(KeyNews),
) -> Result<()> {
    ensure!(key.button().is_none(), "only X11 shows a program the mouse's buttons");
    // The session ends with the connection.
    tokio::select! {
        outcome = follow(key, tell) => outcome,
        _ = wanted.changed() => Ok(()),
    }
}

async fn follow(key: GlobalKey, tell: &mut dyn FnMut(KeyNews)) -> Result<()> {
    let absent = |error: ashpd::Error| {
        debug!(%error, "cannot use the portal");
        anyhow!("there is no X11 here, and no GlobalShortcuts portal")
    };
    let bus = Connection::session().await.map_err(|error| absent(error.into()))?;
    let portal = GlobalShortcuts::with_connection(bus).await.map_err(absent)?;
    let session = portal.create_session(CreateSessionOptions::default()).await.map_err(absent)?;
    let mut downs = pin!(portal.receive_activated().await?);
    let mut ups = pin!(portal.receive_deactivated().await?);
    let mut closings = pin!(session.receive_closed().await?);
    let mut restarts = pin!(portal.receive_owner_changed().await?);

    let trigger = key.keysym();
    let wish = [NewShortcut::new(SHORTCUT, "Push to talk").preferred_trigger(trigger.as_str())];
    let request =
        portal.bind_shortcuts(&session, &wish, None, BindShortcutsOptions::default()).await;
    let granted = request.and_then(|it| it.response()).context("the desktop did not grant it")?;
    let bound = granted.shortcuts().iter().find(|shortcut| shortcut.id() == SHORTCUT);
    let label = bound.map(|it| it.trigger_description().trim()).filter(|label| !label.is_empty());
    tell(KeyNews::Ready { label: label.context("the desktop gave us no key")?.into() });

    let mut last_down: Option<Instant> = None;
    loop {
        tokio::select! {
            // When a press and its release wait together, the release must be the last word.
            biased;
            Some(_) = downs.next() => {
                if last_down.replace(Instant::now()).is_none_or(|last| last.elapsed() > REPEAT) {
                    tell(KeyNews::Down);
                }
            }
            up = ups.next() => {
                up.context("the session's bus has gone")?;
                last_down = None;
                tell(KeyNews::Up);
            }
            _ = closings.next() => bail!("the desktop has taken it back"),
            _ = restarts.next() => bail!("the desktop's portal has ended"),
        }
    }
}
