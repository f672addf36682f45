//! What the screen's client keeps from one run to the next. The user's config is never written.

mod choices;
mod state;
mod store;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use self::choices::{Channel, Choices, Configured};
use self::state::State;
use self::store::Store;
use super::file::Config;
use crate::client::{Lock, Status};
use crate::fault::Fault;
use crate::toml_file::TomlFile;
use crate::ui::PttSettings;
use crate::wire::Priority;

#[derive(Debug, Default)]
pub struct Memory {
    state: State,
    configured: Configured,
    /// What was in force when that was last noted.
    noted: Option<(Choices, Vec<Channel>)>,
    /// The options that hold for this run alone.
    has_passing_id: bool,
    passing_priority: Option<Priority>,
    /// Unset if nothing can be kept.
    store: Option<Store>,
    pub warnings: Vec<Fault>,
}

/// Where the state files are.
pub fn folder() -> Option<PathBuf> {
    let folders = directories::ProjectDirs::from("", "", "talkburst")?;
    Some(folders.state_dir().unwrap_or(folders.data_local_dir()).into())
}

impl Memory {
    /// Whatever goes wrong costs only a warning. What cannot be written is still read.
    pub fn open(folder: &Path, keeps: bool) -> Self {
        let unwritable = |error: std::io::Error| Fault::StateUnwritable {
            place: folder.display().to_string(),
            error: error.to_string(),
        };
        let (store, unclaimed) = match keeps.then(|| Store::claim(folder)).transpose() {
            Ok(store) => (store, None),
            Err(error) => (None, Some(unwritable(error))),
        };
        let (state, read) =
            State::read(&store.as_ref().map_or(store::path(folder, 1), |it| it.path.clone()));
        let unread = read.err().map(|error| Fault::StateUnreadable(error.to_string()));
        // It is left whole, for the version that wrote it.
        let store = store.filter(|_| !state.is_newer());
        Self {
            state,
            store,
            warnings: unclaimed.into_iter().chain(unread).collect(),
            ..Self::default()
        }
    }

    pub(super) fn lay_over(&mut self, of_file: &Config, document: &TomlFile) -> Config {
        self.configured = Configured::new(of_file, document);
        self.state.follow(&self.configured, document);
        let mut config = of_file.clone();
        self.state.chosen.clone().try_into::<Choices>().unwrap_or_default().lay_over(&mut config);
        config.remembered.keyed = self.state.keyed.iter().map(|it| it.address.clone()).collect();
        config
    }

    /// An ID, with its name, and a priority that an option gives are not remembered.
    pub(super) fn pass_over(&mut self, has_id: bool, priority: Option<Priority>) {
        (self.has_passing_id, self.passing_priority) = (has_id, priority);
    }

    /// Saves whatever has changed, without waiting for the disk. Gives each warning once.
    pub fn note(&mut self, status: &Status, ptt: PttSettings) -> Option<Fault> {
        let keyed = status.channels.iter().filter(|it| it.lock != Lock::Open);
        let keyed =
            keyed.map(|it| Channel { address: it.address.clone(), listen: false }).collect();
        let in_force = (Choices::of_status(status, ptt), keyed);
        if let Some(store) = self.store.as_ref().filter(|_| self.noted.as_ref() != Some(&in_force))
        {
            self.passing_priority.take_if(|passing| *passing != status.radio.asked.priority);
            let is_passing = |key: &str| match key {
                "id" | "name" => self.has_passing_id,
                _ => key == "priority" && self.passing_priority.is_some(),
            };
            self.state
                .chosen
                .extend(in_force.0.table().into_iter().filter(|(key, _)| !is_passing(key)));
            self.state.keyed.clone_from(&in_force.1);
            self.state.settle(&self.configured);
            store.save(self.state.to_text());
            self.noted = Some(in_force);
        }
        self.warnings.pop().or_else(|| self.store.as_ref()?.take_failure())
    }
}
