//! What the parts of a radio answer with.

use std::net::SocketAddrV4;

use crate::wire::{CallMessage, CallType, FloorMessage, MediaPacket, Report, UserId};

/// One step of a part's answer. Each part has its own type of `News`.
#[derive(Debug, Clone, PartialEq)]
pub enum Output<News> {
    Send(Outbound),
    Tell(News),
}

/// What the router is to seal and address.
#[derive(Debug, Clone, PartialEq)]
pub enum Outbound {
    Voice(MediaPacket),
    /// Our voice has started, stopped or changed its call type, which each link is told.
    Burst {
        is_talking: bool,
        call_type: CallType,
    },
    Floor(FloorMessage),
    Report(Report),
    Call(To, CallMessage),
    /// Opens our firewall for the streams of the private call.
    Keepalive,
}

/// Whom a message of call control is for.
#[derive(Debug, Clone, PartialEq)]
pub enum To {
    Radio(SocketAddrV4),
    Everyone,
    /// It goes to the channel's group, but no other user's link gets a copy.
    Users(Vec<UserId>),
}
