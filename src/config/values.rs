//! The config's values that have a syntax or a range of their own.

use std::net::Ipv4Addr;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_plain::derive_deserialize_from_fromstr;

use crate::desktop::GlobalKey;
use crate::radio::FrameLength;
use crate::toml_file::{Span, spell};
use crate::voice::Suppression;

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

/// `true`, `false` or `"auto"`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value", into = "toml::Value")]
pub struct NoiseSuppression(pub Suppression);

impl TryFrom<toml::Value> for NoiseSuppression {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        Ok(Self(match value {
            toml::Value::Boolean(true) => Suppression::On,
            toml::Value::Boolean(false) => Suppression::Off,
            toml::Value::String(text) if text.trim().eq_ignore_ascii_case("auto") => {
                Suppression::Auto
            }
            _ => return Err("use \"auto\", or else true or false without quotes"),
        }))
    }
}

impl From<NoiseSuppression> for toml::Value {
    fn from(NoiseSuppression(chosen): NoiseSuppression) -> Self {
        if chosen == Suppression::Auto { "auto".into() } else { (chosen == Suppression::On).into() }
    }
}

/// A key, or `"none"`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(into = "String")]
pub struct PttKey(pub Option<GlobalKey>);

derive_deserialize_from_fromstr!(PttKey, "a key in quotes");

impl FromStr for PttKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_none = text.trim().is_empty() || text.trim().eq_ignore_ascii_case("none");
        (!is_none).then(|| text.parse()).transpose().map(Self)
    }
}

impl From<PttKey> for String {
    fn from(key: PttKey) -> Self {
        key.0.map_or("none".into(), |key| key.to_string())
    }
}

/// One machine's IPv4 address, or its host name.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Peer(pub(super) String);

derive_deserialize_from_fromstr!(Peer, "an address or a host name in quotes");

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

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Group(pub Ipv4Addr);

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
pub struct GroupId(pub String);

impl TryFrom<String> for GroupId {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let id = (1..=255).contains(&text.trim().len()).then(|| Self(text.trim().into()));
        id.ok_or("it takes 1 to 255 bytes, as in \"sip:crew@example.org\"".into())
    }
}
