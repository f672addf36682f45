//! The freedesktop.org notification service.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Result, ensure};
use ashpd::zbus::{Connection, Proxy, Variant};
use tokio::runtime::Runtime;

use crate::desktop::Notification;
use crate::resources;
use crate::time::ms;

const SERVICE: &str = "org.freedesktop.Notifications";
const PATH: &str = "/org/freedesktop/Notifications";
const PATIENCE: Duration = ms(2000);
const NORMAL: u8 = 1;
const CRITICAL: u8 = 2;
const REPLACES_NONE: u32 = 0;
const USUAL_TIMEOUT: i32 = -1;

/// The connection is kept, since a desktop may let only its sender change a notification.
#[derive(Default)]
pub struct Notifications(Option<(Proxy<'static>, Runtime)>);

impl Notifications {
    /// Gives the desktop's number for it.
    pub fn show<Topic>(&mut self, it: &Notification<Topic>, replaces: Option<u32>) -> Result<u32> {
        self.call(async |service| {
            let abilities: Vec<String> = service.call("GetCapabilities", &()).await?;
            // The summary is always plain text.
            let body = if abilities.iter().any(|ability| ability == "body-markup") {
                it.body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
            } else {
                it.body.clone()
            };
            let urgency = Variant::from(if it.is_urgent { CRITICAL } else { NORMAL });
            let (icon, actions) = ("audio-input-microphone", Vec::<&str>::new());
            let (replaces, hints) =
                (replaces.unwrap_or(REPLACES_NONE), HashMap::from([("urgency", urgency)]));
            let arguments =
                ("talkburst", replaces, icon, &it.summary, body, actions, hints, USUAL_TIMEOUT);
            Ok(service.call("Notify", &arguments).await?)
        })
    }

    pub fn close(&mut self, number: u32) -> Result<()> {
        self.call(async |service| Ok(service.call("CloseNotification", &number).await?))
    }

    /// After a failure it connects afresh.
    fn call<T>(&mut self, work: impl AsyncFnOnce(&Proxy) -> Result<T>) -> Result<T> {
        ensure!(std::env::var_os("SSH_CONNECTION").is_none(), "the user is at another desktop");
        let (known, runtime) = match self.0.take() {
            Some((service, runtime)) => (Some(service), runtime),
            None => (None, resources::runtime()?),
        };
        let call = async {
            let service = match known {
                Some(service) => service,
                None => Proxy::new(&Connection::session().await?, SERVICE, PATH, SERVICE).await?,
            };
            anyhow::Ok((work(&service).await?, service))
        };
        let (answer, service) =
            runtime.block_on(async { tokio::time::timeout(PATIENCE, call).await })??;
        self.0 = Some((service, runtime));
        Ok(answer)
    }
}
