//! The settings that a user can choose on the screen, as a state file has them.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use toml::Table;

use crate::audio::Endpoint;
use crate::client::Status;
use crate::config::file::Config;
use crate::config::tables;
use crate::config::values::{NoiseSuppression, PttKey};
use crate::net;
use crate::radio::MAX_HEARD;
use crate::toml_file::{Count, TomlFile};
use crate::ui::PttSettings;
use crate::wire::{Priority, UserId};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    id: Option<UserId>,
    name: Option<String>,
    priority: Option<Priority>,
    volume: Option<Count<0, 100>>,
    input: Option<Endpoint>,
    output: Option<Endpoint>,
    noise_suppression: Option<NoiseSuppression>,
    key: Option<PttKey>,
    latch: Option<bool>,
    keep_latch: Option<bool>,
    /// The joined one, and then those that are listened to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    channel: Vec<Channel>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredChannel", into = "StoredChannel")]
pub struct Channel {
    pub address: net::Channel,
    pub listen: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredChannel {
    name: String,
    address: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    listen: bool,
}

/// What a config file makes of each choice, by key.
#[derive(Debug, Default)]
pub struct Configured {
    pub values: Table,
    /// Those that it states, even if at their defaults. Of its channels this has a digest.
    pub stated: Table,
}

impl Configured {
    pub fn new(config: &Config, document: &TomlFile) -> Self {
        let (values, file) =
            (Choices::of_config(config).table(), document.parse().unwrap_or_else(|_| Table::new()));
        let has = |key: &str| file.values().any(|table| table.get(key).is_some());
        let mut stated = values.clone();
        stated.retain(|key, _| has(key) || key == "name" && has("id"));
        if file.contains_key("channel") {
            let add = |digest: Sha256, it: &tables::Channel| {
                digest.chain_update(format!("{} {} {}\n", it.name, it.address().id(), it.listen))
            };
            let digest = config.channel.iter().fold(Sha256::new(), add).finalize();
            stated.insert(
                "channel".into(),
                format!("{:016x}", u64::from_be_bytes(std::array::from_fn(|at| digest[at]))).into(),
            );
        }
        Self { values, stated }
    }
}

impl Choices {
    fn of_config(config: &Config) -> Self {
        let Config { user, audio, ptt, .. } = config;
        Self {
            id: user.id.clone(),
            name: Some(config.name()),
            priority: Some(user.priority),
            volume: Some(Count(100)),
            input: Some(audio.input.clone()),
            output: Some(audio.output.clone()),
            noise_suppression: Some(audio.noise_suppression),
            key: Some(ptt.key),
            latch: Some(ptt.latch),
            keep_latch: Some(ptt.keep_latch),
            channel: config
                .heard()
                .map(|it| Channel { address: it.address(), listen: it.listen })
                .collect(),
        }
    }

    /// A tone, a file or no device is for one run only.
    pub fn of_status(status: &Status, ptt: PttSettings) -> Self {
        let heard = status.heard_channels();
        Self {
            id: Some(status.radio.me.user.clone()),
            name: Some(status.radio.name.clone()),
            priority: Some(status.radio.asked.priority),
            volume: Some(Count(status.radio.volume.into())),
            input: Some(status.chosen_input.clone()).filter(Endpoint::is_device),
            output: Some(status.chosen_output.clone()).filter(Endpoint::is_device),
            noise_suppression: Some(NoiseSuppression(status.radio.noise_suppression)),
            key: Some(PttKey(status.key.as_ref().map(|global| global.key))),
            latch: Some(ptt.latch),
            keep_latch: Some(ptt.keep_latch),
            channel: heard
                .map(|it| Channel { address: it.address.clone(), listen: it.is_listened })
                .collect(),
        }
    }

    /// By key, so that all can be treated alike.
    pub fn table(&self) -> Table {
        Table::try_from(self).unwrap_or_default()
    }

    pub fn lay_over(self, config: &mut Config) {
        let Config { user, audio, ptt, remembered, .. } = config;
        remembered.is_id_made_up = self.id.is_some();
        remembered.volume = self.volume.map(|volume| volume.0 as u8);
        user.id = self.id.or(user.id.take());
        user.name = self.name.or(user.name.take());
        user.priority = self.priority.unwrap_or(user.priority);
        audio.input = self.input.filter(Endpoint::is_device).unwrap_or(audio.input.clone());
        audio.output = self.output.filter(Endpoint::is_device).unwrap_or(audio.output.clone());
        audio.noise_suppression = self.noise_suppression.unwrap_or(audio.noise_suppression);
        ptt.key = self.key.unwrap_or(ptt.key);
        ptt.latch = self.latch.unwrap_or(ptt.latch);
        ptt.keep_latch = self.keep_latch.unwrap_or(ptt.keep_latch);
        config.channel.iter_mut().for_each(|it| it.listen &= self.channel.is_empty());
        for (index, heard) in self.channel.iter().take(MAX_HEARD).enumerate() {
            config.channel_mut(&heard.address, index == 0).listen = heard.listen;
        }
    }
}

impl TryFrom<StoredChannel> for Channel {
    type Error = &'static str;

    fn try_from(
        StoredChannel { name, address, listen }: StoredChannel,
    ) -> Result<Self, Self::Error> {
        Ok(Self {
            address: net::Channel::with_id(&name, &address).ok_or("it cannot be joined")?,
            listen,
        })
    }
}

impl From<Channel> for StoredChannel {
    fn from(Channel { address, listen }: Channel) -> Self {
        Self { address: address.id().to_string(), name: address.name, listen }
    }
}
