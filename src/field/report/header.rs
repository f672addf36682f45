//! The first line of a log: what wrote it, and with what settings. Any of it may be missing.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use serde::Deserialize;
use serde_json::Value;

use crate::time::millis;
use crate::toml_file::Span;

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
    /// Release 0.1 had multicast alone, and no such key.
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
    pub calls: Option<String>,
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
