//! What a state file holds. `docs/configuration.md` gives the format.

use std::path::Path;
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Deserializer, Serialize};
use toml::{Table, Value};

use super::choices::{Channel, Choices, Configured};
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
    /// What the config stated of each, when it was chosen. Format 1 has the stamp of that file.
    config: Option<Value>,
    /// Every channel that had a passphrase, heard or not. No edit of the config opens one.
    #[serde(default, deserialize_with = "each_readable", skip_serializing_if = "Vec::is_empty")]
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

    /// Drops each choice that the config has overruled since.
    pub fn follow(&mut self, configured: &Configured, document: &TomlFile) {
        let stated = &configured.stated;
        match &self.config {
            Some(Value::String(stamp)) => {
                migrate_format_1(&mut self.chosen, stamp, stated, document)
            }
            then => self
                .chosen
                .retain(|key, _| then.as_ref().and_then(|it| it.get(key)) == stated.get(key)),
        }
        self.settle(configured);
    }

    /// Keeps only what differs from the config, beside what that states.
    pub fn settle(&mut self, configured: &Configured) {
        self.chosen.retain(|key, value| configured.values.get(key) != Some(value));
        let mut beside = configured.stated.clone();
        beside.retain(|key, _| self.chosen.contains_key(key));
        (self.format, self.config) = (FORMAT, Some(beside.into()));
    }

    pub fn to_text(&self) -> String {
        HEADING.to_owned() + &toml::to_string(self).expect("TOML has all of these types")
    }
}

/// It holds every value that was in force. A config that was edited since wins for the keys that it states.
fn migrate_format_1(chosen: &mut Table, stamp: &str, stated: &Table, document: &TomlFile) {
    let stamp_now = || {
        let modified =
            document.path().metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(format!(
            "{} at {}",
            document.path().canonicalize().ok()?.display(),
            modified.as_millis()
        ))
    };
    let is_edited = stamp_now().unwrap_or_default() != stamp;
    // Any other ID than the config's came from an option, which is now for one run.
    let has_passing_id = stated.get("id").is_some_and(|id| chosen.get("id") != Some(id));
    chosen.retain(|key, _| {
        !(is_edited && stated.contains_key(key) || has_passing_id && matches!(key, "id" | "name"))
    });
}

/// One entry that is damaged must not open the other channels.
fn each_readable<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Channel>, D::Error> {
    Ok(Vec::<Value>::deserialize(deserializer)?.into_iter().flat_map(Value::try_into).collect())
}
