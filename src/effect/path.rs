//! How a member of the channel is reached.

use serde::{Deserialize, Serialize};

/// How a channel's traffic is delivered.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Delivery {
    /// Radios find each other, choose their paths and repair lost voice.
    #[default]
    Auto,
    /// Multicast, and unicast to the listed peers. Nothing else.
    Multicast,
}

/// The way that one radio's traffic takes to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Path {
    /// The channel's group alone.
    Multicast,
    /// A copy for that radio as well.
    Unicast,
}

/// How a member's multicast reaches us.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Multicast {
    /// As well as its unicast.
    Good,
    /// It is held back, as by an access point.
    Late,
    /// Some of it is lost.
    Lossy,
    /// None arrives.
    Absent,
}

/// The paths between us and a member that we have a link with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Paths {
    /// From it to us.
    pub inbound: Path,
    /// From us to it.
    pub outbound: Path,
    /// Why we ask it for unicast, or do not.
    pub multicast: Multicast,
}

serde_plain::derive_display_from_serialize!(Path);
serde_plain::derive_display_from_serialize!(Multicast);
