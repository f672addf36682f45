//! The tables of the config file.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::audio::{Conditioning, Endpoint};
use crate::desktop::GlobalKey;
use crate::radio::{Calls, FrameLength, VoiceSettings};
use crate::secure::Passphrase;
use crate::toml_file::{Count, Span, spell};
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
    noise_suppression: bool,
    limiter: bool,
}

impl Default for Audio {
    fn default() -> Self {
        let voice = VoiceSettings::default();
        let Conditioning { gain_control, noise_suppression, limiter } = Conditioning::default();
        Self {
            input: Endpoint::Default,
            output: Endpoint::Default,
            frame: Frame(voice.frame),
            tail: Span(voice.tail),
            standby: Standby(Some(Duration::from_secs(30))),
            gain_control,
            noise_suppression,
            limiter,
        }
    }
}

impl Audio {
    pub fn conditioning(&self) -> Conditioning {
        Conditioning {
            gain_control: self.gain_control,
            noise_suppression: self.noise_suppression,
            limiter: self.limiter,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Span<0>", into = "String")]
pub struct Frame(pub FrameLength);

impl TryFrom<Span<0>> for Frame {
    type Error = String;

    fn try_from(Span(length): Span<0>) -> Result<Self, String> {
        let known = [FrameLength::Ms10, FrameLength::Ms20];
        let found = known.into_iter().find(|frame| frame.duration() == length);
        found.map(Self).ok_or_else(|| format!("use \"20ms\" or \"10ms\", not {}", spell(length)))
    }
}

impl From<Frame> for String {
    fn from(frame: Frame) -> Self {
        spell(frame.0.duration())
    }
}

/// A length of time, or `"off"`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value", into = "String")]
pub struct Standby(pub Option<Duration>);

impl TryFrom<toml::Value> for Standby {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case("off")) {
            return Ok(Self(None));
        }
        let span = Span::<500>::deserialize(value)
            .map_err(|error| format!("{}; or \"off\"", error.message()))?;
        Ok(Self(Some(span.0)))
    }
}

impl From<Standby> for String {
    fn from(standby: Standby) -> Self {
        standby.0.map_or("off".into(), spell)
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

/// A key, or `"none"`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct PttKey(pub Option<GlobalKey>);

impl FromStr for PttKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_none = text.trim().is_empty() || text.trim().eq_ignore_ascii_case("none");
        (!is_none).then(|| text.parse()).transpose().map(Self)
    }
}

impl TryFrom<String> for PttKey {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<PttKey> for String {
    fn from(key: PttKey) -> Self {
        key.0.map_or("none".into(), |key| key.to_string())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Network {
    pub interface: Option<String>,
    delivery: net::Delivery,
    pub peers: Vec<Peer>,
    ttl: Count<1, 255>,
    dscp: Count<0, 63>,
}

impl Default for Network {
    fn default() -> Self {
        let net::Settings { interface, delivery, ttl, dscp, .. } = net::Settings::default();
        Self {
            interface,
            delivery,
            peers: Vec::new(),
            ttl: Count(ttl.into()),
            dscp: Count(dscp.into()),
        }
    }
}

impl Network {
    pub fn settings(&self) -> net::Settings {
        let (mut peers, mut names) = (Vec::new(), Vec::new());
        for Peer(peer) in &self.peers {
            match peer.parse() {
                Ok(address) if peers.contains(&address) => {}
                Ok(address) => peers.push(address),
                Err(_) => names.push(peer.clone()),
            }
        }
        net::Settings {
            interface: self.interface.clone(),
            delivery: self.delivery,
            peers,
            names,
            ttl: self.ttl.0 as u8,
            dscp: self.dscp.0 as u8,
        }
    }
}

/// One machine's IPv4 address, or its host name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Peer(String);

impl FromStr for Peer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let peer = text.trim();
        let is_one_machine =
            |it: Ipv4Addr| !(it.is_multicast() || it.is_broadcast() || it.is_unspecified());
        // RFC 1123 §2.1: a name's last label has a letter, so a mistyped address is no name.
        let labels = || peer.strip_suffix('.').unwrap_or(peer).split('.');
        let is_label = |label: &str| {
            !label.is_empty()
                && label.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it))
        };
        let is_name = labels().all(is_label)
            && labels().next_back().is_some_and(|last| last.contains(char::is_alphabetic));
        let fix = "write it as \"192.168.1.20\" or \"bob.local\", with no port";
        let is_valid = peer.parse().map_or(is_name, is_one_machine);
        is_valid.then(|| Self(peer.into())).ok_or_else(|| {
            format!("{text:?} is not one machine's IPv4 address or host name; {fix}")
        })
    }
}

impl TryFrom<String> for Peer {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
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
    pub listen: bool,
    calls: Calls,
    group_id: Option<GroupId>,
    members: BTreeMap<UserId, Priority>,
    /// Never written out, so it reaches no log and no `config check`.
    #[serde(skip_serializing)]
    pub passphrase: Option<Passphrase>,
    pub passphrase_file: Option<PathBuf>,
    /// In the last run, which counts for more than `listen`.
    #[serde(skip)]
    pub was_listened: Option<bool>,
    #[serde(skip)]
    pub was_keyed: bool,
}

impl Default for Channel {
    fn default() -> Self {
        let name = net::Channel::DEFAULT_NAME.into();
        let port = Count(net::Channel::DEFAULT_PORT.into());
        Self {
            name,
            group: None,
            port,
            listen: false,
            calls: Calls::default(),
            group_id: None,
            members: BTreeMap::new(),
            passphrase: None,
            passphrase_file: None,
            was_listened: None,
            was_keyed: false,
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

    pub fn is_listened(&self) -> bool {
        self.was_listened.unwrap_or(self.listen)
    }

    pub fn settings(&self) -> client::Channel {
        client::Channel {
            address: self.address(),
            calls: self.calls,
            group_id: self.group_id.clone().map(|id| id.0),
            members: self.members.clone(),
            passphrase: self.passphrase.clone(),
            was_keyed: self.was_keyed,
            is_listened: self.is_listened(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
struct Group(Ipv4Addr);

impl TryFrom<String> for Group {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let group = text.trim().parse().ok().filter(Ipv4Addr::is_multicast).map(Self);
        group.ok_or_else(|| {
            format!("{text:?} is not an IPv4 multicast address; use one such as \"239.255.24.38\"")
        })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
struct GroupId(String);

impl TryFrom<String> for GroupId {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let id = (1..=255).contains(&text.trim().len()).then(|| Self(text.trim().into()));
        id.ok_or("it takes 1 to 255 bytes, as in \"sip:crew@example.org\"".into())
    }
}
