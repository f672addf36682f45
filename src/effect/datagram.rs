//! Datagrams, and the ports that they pass through.

use std::net::SocketAddrV4;

use super::conversation::{ChannelId, Line};
use crate::wire::{Beacon, CALL_PORT, Ssrc, is_rtp};

/// What a UDP port carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Port {
    /// RTP, on the channel's own port.
    Media,
    /// RTCP, one above.
    Report,
    /// Floor control, two above.
    Floor,
    /// Private calls' set-up, and emergency alerts.
    Call,
    /// A private call's RTP.
    PrivateMedia,
    /// A private call's floor control.
    PrivateFloor,
    /// All that two radios send each other by unicast for the channel. It is the port that a
    /// radio's multicast leaves from.
    Direct,
    /// Beacons, by broadcast or to a listed peer.
    Discovery,
    /// Beacons as a DNS-SD service.
    Mdns,
}

impl Port {
    /// Its number at the group address of a channel whose media port is `base`.
    pub fn on_channel(self, base: u16) -> Option<u16> {
        match self {
            Self::Media | Self::Report | Self::Floor => base.checked_add(self as u16),
            Self::Call => Some(CALL_PORT),
            _ => None,
        }
    }

    /// It is one of the channel's own three.
    pub(crate) fn is_of_channel(self) -> bool {
        matches!(self, Self::Media | Self::Report | Self::Floor)
    }

    pub(crate) fn line(self) -> Line {
        if matches!(self, Self::PrivateMedia | Self::PrivateFloor) {
            Line::Private
        } else {
            Line::Channel
        }
    }

    pub(crate) fn is_media(self) -> bool {
        matches!(self, Self::Media | Self::PrivateMedia)
    }

    pub(crate) fn holds_voice(self, datagram: &[u8]) -> bool {
        self.is_media() || self == Self::Direct && is_rtp(datagram)
    }

    /// The source that a datagram claims, without reading the rest.
    pub(crate) fn sender_of(self, datagram: &[u8]) -> Option<Ssrc> {
        let offset = match self {
            Self::Call | Self::Mdns => return None,
            _ if Beacon::is_one(datagram) => return None,
            _ if self.holds_voice(datagram) => 8,
            _ => 4,
        };
        Some(Ssrc(u32::from_be_bytes(*datagram.get(offset..)?.first_chunk()?)))
    }
}

/// Where a channel's ports are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ports {
    pub channel: ChannelId,
    /// Unset if it is two above the media port.
    pub floor: Option<u16>,
}

impl Ports {
    pub fn number(self, port: Port) -> Option<u16> {
        self.floor.filter(|_| port == Port::Floor).or(port.on_channel(self.channel.0.port()))
    }
}

/// The socket that a datagram leaves from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Socket {
    /// The one that our multicast leaves from, by whose address the others know us.
    Outlet,
    /// For a machine that may be switched off. While the system asks for such a machine, all that
    /// is sent to it counts against the socket's buffer, which would starve everyone else.
    Spare,
    /// The one that takes the datagram's port, which is where a firewall expects an answer from.
    Listener,
}

/// A UDP datagram to send.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Datagram {
    /// What it carries.
    pub port: Port,
    /// Its one recipient; or, if unset, everyone on the channel.
    pub to: Option<SocketAddrV4>,
    /// The payload.
    pub bytes: Vec<u8>,
    /// The channel that it is for.
    pub channel: ChannelId,
    pub(crate) from: Socket,
}

/// Where a datagram came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// What the port that it came to carries.
    pub port: Port,
    /// Its sender.
    pub address: SocketAddrV4,
    /// It came to our own address, and not to the channel's group.
    pub is_unicast: bool,
    /// The channel whose socket it came to. If unset, it is for the one that PTT goes to.
    pub channel: Option<ChannelId>,
}

impl Origin {
    /// A datagram that `address` sent to the channel's group.
    pub fn multicast(port: Port, address: SocketAddrV4) -> Self {
        Self { port, address, is_unicast: false, channel: None }
    }

    /// A datagram that `address` sent to us alone.
    pub fn unicast(port: Port, address: SocketAddrV4) -> Self {
        Self { is_unicast: true, ..Self::multicast(port, address) }
    }
}
