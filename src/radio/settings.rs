//! What a radio is set up with.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::effect::{ChannelId, Delivery, Port, Ports};
use crate::floor::{self, Rank};
use crate::router::Subnet;
use crate::secure::Key;
use crate::voice::Settings as VoiceSettings;
use crate::wire::{PAYLOAD_TYPE, Streams, UserId};

/// Everything that a [`Radio`](super::Radio) is set up with.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The MCPTT ID.
    pub user: UserId,
    /// What the others see in their rosters.
    pub name: String,
    /// The priority and call type to begin with.
    pub rank: Rank,
    /// Speech.
    pub voice: VoiceSettings,
    /// The channel to begin on.
    pub channel: Channel,
    pub(crate) presence: Presence,
    /// It probes the others, for a walk test.
    pub(crate) walks: bool,
}

/// How much of a radio the others get to see.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Presence {
    #[default]
    Full,
    /// It says who it is and keeps links, so that it hears where multicast is blocked. It takes no
    /// part in floor control or call control.
    Watching,
    /// It sends nothing at all.
    Silent,
}

impl Settings {
    /// The defaults, for `user`.
    pub fn new(user: UserId) -> Self {
        Self {
            name: user.short().to_owned(),
            user,
            rank: Rank::default(),
            voice: VoiceSettings::default(),
            channel: Channel::default(),
            presence: Presence::Full,
            walks: false,
        }
    }
}

/// The settings that change with the channel or the network.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Channel {
    /// What the user calls it.
    pub name: String,
    /// Radios list each other only if this is the same. The program uses the group address and
    /// the media port, as in `239.255.24.38:5004`.
    pub id: String,
    /// The port of floor control, if that is not where [`Port::on_channel`] says.
    pub floor_port: Option<u16>,
    /// How its calls are set up.
    pub calls: Calls,
    /// The Unix time at [`Time::ZERO`](crate::Time::ZERO), which announced calls are stamped with.
    pub epoch: Duration,
    /// The MCPTT group ID in call control. Without one it is `talkburst:` and the `id`.
    pub group_id: Option<String>,
    /// What the channel is keyed with, if it is.
    pub key: Option<Key>,
    /// Without it there are no private calls.
    pub contact: Option<Contact>,
    /// Machines to reach by unicast, each with the channel's media port. If there are any, unicast
    /// to the channel's own ports is taken from them alone.
    pub peers: Vec<SocketAddrV4>,
    /// Where the radio's multicast leaves from. Without it the radio goes by multicast alone.
    pub subnet: Option<Subnet>,
    /// Whether the radio is to use unicast too. See [`is_direct`](Self::is_direct).
    pub delivery: Delivery,
    /// Floor control.
    pub floor: floor::Settings,
}

impl Channel {
    /// What its `id` says. All ids that are no address give the same, so a radio hears only one such.
    pub fn address(&self) -> ChannelId {
        ChannelId(self.id.parse().unwrap_or(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, 1)))
    }

    /// Whether a radio with a `subnet` looks for others by broadcast and mDNS, sends unicast to
    /// those who need it, and repairs lost voice. Its driver must then serve [`Port::Direct`],
    /// [`Port::Discovery`] and [`Port::Mdns`]. Strict floor control does none of that.
    pub fn is_direct(&self) -> bool {
        self.delivery == Delivery::Auto && !self.floor.strict
    }

    pub(crate) fn ports(&self) -> Ports {
        Ports { channel: self.address(), floor: self.floor_port }
    }

    /// What the SDP of a group call says.
    pub(super) fn streams(&self) -> Streams {
        let ChannelId(group) = self.address();
        Streams {
            address: *group.ip(),
            media: group.port(),
            floor: self.ports().number(Port::Floor).unwrap_or_default(),
            payload_type: Some(PAYLOAD_TYPE),
            takes_keepalives: false,
        }
    }
}

/// How the calls of a channel are set up.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Calls {
    /// The channel is one call that never ends, and each user has a call type of their own.
    #[default]
    Standing,
    /// By the group call control of TS 24.379. The call type belongs to the call.
    Announced,
}

/// Where a radio can be reached by unicast, for private calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contact {
    /// Its address.
    pub address: Ipv4Addr,
    /// The number of its [`Port::Call`].
    pub call: u16,
    /// The number of its [`Port::PrivateMedia`].
    pub media: u16,
    /// The number of its [`Port::PrivateFloor`].
    pub floor: u16,
}

impl Contact {
    /// A radio at `address`, with these port numbers.
    pub fn new(address: Ipv4Addr, call: u16, media: u16, floor: u16) -> Self {
        Self { address, call, media, floor }
    }

    pub(super) fn streams(self) -> Streams {
        Streams {
            address: self.address,
            media: self.media,
            floor: self.floor,
            payload_type: Some(PAYLOAD_TYPE),
            takes_keepalives: true,
        }
    }
}
