//! The config file, and each layer's settings from it. `config.example.toml` explains the keys.

mod memory;
mod secret;
mod tables;
#[cfg(test)]
mod tests;
mod values;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use self::memory::Memory;
use self::tables::{Audio, Channel, Network, Ptt, User};
pub use self::values::{Peer, PttKey};
use crate::secure::Passphrase;
use crate::toml_file::{DocumentError, FloorTable, TomlFile};
use crate::wire::{CALL_PORT, UserId};
use crate::{audio, client, net, radio};

pub const EXAMPLE: &str = include_str!("../../config.example.toml");

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub user: User,
    pub audio: Audio,
    pub ptt: Ptt,
    pub network: Network,
    pub floor: FloorTable,
    /// Never empty once loaded. The first is joined.
    channel: Vec<Channel>,
    /// From the environment.
    #[serde(skip)]
    passphrase: Option<Passphrase>,
    /// From the last run.
    #[serde(skip)]
    volume: Option<u8>,
}

/// Where the config is looked for when no file is named.
pub fn default_path() -> Option<PathBuf> {
    Some(directories::ProjectDirs::from("", "", "talkburst")?.config_dir().join("config.toml"))
}

impl Config {
    /// A file that is named must exist; the default one need not.
    pub fn load(named: Option<&Path>) -> Result<Self, DocumentError> {
        Ok(Self::read(locate(named).as_deref())?.0)
    }

    /// The same, with what is remembered of the last run laid over it.
    pub fn recall(named: Option<&Path>) -> Result<(Self, Memory), DocumentError> {
        let path = locate(named);
        let (mut config, document) = Self::read(path.as_deref())?;
        let open = |folder: PathBuf| Memory::open(&folder, path.as_deref());
        let mut memory = memory::folder().map(open).unwrap_or_default();
        memory.lay_over(&mut config, &document);
        Ok((config, memory))
    }

    fn read(path: Option<&Path>) -> Result<(Self, TomlFile), DocumentError> {
        let document = path.map_or_else(|| Ok(TomlFile::new("", "")), TomlFile::read)?;
        Ok((Self { passphrase: secret::from_environment()?, ..Self::parse(&document)? }, document))
    }

    pub fn parse(document: &TomlFile) -> Result<Self, DocumentError> {
        let mut config: Self = document.parse()?;
        config.floor.check(document)?;
        if config.audio.output == audio::Endpoint::Tone {
            return Err(document.error(
                "audio.output",
                "tone is an input; use default, a device, a WAV file or none",
            ));
        }
        if config.channel.is_empty() {
            config.channel.push(Channel::default());
        }
        for channel in config.channel.iter_mut().filter(|channel| channel.name.trim().is_empty()) {
            channel.name = Channel::default().name;
        }
        for (index, channel) in config.channel.iter().enumerate() {
            let key = format!("channel[{index}].name");
            if channel.address().takes_call_port() {
                let clash = format!("it and the next two must leave {CALL_PORT} to call control");
                return Err(document.error(&format!("channel[{index}].port"), clash));
            }
            if config.channel[..index]
                .iter()
                .any(|earlier| earlier.address().is_named(&channel.name))
            {
                return Err(document.error(
                    &key,
                    format!("two channels are called {:?}; rename one", channel.name),
                ));
            }
        }
        for (index, channel) in config.channel.iter_mut().enumerate() {
            channel.resolve();
            let refuse = |problem: String| {
                document.error(&format!("channel[{index}].passphrase_file"), problem)
            };
            if let Some(file) = &channel.passphrase_file {
                let found = secret::from_file(&document.folder().join(file)).map_err(refuse)?;
                if channel.passphrase.replace(found).is_some() {
                    return Err(refuse("give this or passphrase, not both".into()));
                }
            }
        }
        Ok(config)
    }

    /// The names of the channels that have a passphrase.
    pub fn keyed_channels(&self) -> impl Iterator<Item = &str> {
        let keyed = self
            .channel
            .iter()
            .filter(|channel| channel.passphrase.is_some() || self.passphrase.is_some());
        keyed.map(|channel| channel.name.as_str())
    }

    /// Puts the channel of this name first, adding it if it is not configured.
    pub fn select_channel(&mut self, name: &str) {
        let index = self.find_channel(&net::Channel::named(name));
        self.channel[..=index].rotate_right(1);
    }

    /// Listens to these and to the configured ones, in place of those that are remembered.
    pub fn listen_to(&mut self, names: &[String]) {
        self.channel.iter_mut().for_each(|channel| channel.was_listened = None);
        for name in names {
            let index = self.find_channel(&net::Channel::named(name));
            self.channel[index].listen = true;
        }
    }

    /// How many channels would be heard, the joined one included.
    pub fn channels_heard(&self) -> usize {
        1 + self.channel.iter().skip(1).filter(|channel| channel.is_listened()).count()
    }

    /// One that is not configured is added.
    fn find_channel(&mut self, wanted: &net::Channel) -> usize {
        let found = self.channel.iter().position(|it| it.address().is_named(&wanted.name));
        found.unwrap_or_else(|| {
            self.channel.push(Channel::at(wanted));
            self.channel.len() - 1
        })
    }

    pub fn client(&self) -> client::Settings {
        let mut radio = radio::Settings::new(self.user.id.clone().unwrap_or_else(made_up_id));
        let unnamed = self.user.id.as_ref().map_or_else(login, |id| id.short().to_owned());
        radio.name =
            self.user.name.clone().filter(|name| !name.trim().is_empty()).unwrap_or(unnamed);
        radio.rank.priority = self.user.priority;
        radio.channel.floor = self.floor.settings();
        // Until a microphone has been opened.
        radio.voice.source = radio::Source::Silence;
        radio.voice.frame = self.audio.frame.0;
        radio.voice.tail = self.audio.tail.0;
        client::Settings {
            radio,
            channels: self.channel.iter().map(Channel::settings).collect(),
            passphrase: self.passphrase.clone(),
            network: self.network.settings(),
            volume: self.volume,
            input: self.audio.input.clone(),
            output: self.audio.output.clone(),
            conditioning: self.audio.conditioning(),
            standby: self.audio.standby.0,
            key: self.ptt.key.0,
            impairment: None,
            is_service: false,
            warnings: self.floor.warning().into_iter().collect(),
        }
    }
}

fn locate(named: Option<&Path>) -> Option<PathBuf> {
    named.map(Path::to_owned).or_else(|| default_path().filter(|path| path.exists()))
}

fn login() -> String {
    let set = |name| std::env::var(name).ok().filter(|login| !login.is_empty());
    set("USER").or_else(|| set("USERNAME")).unwrap_or_else(|| "radio".into())
}

/// Different at each start, so that two clients on one machine are two users.
fn made_up_id() -> UserId {
    let tidy = |text: &str| {
        text.chars()
            .filter(|c| c.is_alphanumeric() || "-._".contains(*c))
            .take(24)
            .collect::<String>()
    };
    let host = tidy(&gethostname::gethostname().to_string_lossy());
    let id = format!("sip:{}-{:04x}@{host}", tidy(&login()), fastrand::u16(..));
    id.parse().expect("48 characters and a few more fit in 255 bytes")
}
