//! The `GlobalShortcuts` portal. The desktop asks the user, and then tells us of that key alone.

use std::pin::pin;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use ashpd::desktop::global_shortcuts::{
    BindShortcutsOptions, GlobalShortcuts, NewShortcut, Shortcut,
};
use ashpd::desktop::{CreateSessionOptions, ResponseError};
use futures_util::StreamExt;
use tokio::sync::watch;
use tracing::debug;

use super::application::{self, is_absence};
use crate::desktop::{GlobalKey, KeyNews, recipe};
use crate::time::ms;

const ABSENT: &str = "there is no X11 here, and no GlobalShortcuts portal";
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
    let bus = application::connect().await.map_err(|error| {
        debug!(%error, "there is no session bus");
        anyhow!(ABSENT)
    })?;
    let portal = GlobalShortcuts::with_connection(bus).await.map_err(explain)?;
    let session = portal.create_session(CreateSessionOptions::default()).await.map_err(explain)?;
    let mut downs = pin!(portal.receive_activated().await?);
    let mut ups = pin!(portal.receive_deactivated().await?);
    let mut changes = pin!(portal.receive_shortcuts_changed().await?);
    let mut closings = pin!(session.receive_closed().await?);
    let mut restarts = pin!(portal.receive_owner_changed().await?);

    let trigger = key.keysym();
    let wish = [NewShortcut::new(SHORTCUT, "Push to talk").preferred_trigger(trigger.as_str())];
    let request =
        portal.bind_shortcuts(&session, &wish, None, BindShortcutsOptions::default()).await;
    let mut standing =
        news(key, request.and_then(|it| it.response()).map_err(explain)?.shortcuts());
    tell(standing.clone());

    let mut last_down: Option<Instant> = None;
    loop {
        tokio::select! {
            // When a press and its release wait together, the release must be the last word.
            biased;
            Some(_) = downs.next() => {
                if matches!(standing, KeyNews::Failed(_)) {
                    standing = KeyNews::Ready { label: "your shortcut".into() };
                    tell(standing.clone());
                }
                if last_down.replace(Instant::now()).is_none_or(|last| last.elapsed() > REPEAT) {
                    tell(KeyNews::Down);
                }
            }
            up = ups.next() => {
                up.context("the session's bus has gone")?;
                last_down = None;
                tell(KeyNews::Up);
            }
            Some(change) = changes.next() => {
                standing = news(key, change.shortcuts());
                tell(standing.clone());
            }
            _ = closings.next() => bail!("the desktop has taken it back"),
            _ = restarts.next() => bail!("the desktop's portal has ended"),
        }
    }
}

fn explain(error: ashpd::Error) -> anyhow::Error {
    debug!(?error, "cannot use the portal");
    match error {
        _ if is_absence(&error) => anyhow!(ABSENT),
        ashpd::Error::Response(ResponseError::Cancelled) => {
            anyhow!("it was declined in the desktop's dialog")
        }
        ashpd::Error::Response(_) => anyhow!("the desktop refused it, and gave no reason"),
        ashpd::Error::Portal(reason) => anyhow!("the desktop's portal refused it ({reason})"),
        other => anyhow!("the desktop's portal failed ({other})"),
    }
}

/// Hyprland never says which key it is, since only its config binds one.
fn news(key: GlobalKey, granted: &[Shortcut]) -> KeyNews {
    let ours = granted.iter().find(|shortcut| shortcut.id() == SHORTCUT);
    match ours.map(|it| it.trigger_description().trim()) {
        Some("") | None => {
            let how = recipe::to_bind(key, &format!("{}:{SHORTCUT}", application::ID));
            KeyNews::Failed(format!(
                "the desktop has not said which key talks. Try {key}, or else {how}"
            ))
        }
        Some(description) => KeyNews::Ready { label: label(key, description) },
    }
}

/// GNOME's description is a sentence in the user's language, such as `Press <Control>F9`.
fn label(key: GlobalKey, description: &str) -> String {
    if description.split_whitespace().any(|word| word == key.keysym()) && !description.contains('+')
    {
        return key.to_string();
    }
    description.trim_start_matches("Press ").replace('<', "").replace('>', "+")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_label_is_the_key_without_a_sentence_around_it() {
        let said = ["F9", "Press F9", "F9 drücken", "Press <Control>F9", "Meta + F9", "Press F10"];
        let labels = said.map(|description| label(GlobalKey::Function(9), description));
        assert_eq!(labels, ["F9", "F9", "F9", "Control+F9", "Meta + F9", "F10"]);
    }
}
