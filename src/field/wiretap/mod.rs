//! From the datagrams of a network, which may be anyone's, to what an observer of each channel hears.
//! No IO and no clock.
//!
//! A datagram is known by what it holds, so any group and ports will do.

mod keys;
mod routes;
mod twins;
mod unreadable;

use std::net::{Ipv4Addr, SocketAddrV4};

use self::keys::Keys;
use self::routes::{ChannelNumber, Routes, Traffic};
use self::twins::Twins;
pub use self::unreadable::Unreadable;
use crate::Time;
use crate::client::Channels;
use crate::net::Packet;
use crate::observer::{CallSignal, Heard};
use crate::wire::{
    self, Bundle, CALL_PORT, CallMessage, FloorMessage, GroupSignal, ParseError, Party, Report,
    Streams, Tense, VoiceHeader,
};

#[derive(Debug, PartialEq)]
pub enum Tapped {
    Heard(Heard),
    Unreadable(Ipv4Addr, Unreadable),
}

impl Tapped {
    /// Any RTP looks like voice, so only this shows that there is a channel at all.
    pub fn is_signalling(&self) -> bool {
        matches!(self, Self::Unreadable(..) | Self::Heard(Heard::Floor(_) | Heard::Call(_)))
    }
}

pub struct Wiretap {
    routes: Routes,
    keys: Keys,
    twins: Twins,
}

impl Wiretap {
    /// `known` has the passphrases to try.
    pub fn new(known: &Channels) -> Self {
        Self { routes: Routes::default(), keys: Keys::new(known), twins: Twins::default() }
    }

    /// Its group, and its media port as far as that is known.
    pub fn address(&self, channel: ChannelNumber) -> SocketAddrV4 {
        self.routes.address(channel)
    }

    /// Unset for traffic that is of no channel, and for a second copy.
    pub fn take(
        &mut self,
        now: Time,
        packet: &Packet,
        is_cut: bool,
    ) -> Option<(ChannelNumber, Vec<Tapped>)> {
        let unreadable = |why| vec![Tapped::Unreadable(*packet.from.ip(), why)];
        let missed = |traffic: Traffic, why| {
            let loss = matches!(traffic, Traffic::Floor(_)).then_some(Tapped::Heard(Heard::Loss));
            (traffic, unreadable(why).into_iter().chain(loss).collect())
        };
        let plain = match self.keys.open(packet) {
            Ok(plain) => plain,
            Err(why) => {
                return Some((self.routes.find(packet, &Traffic::Sealed)?, unreadable(why)));
            }
        };
        let (traffic, tapped) = match read(packet, &plain)? {
            Ok(read) => read,
            Err((traffic, _)) if is_cut => missed(traffic, Unreadable::Cut),
            Err((traffic, why)) => missed(traffic, why),
        };
        // Voice has sequence numbers, by which the observer knows a second copy.
        let is_voice = matches!(traffic, Traffic::Voice(_));
        let channel = self.routes.find(packet, &traffic)?;
        (is_voice || !self.twins.is_second_copy(now, channel, packet, &plain))
            .then_some((channel, tapped))
    }
}

type Reading = Result<(Traffic, Vec<Tapped>), (Traffic, Unreadable)>;

/// Unset for what is readable and of no use to an observer.
fn read(packet: &Packet, plain: &[u8]) -> Option<Reading> {
    let damaged =
        |traffic, what, error: ParseError| Some(Err((traffic, Unreadable::Damaged(what, error))));
    let call = wire::unwrap_call(plain).or((packet.to.port() == CALL_PORT).then_some(plain));
    if FloorMessage::may_be_one(plain) {
        match FloorMessage::parse(plain) {
            Ok(messages) => {
                let traffic = Traffic::Floor(messages.first().map(|message| message.sender));
                let heard = messages.into_iter().map(Heard::Floor).map(Tapped::Heard);
                Some(Ok((traffic, heard.collect())))
            }
            Err(error) => damaged(Traffic::Floor(None), "floor control", error),
        }
    } else if let Some(call) = call {
        match CallMessage::parse(call) {
            Ok(message) => read_call(message?).map(Ok),
            Err(error) => damaged(Traffic::Call(None), "call control", error),
        }
    } else if wire::is_rtp(plain) {
        match VoiceHeader::parse(plain) {
            Some(header) => {
                Some(Ok((Traffic::Voice(header.ssrc), vec![Tapped::Heard(Heard::Voice(header))])))
            }
            None => damaged(Traffic::Unknown, "voice", ParseError::Truncated("header")),
        }
    } else if let Some(Ok(Bundle { tense: Tense::Live { .. }, packets })) = Bundle::parse(plain) {
        let headers: Vec<_> = packets.into_iter().filter_map(VoiceHeader::parse).collect();
        let heard = headers.iter().map(|&header| Tapped::Heard(Heard::Voice(header)));
        Some(Ok((Traffic::Voice(headers.first()?.ssrc), heard.collect())))
    } else if let Ok(report) = Report::parse(plain) {
        let Report { sender: ssrc, user, name, channel, bye, .. } = report;
        let heard = if bye { Heard::Left(ssrc) } else { Heard::Member(Party { ssrc, user }, name) };
        Some(Ok((
            Traffic::Report(ssrc, channel.and_then(|id| id.parse().ok())),
            vec![Tapped::Heard(heard)],
        )))
    } else if plain.is_empty() || wire::is_rtcp(plain) || wire::Beacon::is_one(plain) {
        None
    } else {
        Some(Err((Traffic::Unknown, Unreadable::Foreign)))
    }
}

fn read_call(message: CallMessage) -> Option<(Traffic, Vec<Tapped>)> {
    let (CallMessage::Group(group, _) | CallMessage::Alert { group, .. }) = &message else {
        return None;
    };
    let streams = match &message {
        CallMessage::Group(_, GroupSignal::Announcement { call, .. }) => Streams::parse(&call.sdp),
        CallMessage::Group(_, GroupSignal::Broadcast { sdp, .. }) => Streams::parse(sdp),
        _ => None,
    };
    let traffic = Traffic::Call(Some((group.clone(), streams)));
    Some((traffic, vec![Tapped::Heard(Heard::Call(CallSignal::of(message)?))]))
}
