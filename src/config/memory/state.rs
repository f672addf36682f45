//! What a state file holds. `docs/configuration.md` gives the format.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::audio::Endpoint;
use crate::client::{ChannelStatus, Lock, MAX_HEARD, Status};
use crate::config::{Config, PttKey};
use crate::net;
use crate::toml_file::{Count, DocumentError, TomlFile};
use crate::ui::PttSettings;
use crate::wire::{Priority, UserId};

const FORMAT: u32 = 1;
const HEADING: &str = "# talkburst rewrites this file. Your own settings belong in config.toml.\n";

/// A later version may add keys within one format, so unknown ones are passed over.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    format: u32,
    /// The stamp of the config file when this was written.
    pub config: String,
    id: Option<UserId>,
    name: Option<String>,
    priority: Option<Priority>,
    volume: Option<Count<0, 100>>,
    input: Option<Endpoint>,
    output: Option<Endpoint>,
    key: Option<PttKey>,
    latch: Option<bool>,
    keep_latch: Option<bool>,
    /// The joined one, and then those that are listened to.
    channel: Vec<Channel>,
    /// Every channel that had a passphrase, heard or not. No edit of the config opens one.
    keyed: Vec<Channel>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Channel {
    name: String,
    address: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    listen: bool,
}

pub enum Unreadable {
    Damaged(DocumentError),
    Newer,
}

impl State {
    pub fn read(path: &Path) -> Result<Self, Unreadable> {
        #[derive(Deserialize)]
        struct Numbered {
            format: Count<1, { u32::MAX }>,
        }
        if !path.exists() {
            return Ok(Self::default());
        }
        let document = TomlFile::read(path).map_err(Unreadable::Damaged)?;
        if document.parse::<Numbered>().map_err(Unreadable::Damaged)?.format.0 > FORMAT {
            return Err(Unreadable::Newer);
        }
        let state: Self = document.parse().map_err(Unreadable::Damaged)?;
        let is_wrong = |(index, it): (_, &Channel)| index >= MAX_HEARD || it.address().is_none();
        match state.channel.iter().enumerate().position(is_wrong) {
            None => Ok(state),
            Some(index) => Err(Unreadable::Damaged(
                document.error(&format!("channel[{index}]"), "it cannot be joined"),
            )),
        }
    }

    pub fn to_text(&self) -> String {
        HEADING.to_owned() + &toml::to_string(self).expect("TOML has all of these types")
    }

    /// Gives up an ID that another client on this machine is using.
    pub fn differ_from(&mut self, other: &Self) {
        self.id.take_if(|id| other.id.as_ref() == Some(id));
    }

    /// Drops the settings whose config keys are `overruled`.
    pub fn forget(&mut self, overruled: impl Fn(&str) -> bool) {
        self.id.take_if(|_| overruled("user.id"));
        self.name.take_if(|_| overruled("user.name") || overruled("user.id"));
        self.priority.take_if(|_| overruled("user.priority"));
        self.input.take_if(|_| overruled("audio.input"));
        self.output.take_if(|_| overruled("audio.output"));
        self.key.take_if(|_| overruled("ptt.key"));
        self.latch.take_if(|_| overruled("ptt.latch"));
        self.keep_latch.take_if(|_| overruled("ptt.keep_latch"));
        self.channel.retain(|_| !overruled("channel"));
    }

    pub fn lay_over(&self, config: &mut Config) {
        let device = |chosen: &Option<Endpoint>| chosen.clone().filter(Endpoint::is_device);
        let Config { user, audio, ptt, .. } = config;
        user.id = self.id.clone().or(user.id.take());
        user.name = self.name.clone().or(user.name.take());
        user.priority = self.priority.unwrap_or(user.priority);
        audio.input = device(&self.input).unwrap_or(audio.input.clone());
        audio.output = device(&self.output).unwrap_or(audio.output.clone());
        ptt.key = self.key.unwrap_or(ptt.key);
        ptt.latch = self.latch.unwrap_or(ptt.latch);
        ptt.keep_latch = self.keep_latch.unwrap_or(ptt.keep_latch);
        config.volume = self.volume.map(|volume| volume.0 as u8);
        for address in self.keyed.iter().filter_map(Channel::address) {
            let index = config.find_channel(&address);
            config.channel[index].was_keyed = true;
        }
        let Some(joined) = self.channel.first() else { return };
        config.channel.iter_mut().for_each(|configured| configured.was_listened = Some(false));
        for remembered in &self.channel {
            let Some(address) = remembered.address() else { continue };
            let index = config.find_channel(&address);
            config.channel[index].was_listened = Some(remembered.listen);
        }
        config.select_channel(&joined.name);
    }

    /// A tone, a file or no device is for one run only, so the device from before it stays.
    pub fn updated(&self, config_stamp: &str, status: &Status, ptt: PttSettings) -> Self {
        let device = |chosen: &Endpoint, before: &Option<Endpoint>| {
            if chosen.is_device() { Some(chosen.clone()) } else { before.clone() }
        };
        Self {
            format: FORMAT,
            config: config_stamp.into(),
            id: Some(status.radio.me.user.clone()),
            name: Some(status.radio.name.clone()),
            priority: Some(status.radio.asked.priority),
            volume: Some(Count(status.radio.volume.into())),
            input: device(&status.chosen_input, &self.input),
            output: device(&status.chosen_output, &self.output),
            key: Some(PttKey(status.key.as_ref().map(|global| global.key))),
            latch: Some(ptt.latch),
            keep_latch: Some(ptt.keep_latch),
            channel: status.heard_channels().map(Channel::of).collect(),
            keyed: status
                .channels
                .iter()
                .filter(|it| it.lock != Lock::Open)
                .map(Channel::of)
                .collect(),
        }
    }
}

impl Channel {
    fn of(ChannelStatus { address, is_listened, .. }: &ChannelStatus) -> Self {
        Self { name: address.name.clone(), address: address.id(), listen: *is_listened }
    }

    fn address(&self) -> Option<net::Channel> {
        net::Channel::with_id(&self.name, &self.address)
    }
}
