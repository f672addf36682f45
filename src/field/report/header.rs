//! The first line of a log: what wrote it, and with what settings. Any of it may be missing.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use serde::Deserialize;
use serde_json::Value;

use crate::time::millis;
use crate::toml_file::Span;
use crate::wire::UserId;

pub const USUAL_FRAME_MS: f64 = 20.0;

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Header {
    pub version: Option<String>,
    pub injected: Option<String>,
    pub settings: Settings,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Each release has keys of its own here.
    pub floor: BTreeMap<String, Value>,
    pub network: Network,
    pub audio: Audio,
    pub channel: Vec<Channel>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Network {
    /// Unset means by multicast alone.
    pub delivery: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Audio {
    frame: Option<Span>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Channel {
    pub name: String,
    group: Option<Ipv4Addr>,
    port: Option<u16>,
    pub listen: bool,
    pub members: BTreeMap<String, Value>,
    pub emergency_users: Option<Vec<String>>,
    pub imminent_peril_users: Option<Vec<String>>,
    pub calls: Option<String>,
}

impl Channel {
    /// Each in words.
    pub fn permissions(&self) -> impl Iterator<Item = String> {
        let cap = |(user, cap): (&String, _)| match user.as_str() {
            UserId::ANYONE => format!("anyone unlisted at most {cap}"),
            _ => format!("{user} at most {cap}"),
        };
        let lists =
            [("emergency", &self.emergency_users), ("imminent peril", &self.imminent_peril_users)];
        let list = |(call_type, users): (_, &Option<Vec<String>>)| match users.as_deref()? {
            [] => Some(format!("{call_type} for nobody")),
            users => Some(format!("{call_type} for {}", users.join(" and "))),
        };
        self.members.iter().map(cap).chain(lists.into_iter().filter_map(list))
    }
}

impl Header {
    /// How much speech each of its packets holds.
    pub fn frame_ms(&self) -> f64 {
        self.settings.audio.frame.map_or(USUAL_FRAME_MS, |frame| millis(frame.0))
    }

    pub fn t203_ms(&self) -> Option<f64> {
        Some(millis(<Span>::deserialize(self.settings.floor.get("t203")?).ok()?.0))
    }

    pub fn is_strict(&self) -> Option<bool> {
        self.settings.floor.get("strict")?.as_bool()
    }

    /// Whether the radio kept links, over which paths are chosen and receipts are given.
    pub fn has_links(&self) -> bool {
        self.is_strict() == Some(false) && self.settings.network.delivery.as_deref() == Some("auto")
    }

    pub fn channel(&self, name: &str) -> Option<&Channel> {
        self.settings.channel.iter().find(|channel| channel.name == name)
    }

    pub fn channel_id(&self, name: &str) -> Option<String> {
        let channel = self.channel(name)?;
        Some(format!("{}:{}", channel.group?, channel.port?))
    }
}
