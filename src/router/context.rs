//! What the router reads of the other parts, and what it hands them.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use crate::Time;
use crate::effect::{Datagram, Line, Paths, Port, Ports, ReceiptStatus, Socket};
use crate::fault::{Fault, Relief};
use crate::roster::Roster;
use crate::voice::{Arrival, Receiver};
use crate::wire::{CallMessage, CallType, FloorMessage, Party, Report, Ssrc, Streams, UserId};

#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub now: Time,
    pub ports: Ports,
    pub roster: &'a Roster,
    /// Each line's, for what it has yet to play.
    pub receivers: [&'a Receiver; 2],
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

    /// Whether the radio with this `address` and `ssrc` is on `line`. Only one is in our private call.
    pub fn is_on(self, line: Line, address: SocketAddrV4, ssrc: Option<Ssrc>) -> bool {
        let member = ssrc.and_then(|ssrc| self.roster.get(ssrc));
        line == Line::Channel
            || member.is_some_and(|it| self.is_in_call_with(*address.ip(), Some(&it.user)))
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
    /// This radio has been heard over its link; or it has stopped answering there.
    Alive(Ssrc),
    Silent(Ssrc),
    /// Of this talker's, whose user we may not know.
    Recovered(Line, (Ssrc, Option<UserId>), Recovered),
}

/// What has become of speech that we missed.
#[derive(Debug, PartialEq)]
pub enum Recovered {
    /// Its Opus packets in order, each with its timestamp. There is at least one.
    Speech { began: Time, call_type: CallType, frames: Vec<(u32, Vec<u8>)> },
    /// So much of it cannot be had.
    Gap { began: Time, length: Duration },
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
    /// For our burst that began at this timestamp.
    Receipt {
        listener: Party,
        burst: u32,
        status: ReceiptStatus,
    },
    Nearby(Nearby),
    Dropped {
        count: u64,
        reason: String,
        from: Ipv4Addr,
    },
    Warning(Fault),
    Relief(Relief),
}

/// All that comes of one datagram, or of one deadline.
#[derive(Debug, Default, PartialEq)]
pub struct Routed {
    pub datagrams: Vec<Datagram>,
    pub news: Vec<News>,
    pub messages: Vec<Message>,
    /// RTCP for links, which has yet to be sealed.
    pub(super) unsealed: Vec<(SocketAddrV4, Vec<u8>)>,
}
