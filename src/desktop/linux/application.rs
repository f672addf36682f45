//! Who we are to the desktop. Its portal grants a shortcut only to an application with an ID, and
//! accepts only an ID that has a desktop entry.

use std::fs::{self, File};
use std::io::Write;
use std::time::Duration;

use anyhow::{Context, Result};
use ashpd::PortalError;
use ashpd::zbus::Error::FDO;
use ashpd::zbus::{Connection, fdo};
use tracing::debug;

use crate::time::ms;

pub const ID: &str = "org.talkburst.Talkburst";
const ENTRY: &str = include_str!("../../../assets/org.talkburst.Talkburst.desktop");
/// For the portal to notice a new entry.
const TO_NOTICE: Duration = ms(1000);

/// A connection to the session's bus on which the portal knows us, if it will. An old portal has no
/// register, and may need none.
pub async fn connect() -> Result<Connection> {
    let (bus, is_refused) = register().await?;
    // `cargo install` brings no entry, so we add our own.
    if is_refused && add_entry().inspect_err(|error| debug!(%error, "no desktop entry")).is_ok() {
        tokio::time::sleep(TO_NOTICE).await;
        return Ok(register().await?.0);
    }
    Ok(bus)
}

/// Whether the error is that there is no such portal, rather than the answer of one.
pub fn is_absence(error: &ashpd::Error) -> bool {
    use fdo::Error::{
        InvalidArgs, NameHasNoOwner, ServiceUnknown, UnknownInterface, UnknownMethod,
    };
    match error {
        ashpd::Error::PortalNotFound(_) => true,
        // GLib answers for an interface that it lacks with `InvalidArgs`.
        ashpd::Error::Zbus(FDO(it)) | ashpd::Error::Portal(PortalError::ZBus(FDO(it))) => matches!(
            **it,
            ServiceUnknown(_)
                | NameHasNoOwner(_)
                | UnknownInterface(_)
                | UnknownMethod(_)
                | InvalidArgs(_)
        ),
        _ => false,
    }
}

/// It must be the first call on its connection, and can be made only once.
async fn register() -> Result<(Connection, bool)> {
    let bus = Connection::session().await?;
    let outcome = ashpd::register_host_app_with_connection(bus.clone(), ID.parse()?).await;
    debug!(?outcome, "registered with the portal");
    Ok((bus, outcome.is_err_and(|error| !is_absence(&error))))
}

fn add_entry() -> Result<()> {
    let home = directories::BaseDirs::new().context("there is no home folder")?;
    let folder = home.data_dir().join("applications");
    fs::create_dir_all(&folder)?;
    let mut file = File::create_new(folder.join(format!("{ID}.desktop")))?;
    Ok(file.write_all(ENTRY.as_bytes())?)
}
