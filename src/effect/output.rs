//! What the parts of a radio answer with.

use std::net::SocketAddrV4;

use crate::wire::{CallMessage, CallType, FloorMessage, MediaPacket, Report};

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
    /// To one radio, or else to the whole channel.
    Call(Option<SocketAddrV4>, CallMessage),
    /// Opens our firewall for the streams of the private call.
    Keepalive,
}
