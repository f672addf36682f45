//! What the screen's client keeps from one run to the next. The user's config is never written.

mod state;
mod store;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use self::state::{State, Unreadable};
use self::store::Store;
use super::Config;
use crate::client::Status;
use crate::toml_file::TomlFile;
use crate::ui::PttSettings;

#[derive(Debug, Default)]
pub struct Memory {
    state: State,
    /// Of the config file as it is now.
    config_stamp: String,
    /// Unset if nothing can be kept.
    store: Option<Store>,
    warning: Option<String>,
}

/// Where the state files are.
pub fn folder() -> Option<PathBuf> {
    let folders = directories::ProjectDirs::from("", "", "talkburst")?;
    Some(folders.state_dir().unwrap_or(folders.data_local_dir()).into())
}

impl Memory {
    /// Whatever goes wrong costs only a warning.
    pub fn open(folder: &Path, config: Option<&Path>) -> Self {
        let config_stamp = config.and_then(stamp).unwrap_or_default();
        let mut memory = Self { config_stamp, ..Self::default() };
        let (store, in_use) = match Store::claim(folder) {
            Ok(claimed) => claimed,
            Err(error) => {
                let folder = folder.display();
                memory.warning = Some(format!("settings cannot be kept in {folder}: {error}"));
                return memory;
            }
        };
        match State::read(store.path()) {
            Ok(state) => memory.state = state,
            Err(Unreadable::Damaged(error)) => {
                memory.warning = Some(format!("remembered settings are ignored: {error}"))
            }
            // It is left whole, for the version that wrote it.
            Err(Unreadable::Newer) => {
                let path = store.path().display();
                memory.warning =
                    Some(format!("{path} is from a newer talkburst, so nothing is remembered"));
                return memory;
            }
        }
        for other in in_use.iter().filter_map(|path| State::read(path).ok()) {
            memory.state.differ_from(&other);
        }
        Self { store: Some(store), ..memory }
    }

    /// A config that was edited since wins for the keys that it states.
    pub(super) fn lay_over(&mut self, config: &mut Config, document: &TomlFile) {
        let is_edited = self.state.config != self.config_stamp;
        self.state.forget(|key| is_edited && document.states(key));
        self.state.lay_over(config);
    }

    /// Saves whatever has changed, without waiting for the disk. Gives each warning once.
    pub fn note(&mut self, status: &Status, ptt: PttSettings) -> Option<String> {
        let state = self.state.updated(&self.config_stamp, status, ptt);
        if let Some(store) = &self.store
            && state != self.state
        {
            store.save(state.to_text());
            self.state = state;
        }
        self.warning.take().or_else(|| self.store.as_ref()?.take_failure())
    }
}

/// What changes when a file is edited, or another is named.
fn stamp(path: &Path) -> Option<String> {
    let modified = path.metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(format!("{} at {}", path.canonicalize().ok()?.display(), modified.as_millis()))
}
