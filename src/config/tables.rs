//! The tables of the config file.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::values::{Frame, Group, GroupId, NoiseSuppression, Peer, PttKey, Standby};
use crate::audio::Endpoint;
use crate::floor::Permissions;
use crate::radio::{Calls, Delivery, VoiceSettings};
use crate::secure::Passphrase;
use crate::toml_file::{Count, OneOrMore, Span};
use crate::voice::Conditioning;
use crate::wire::{Priority, UserId};
use crate::{client, net, ui};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct User {
    pub id: Option<UserId>,
    pub name: Option<String>,
    pub priority: Priority,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Audio {
    pub input: Endpoint,
    pub output: Endpoint,
    pub frame: Frame,
    pub tail: Span<0, 500>,
    pub standby: Standby,
    gain_control: bool,
    pub noise_suppression: NoiseSuppression,
    limiter: bool,
}

impl Default for Audio {
    fn default() -> Self {
        let voice = VoiceSettings::default();
        let Conditioning { gain_control, noise_suppression, limiter } = Conditioning::USUAL;
        Self {
            input: Endpoint::Default,
            output: Endpoint::Default,
            frame: Frame(voice.frame),
            tail: Span(voice.tail),
            standby: Standby(Some(Duration::from_secs(30))),
            gain_control,
            noise_suppression: NoiseSuppression(noise_suppression),
            limiter,
        }
    }
}

impl Audio {
    pub fn conditioning(&self) -> Conditioning {
        Conditioning {
            gain_control: self.gain_control,
            noise_suppression: self.noise_suppression.0,
            limiter: self.limiter,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Ptt {
    pub key: PttKey,
    pub latch: bool,
    pub keep_latch: bool,
    first_repeat_wait: Span<100, 3000>,
    repeat_wait: Span<30, 1000>,
}

impl Default for Ptt {
    fn default() -> Self {
        let ui::PttSettings { latch, keep_latch, first_repeat_wait, repeat_wait } =
            ui::PttSettings::default();
        Self {
            key: PttKey(None),
            latch,
            keep_latch,
            first_repeat_wait: Span(first_repeat_wait),
            repeat_wait: Span(repeat_wait),
        }
    }
}

impl Ptt {
    pub fn settings(&self) -> ui::PttSettings {
        ui::PttSettings {
            latch: self.latch,
            keep_latch: self.keep_latch,
            first_repeat_wait: self.first_repeat_wait.0,
            repeat_wait: self.repeat_wait.0,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Network {
    pub interface: Option<String>,
    pub delivery: Delivery,
    pub peers: Vec<Peer>,
    ttl: Count<1, 255>,
    dscp: Count<0, 63>,
}

impl Default for Network {
    fn default() -> Self {
        let net::Settings { interface, ttl, dscp, .. } = net::Settings::default();
        Self {
            interface,
            delivery: Delivery::default(),
            peers: Vec::new(),
            ttl: Count(ttl.into()),
            dscp: Count(dscp.into()),
        }
    }
}

impl Network {
    pub fn settings(&self) -> net::Settings {
        let (mut peers, mut names) = (Vec::new(), Vec::new());
        let mut seen = HashSet::new();
        for Peer(peer) in self.peers.iter().filter(|peer| seen.insert(&peer.0)) {
            match peer.parse() {
                Ok(address) => peers.push(address),
                Err(_) => names.push(peer.clone()),
            }
        }
        net::Settings {
            interface: self.interface.clone(),
            peers,
            names,
            ttl: self.ttl.0 as u8,
            dscp: self.dscp.0 as u8,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Channel {
    pub name: String,
    /// Unset until it is resolved from the name.
    group: Option<Group>,
    /// The two above it are used too.
    port: Count<1024, 65_533>,
    pub floor_port: Option<Count<1024, 65_535>>,
    pub listen: bool,
    pub(super) calls: Calls,
    group_id: Option<GroupId>,
    members: BTreeMap<UserId, Priority>,
    emergency_users: Option<OneOrMore<UserId>>,
    imminent_peril_users: Option<OneOrMore<UserId>>,
    /// Never written out, so it reaches no log and no `config check`.
    #[serde(skip_serializing)]
    pub passphrase: Option<Passphrase>,
    pub passphrase_file: Option<PathBuf>,
}

impl Default for Channel {
    fn default() -> Self {
        let name = net::Channel::DEFAULT_NAME.into();
        let port = Count(net::Channel::DEFAULT_PORT.into());
        Self {
            name,
            group: None,
            port,
            floor_port: None,
            listen: false,
            calls: Calls::default(),
            group_id: None,
            members: BTreeMap::new(),
            emergency_users: None,
            imminent_peril_users: None,
            passphrase: None,
            passphrase_file: None,
        }
    }
}

impl Channel {
    pub fn at(net::Channel { name, group, port }: &net::Channel) -> Self {
        let (group, port) = (Some(Group(*group)), Count((*port).into()));
        Self { name: name.clone(), group, port, ..Self::default() }
    }

    pub fn resolve(&mut self) {
        self.group = Some(Group(self.address().group));
    }

    pub fn address(&self) -> net::Channel {
        let mapped = net::Channel::named(&self.name);
        net::Channel {
            group: self.group.map_or(mapped.group, |group| group.0),
            port: self.port.0 as u16,
            ..mapped
        }
    }

    /// `passphrase` is for a channel that has none of its own.
    pub fn settings(&self, passphrase: Option<&Passphrase>) -> client::Channel {
        let set = |users: OneOrMore<UserId>| users.0.into_iter().collect();
        client::Channel {
            floor_port: self.floor_port.map(|port| port.0 as u16),
            calls: self.calls,
            group_id: self.group_id.clone().map(|id| id.0),
            permissions: Permissions {
                members: self.members.clone(),
                emergency_users: self.emergency_users.clone().map(set),
                imminent_peril_users: self.imminent_peril_users.clone().map(set),
            },
            is_listened: self.listen,
            ..client::Channel::at(self.address(), self.passphrase.as_ref().or(passphrase).cloned())
        }
    }
}
