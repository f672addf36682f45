//! The freedesktop.org notification service.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use ashpd::zbus::{Connection, Variant};

use crate::desktop::Notification;
use crate::time::ms;

const SERVICE: &str = "org.freedesktop.Notifications";
const PATH: &str = "/org/freedesktop/Notifications";
const PATIENCE: Duration = ms(2000);
const NORMAL: u8 = 1;
const CRITICAL: u8 = 2;
const REPLACES_NONE: u32 = 0;
const USUAL_TIMEOUT: i32 = -1;

pub async fn show(Notification { summary, body, is_urgent }: &Notification) -> Result<()> {
    // The summary is plain text, but the body is markup.
    let body = body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let hints =
        HashMap::from([("urgency", Variant::from(if *is_urgent { CRITICAL } else { NORMAL }))]);
    let (icon, actions) = ("audio-input-microphone", Vec::<&str>::new());
    let arguments =
        ("talkburst", REPLACES_NONE, icon, summary, body, actions, hints, USUAL_TIMEOUT);
    let call = async {
        let bus = Connection::session().await?;
        bus.call_method(Some(SERVICE), PATH, Some(SERVICE), "Notify", &arguments).await
    };
    tokio::time::timeout(PATIENCE, call).await??;
    Ok(())
}
