//! The config file, and each layer's settings from it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::secret;
use super::tables::{Audio, Channel, Network, Ptt, User};
use crate::client::{Channels, Secret};
use crate::fault::Fault;
use crate::field::Yardstick;
use crate::secure::Passphrase;
use crate::toml_file::{DocumentError, FloorTable, TomlFile};
use crate::wire::{CALL_PORT, UserId, folded, is_same_name};
use crate::{audio, client, net, radio};

/// A file with any more mistakes of one kind needs to be looked at anyway.
const MOST_WARNINGS: usize = 8;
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
    pub(super) channel: Vec<Channel>,
    /// From the environment.
    #[serde(skip)]
    pub(super) passphrase: Option<Passphrase>,
    #[serde(skip)]
    pub(super) remembered: Remembered,
}

/// What an earlier run has left, and no config key can say.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Remembered {
    pub volume: Option<u8>,
    /// The channels that had a passphrase.
    pub keyed: Vec<net::Channel>,
    pub is_id_made_up: bool,
}

/// Where the config is looked for when no file is named.
pub fn default_path() -> Option<PathBuf> {
    Some(directories::ProjectDirs::from("", "", "talkburst")?.config_dir().join("config.toml"))
}

impl Config {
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
        let mut names = HashSet::new();
        for (index, channel) in config.channel.iter().enumerate() {
            let key = format!("channel[{index}].name");
            if channel.address().takes_call_port() {
                let clash = format!("it and the next two must leave {CALL_PORT} to call control");
                return Err(document.error(&format!("channel[{index}].port"), clash));
            }
            let (media, floor) = (channel.address().port, channel.floor_port.map(|it| it.0 as u16));
            if floor.is_some_and(|floor| [media, media + 1, CALL_PORT].contains(&floor)) {
                let clash =
                    format!("{media}, the next and {CALL_PORT} have other uses; choose another");
                return Err(document.error(&format!("channel[{index}].floor_port"), clash));
            }
            if !names.insert(folded(&channel.name)) {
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

    /// For reading files, which the user's own config has no say in unless it is named.
    pub fn read_alone(path: Option<&Path>) -> Result<Self, DocumentError> {
        let document = path.map_or_else(|| Ok(TomlFile::new("", "")), TomlFile::read)?;
        Ok(Self { passphrase: secret::from_environment()?, ..Self::parse(&document)? })
    }

    /// A config that `is_named` has all the caps that there are.
    pub fn yardstick(&self, is_named: bool) -> Yardstick {
        Yardstick { floor: self.floor.settings(), channels: self.channels(), knows_caps: is_named }
    }

    /// What the file allows, though it is unlikely to be meant.
    pub fn warnings(&self) -> Vec<Fault> {
        let (main, mut named) = (net::Channel::named(net::Channel::DEFAULT_NAME), HashMap::new());
        let doubt = |channel: net::Channel| match named.insert(channel.id(), channel.name.clone()) {
            Some(earlier) => Some(Fault::SharedAddress(earlier, channel.name)),
            None => (channel.id() == main.id() && !main.is_named(&channel.name))
                .then_some(Fault::AddressOfMain(channel.name)),
        };
        let doubts =
            self.channel.iter().map(Channel::address).filter_map(doubt).take(MOST_WARNINGS);
        self.floor.warning().into_iter().chain(doubts).collect()
    }

    /// The channel of that name, which is added if it is not configured. To `join` it puts it first.
    pub(super) fn channel_mut(&mut self, wanted: &net::Channel, joins: bool) -> &mut Channel {
        let found = self.channel.iter().position(|it| is_same_name(&it.name, &wanted.name));
        let index = found.unwrap_or(self.channel.len());
        self.channel.extend(found.is_none().then(|| Channel::at(wanted)));
        let first = if joins { 0 } else { index };
        self.channel[first..=index].rotate_right(1);
        &mut self.channel[first]
    }

    /// On the joined channel.
    pub fn announce_calls(&mut self) {
        self.channel[0].calls = radio::Calls::Announced;
    }

    /// The joined channel, and then those that are listened to.
    pub(super) fn heard(&self) -> impl Iterator<Item = &Channel> {
        self.channel.iter().take(1).chain(self.channel.iter().skip(1).filter(|it| it.listen))
    }

    /// What the others see.
    pub fn name(&self) -> String {
        let unnamed = || self.chosen_id().map_or_else(login, |id| id.short().to_owned());
        self.user.name.clone().filter(|name| !name.trim().is_empty()).unwrap_or_else(unnamed)
    }

    fn chosen_id(&self) -> Option<&UserId> {
        self.user.id.as_ref().filter(|_| !self.remembered.is_id_made_up)
    }

    pub(super) fn channels(&self) -> Channels {
        let passphrase = self.passphrase.clone();
        let mut known: Vec<_> =
            self.channel.iter().map(|it| it.settings(passphrase.as_ref())).collect();
        let mut places: HashMap<_, _> =
            self.channel.iter().map(|it| folded(&it.name)).zip(0..).collect();
        for keyed in &self.remembered.keyed {
            let place = *places.entry(folded(&keyed.name)).or_insert(known.len());
            known.extend(
                (place == known.len())
                    .then(|| client::Channel::at(keyed.clone(), passphrase.clone())),
            );
            known[place].secret = Secret::Forgotten;
        }
        Channels { known, passphrase }
    }

    /// For a client that never talks, and is named for what it is `doing`. The user's own radio may be
    /// running, and must share neither its ID nor the commands of `ctl`.
    pub fn bystander(&mut self, doing: &str) -> client::Settings {
        self.user.name = Some(format!("{} ({doing})", self.name()));
        (self.user.id, self.audio.input) = (None, audio::Endpoint::None);
        client::Settings { takes_commands: false, ..self.client().unattended() }
    }

    pub fn client(&self) -> client::Settings {
        let mut radio = radio::Settings::new(self.user.id.clone().unwrap_or_else(made_up_id));
        radio.name = self.name();
        radio.channel.delivery = self.network.delivery;
        radio.rank.priority = self.user.priority;
        radio.channel.floor = self.floor.settings();
        // Until a microphone has been opened.
        radio.voice.source = radio::Source::Silence;
        radio.voice.frame = self.audio.frame.0;
        radio.voice.tail = self.audio.tail.0;
        client::Settings {
            radio,
            spare_id: self.chosen_id().is_none().then(made_up_id),
            channels: self.channels(),
            network: self.network.settings(),
            volume: self.remembered.volume,
            input: self.audio.input.clone(),
            output: self.audio.output.clone(),
            conditioning: self.audio.conditioning(),
            standby: self.audio.standby.0,
            key: self.ptt.key.0,
            impairment: None,
            is_service: false,
            takes_commands: true,
            warnings: self.warnings(),
        }
    }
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
