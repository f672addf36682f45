//! What a state file holds. `docs/configuration.md` gives the format.

use std::path::Path;
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::choices::{Channel, Choices};
use crate::toml_file::{DocumentError, TomlFile};

const FORMAT: u32 = 2;
const HEADING: &str = "# talkburst rewrites this file. Your own settings belong in config.toml.\n";

/// A later version may add keys within one format, so unknown ones are passed over.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct State {
    format: u32,
    /// The [`Choices`] that differ from the config.
    #[serde(flatten, skip_deserializing)]
    pub chosen: Table,
    /// What the config said of each, when it was chosen. Format 1 has the stamp of that file.
    config: Option<Value>,
    /// Every channel that had a passphrase, heard or not. No edit of the config opens one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keyed: Vec<Channel>,
}

impl State {
    /// Gives what can be read, even of a file that is damaged or from a newer version.
    pub fn read(path: &Path) -> (Self, Result<(), DocumentError>) {
        let mut state = Self::default();
        let mut read = || {
            let document = TomlFile::read(path)?;
            state = document.parse()?;
            if state.is_newer() {
                return Err(document.error("format", "it is from a newer talkburst"));
            }
            state.chosen = document.parse::<Choices>()?.table();
            Ok(())
        };
        let outcome = if path.exists() { read() } else { Ok(()) };
        (state, outcome)
    }

    pub fn is_newer(&self) -> bool {
        self.format > FORMAT
    }

    /// Drops each choice that the config, which says `configured`, has overruled since.
    pub fn follow(&mut self, configured: &Table, document: &TomlFile) {
        match &self.config {
            Some(Value::String(stamp)) => migrate_format_1(&mut self.chosen, stamp, document),
            then => self
                .chosen
                .retain(|key, _| then.as_ref().and_then(|it| it.get(key)) == configured.get(key)),
        }
        self.settle(configured);
    }

    /// Keeps only what differs from `configured`, beside what that says.
    pub fn settle(&mut self, configured: &Table) {
        self.chosen.retain(|key, value| configured.get(key) != Some(value));
        let mut beside = configured.clone();
        beside.retain(|key, _| self.chosen.contains_key(key));
        (self.format, self.config) = (FORMAT, Some(beside.into()));
    }

    pub fn to_text(&self) -> String {
        HEADING.to_owned() + &toml::to_string(self).expect("TOML has all of these types")
    }
}

/// It holds every value that was in force. A config that was edited since wins for the keys that it states.
fn migrate_format_1(chosen: &mut Table, stamp: &str, document: &TomlFile) {
    let stamp_now = || {
        let modified =
            document.path().metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(format!(
            "{} at {}",
            document.path().canonicalize().ok()?.display(),
            modified.as_millis()
        ))
    };
    if let Ok(stated) = document.parse::<Table>()
        && stamp_now().unwrap_or_default() != stamp
    {
        let states = |key: &str| {
            stated.contains_key(key) || stated.values().any(|table| table.get(key).is_some())
        };
        chosen.retain(|key, _| !(states(key) || key == "name" && states("id")));
    }
}
