//! What the router reads of the other parts, and what it hands them.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::Time;
use crate::effect::{Datagram, Line, Paths, Port, Ports, Socket};
use crate::fault::Fault;
use crate::roster::Roster;
use crate::voice::Arrival;
use crate::wire::{CallMessage, FloorMessage, LinkMessage, Report, Streams, UserId};

#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub now: Time,
    pub ports: Ports,
    pub roster: &'a Roster,
    pub call: Option<&'a FarEnd>,
    /// The one that the SDP of the group call gives to Opus.
    pub payload_type: u8,
}

/// The other side of our private call.
#[derive(Debug, Clone, PartialEq)]
pub struct FarEnd {
    pub call_id: u16,
    pub user: UserId,
    pub streams: Streams,
}

impl Context<'_> {
    pub fn payload_type(self, line: Line) -> u8 {
        let call = self.call.filter(|_| line == Line::Private);
        call.and_then(|call| call.streams.payload_type).unwrap_or(self.payload_type)
    }

    /// The other side's private `port`, while there is a call.
    pub fn call_address(self, port: Port) -> Option<SocketAddrV4> {
        let Streams { address, media, floor, .. } = self.call?.streams;
        Some(SocketAddrV4::new(address, if port.is_media() { media } else { floor }))
    }

    /// Whether the other side of our call is at `address`, and is `user` if that is known.
    pub fn is_in_call_with(self, address: Ipv4Addr, user: Option<&UserId>) -> bool {
        self.call.is_some_and(|it| {
            it.streams.address == address && user.is_none_or(|user| *user == it.user)
        })
    }

    pub fn datagram(
        self,
        from: Socket,
        port: Port,
        to: Option<SocketAddrV4>,
        bytes: Vec<u8>,
    ) -> Datagram {
        Datagram { port, to, bytes, channel: self.ports.channel, from }
    }
}

/// What the network has brought for the rest of the radio.
#[derive(Debug, PartialEq)]
pub enum Message {
    Voice(Line, Arrival),
    /// With its sender.
    Floor(Line, SocketAddrV4, FloorMessage),
    /// With its sender, and its size on the wire.
    Report(SocketAddrV4, Report, usize),
    Call(SocketAddrV4, CallMessage),
    /// Someone has only now begun to hear us, so it has missed our report and our alert.
    NewlyHeard,
}

/// Another channel in use on this network. Its text is safe to print.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Nearby {
    pub name: String,
    pub id: String,
    pub is_keyed: bool,
}

#[derive(Debug, PartialEq)]
pub enum News {
    Paths(UserId, Paths),
    Receipt { user: UserId, is_whole: bool },
    Nearby(Nearby),
    Dropped { count: u64, reason: String, from: Ipv4Addr },
    Warning(Fault),
}

/// All that comes of one datagram, or of one deadline.
#[derive(Debug, Default, PartialEq)]
pub struct Routed {
    pub datagrams: Vec<Datagram>,
    pub news: Vec<News>,
    pub messages: Vec<Message>,
    /// They have yet to be sealed.
    pub(super) link_messages: Vec<(SocketAddrV4, LinkMessage)>,
}
