//! What the router reads of the other parts, and what it hands them.

use std::net::SocketAddrV4;

use crate::Time;
use crate::call::Call;
use crate::effect::{Effect, Line, Port};
use crate::roster::Roster;
use crate::voice::Arrival;
use crate::wire::{CallMessage, FloorMessage, PAYLOAD_TYPE, Report};

#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub now: Time,
    pub roster: &'a Roster,
    pub call: Option<&'a Call>,
    /// Of the channel's voice.
    pub payload_type: u8,
}

impl<'a> Context<'a> {
    pub fn new(now: Time, roster: &'a Roster, call: Option<&'a Call>) -> Self {
        Self { now, roster, call, payload_type: PAYLOAD_TYPE }
    }

    /// The one that the SDP of the call gives to Opus.
    pub fn payload_type(self, line: Line) -> u8 {
        match line {
            Line::Channel => self.payload_type,
            Line::Private => {
                self.call.and_then(|call| call.streams).map_or(PAYLOAD_TYPE, |it| it.payload_type)
            }
        }
    }

    /// The other side's private `port`, once a call has one.
    pub fn call_address(self, port: Port) -> Option<SocketAddrV4> {
        let streams = self.call?.streams?;
        Some(SocketAddrV4::new(
            streams.address,
            if port.is_media() { streams.media } else { streams.floor },
        ))
    }
}

/// What the network has brought for the rest of the radio.
#[derive(Debug, PartialEq)]
pub enum Message {
    Voice(Line, Arrival),
    Floor(Line, FloorMessage),
    /// With its sender, and its size on the wire.
    Report(SocketAddrV4, Report, usize),
    Call(SocketAddrV4, CallMessage),
    /// Someone has only now begun to hear us, so it has missed our report and our alert.
    NewlyHeard,
}

/// All that comes of one datagram, or of one deadline.
#[derive(Debug, Default)]
pub struct Routed {
    pub messages: Vec<Message>,
    pub effects: Vec<Effect>,
    /// Voice to send again. Unlike the effects, it is sealed already.
    pub repairs: Vec<Effect>,
    /// Addresses at which other radios of the channel are said to be.
    pub introduced: Vec<SocketAddrV4>,
}

impl From<Message> for Routed {
    fn from(message: Message) -> Self {
        Self { messages: vec![message], ..Self::default() }
    }
}
