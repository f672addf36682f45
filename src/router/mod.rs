//! Where each datagram goes, and which of those that arrive are listened to. No IO and no clock,
//! so the simulator makes every routing decision that the client does.
//!
//! Everything for the channel goes to its multicast group. `discovery` finds the radios that this
//! does not reach, and `links` sends copies to those who ask, and repairs lost voice.

mod context;
mod direct;
mod discovery;
mod health;
mod incoming;
mod link;
mod links;
mod outgoing;
mod peers;
mod probation;
mod refusals;
mod sealer;
mod subnet;
#[cfg(test)]
mod tests;

use std::net::SocketAddrV4;

pub use context::{Context, Message};
pub use discovery::Nearby;
pub use subnet::Subnet;

use self::context::Routed;
use self::direct::Direct;
use self::peers::Peers;
use self::probation::Probation;
use self::refusals::{Refusal, Refusals};
use self::sealer::{Sealer, Unsealed};
use crate::effect::{Datagram, Effect, Event, Line, Origin, Path, Paths, Port};
use crate::secure::Key;
use crate::time::{Time, earliest};
use crate::voice::{Arrival, Receiver};
use crate::wire::{
    self, AlertKind, Beacon, CallMessage, CallType, FloorMessage, GroupSignal, LinkMessage,
    MediaPacket, PAYLOAD_TYPE, ParseError, Report, Ssrc,
};

#[derive(Debug, Default)]
pub struct Router {
    sealer: Sealer,
    peers: Peers,
    direct: Option<Direct>,
    probation: Probation,
    refusals: Refusals,
    /// Sealed already, and sent at the end of the step.
    repairs: Vec<Effect>,
}

impl Router {
    pub fn join(&mut self, key: Option<Key>, peers: &[SocketAddrV4]) {
        self.sealer.set_key(key);
        self.peers = Peers::default();
        self.peers.set(peers);
        self.direct = None;
        self.refusals.forget_undecryptable();
    }

    /// Turns discovery, unicast and repair on, for the channel just joined under this `name`.
    pub fn go_direct(&mut self, cx: Context, subnet: Subnet, name: &str, random: fastrand::Rng) {
        let proof = self.sealer.proof_of(subnet.address);
        self.direct = Some(Direct::new(cx, subnet, name, proof, random));
    }

    pub fn set_peers(&mut self, peers: &[SocketAddrV4]) {
        self.peers.set(peers);
    }

    /// The messages that a datagram brings, and what else comes of it.
    pub fn receive(
        &mut self,
        cx: Context,
        origin: Origin,
        datagram: &[u8],
    ) -> (Vec<Message>, Vec<Effect>) {
        match self.admit(cx, origin, datagram) {
            Ok(routed) => self.hand_over(cx, routed),
            Err(refusal) => {
                (Vec::new(), self.refusals.note(cx.now, origin, &refusal, self.is_keyed()))
            }
        }
    }

    /// Seals and addresses each datagram among `effects`.
    pub fn send(&mut self, cx: Context, effects: Vec<Effect>) -> Vec<Effect> {
        if let Some(direct) = &mut self.direct {
            direct.links.follow_call(cx);
        }
        let mut routed = std::mem::take(&mut self.repairs);
        for effect in effects {
            match (effect, &mut self.direct) {
                (Effect::Send(datagram), _) => self.route(cx, datagram, &mut routed),
                (
                    Effect::Event(event @ Event::Sending { active, call_type, private }),
                    Some(direct),
                ) => {
                    let line = if private { Line::Private } else { Line::Channel };
                    direct.links.note_sending(cx, line, active, call_type == CallType::Emergency);
                    routed.push(event.into());
                }
                (other, _) => routed.push(other),
            }
        }
        routed
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([
            self.sealer.next_deadline(),
            self.direct.as_ref().map(|direct| direct.next_deadline(&self.peers)),
        ])
    }

    pub fn advance(&mut self, cx: Context) -> (Vec<Message>, Vec<Effect>) {
        let handshake = self.sealer.handshake(cx);
        let advance = |direct: &mut Direct| direct.advance(cx, &self.peers, handshake.as_deref());
        let mut routed = self.direct.as_mut().map(advance).unwrap_or_default();
        routed.effects.extend(handshake.map(|bytes| Effect::send(Port::Report, bytes)));
        self.hand_over(cx, routed)
    }

    pub fn is_keyed(&self) -> bool {
        self.sealer.is_keyed()
    }

    /// The other channels that are in use on this network.
    pub fn nearby(&self, now: Time) -> Vec<Nearby> {
        self.direct.as_ref().map_or(Vec::new(), |direct| direct.nearby(now))
    }

    pub fn refusals(&self) -> &Refusals {
        &self.refusals
    }

    /// The paths to the member with this SSRC, and whether it got our last burst whole.
    pub fn describe(&self, now: Time, ssrc: Ssrc) -> Option<(Paths, Option<bool>)> {
        self.direct.as_ref()?.links.describe(now, ssrc)
    }

    fn hand_over(&mut self, cx: Context, routed: Routed) -> (Vec<Message>, Vec<Effect>) {
        self.repairs.extend(routed.repairs);
        for address in routed.introduced {
            if self.is_welcome(address)
                && let Some(direct) = &mut self.direct
            {
                direct.links.meet(cx, address);
            }
        }
        (routed.messages, routed.effects)
    }

    fn is_welcome(&self, address: SocketAddrV4) -> bool {
        self.direct.as_ref().is_some_and(|direct| direct.is_welcome(address, &self.peers))
    }

    fn route(
        &mut self,
        cx: Context,
        Datagram { port, to, mut bytes, .. }: Datagram,
        routed: &mut Vec<Effect>,
    ) {
        let to = match port.line() {
            Line::Channel => to,
            // Once a call has ended, what its floor still has to say goes nowhere.
            Line::Private if let Some(to) = cx.call_address(port) => Some(to),
            Line::Private => return,
        };
        // Beacons are for everyone, and a keepalive has nothing to hide.
        if matches!(port, Port::Discovery | Port::Mdns) || bytes.is_empty() {
            return routed.push(Effect::Send(Datagram::new(port, to, bytes)));
        }
        let me = cx.roster.me().ssrc;
        let is_handshake = port == Port::Report && wire::Handshake::parse(&bytes).is_some();
        if port == Port::Report && !is_handshake && self.direct.is_some() {
            bytes.extend(wire::stamp(me, health::clock(cx.now)));
        }
        let payload_type =
            if port.is_media() { cx.payload_type(port.line()) } else { PAYLOAD_TYPE };
        let typed = wire::retyped(&bytes, PAYLOAD_TYPE, payload_type);
        let Some(sealed) = self.sealer.seal(cx, port, &typed) else { return };
        if let Some(Direct { links, .. }) = self.direct.as_mut().filter(|_| port.is_media())
            && let Ok(packet) = MediaPacket::parse(&bytes)
        {
            links.keep(cx.now, port.line(), &packet, &sealed);
        }
        let mut copies = Vec::new();
        if to.is_none() {
            let peers = self.peers.addresses(cx, port, self.direct.is_some());
            copies.extend(peers.into_iter().map(|to| (port, to)));
            let links = self.direct.iter().filter(|_| !is_handshake).map(|direct| &direct.links);
            let is_urgent = port == Port::Call && is_urgent(&bytes);
            copies.extend(
                links
                    .flat_map(|links| links.recipients(cx.now, is_urgent))
                    .map(|to| (Port::Direct, to)),
            );
        }
        let first = routed.len();
        for (via, to) in copies {
            let copy = match (port, via) {
                (Port::Media, _) => Some(sealed.clone()),
                (Port::Call, Port::Direct) => {
                    self.sealer.seal(cx, via, &wire::wrap_call(me, &bytes))
                }
                // Sealed anew, or whichever of the two came second would count as a replay.
                _ => self.sealer.seal(cx, via, &bytes),
            };
            routed.extend(copy.map(|copy| Effect::send_to(via, to, copy)));
        }
        routed.insert(first, Effect::Send(Datagram::new(port, to, sealed)));
    }

    fn admit(&mut self, cx: Context, origin: Origin, datagram: &[u8]) -> Result<Routed, Refusal> {
        self.peers.admit(cx.now, origin)?;
        match origin.port {
            port if port == Port::Mdns
                || port == Port::Discovery
                || port == Port::Direct && Beacon::is_one(datagram) =>
            {
                let direct = self.direct.as_mut().ok_or(Refusal::Unsupported)?;
                return direct.take_beacons(cx.now, origin, datagram, &self.peers, &self.sealer);
            }
            Port::Direct if !self.is_welcome(origin.address) => return Err(Refusal::OffLink),
            Port::PrivateMedia | Port::PrivateFloor if datagram.is_empty() => {
                return Err(Refusal::Keepalive);
            }
            _ => {}
        }
        let plain = match self.unseal(cx, origin, datagram)? {
            Unsealed::Proved => return Ok(Message::NewlyHeard.into()),
            Unsealed::Handshake => return Ok(Routed::default()),
            Unsealed::Plain(plain) => plain,
        };
        self.peers.note_understood(origin);
        match origin.port {
            port if port.holds_voice(&plain) => {
                let voice = wire::retyped(&plain, cx.payload_type(port.line()), PAYLOAD_TYPE);
                self.take_voice(cx, origin, MediaPacket::parse(&voice)?)
            }
            Port::Floor | Port::PrivateFloor => self.take_floor(cx, origin, &plain),
            Port::Call => self.take_call(cx, origin, &plain),
            Port::Direct if FloorMessage::is_one(&plain) => self.take_floor(cx, origin, &plain),
            Port::Direct if let Some(message) = wire::unwrap_call(&plain) => {
                self.take_call(cx, origin, message)
            }
            Port::Direct if let Some(message) = LinkMessage::parse(&plain) => self
                .direct
                .as_mut()
                .ok_or(Refusal::NoLink)?
                .links
                .hear(cx, origin.address, &message?),
            _ => self.take_report(cx, origin, &plain),
        }
    }

    fn unseal<'a>(
        &mut self,
        cx: Context,
        origin: Origin,
        datagram: &'a [u8],
    ) -> Result<Unsealed<'a>, Refusal> {
        let unsealed = self.sealer.open(cx, origin.port, datagram);
        match (&unsealed, &mut self.direct) {
            (Err(Refusal::Damaged(ParseError::Undecryptable)), _)
                if self.peers.has_moved(origin) =>
            {
                return Err(Refusal::OtherChannel);
            }
            // Voice comes by two paths and is sent again, so its twin is no replay.
            (Err(Refusal::Damaged(ParseError::Replayed)), Some(Direct { links, .. }))
                if origin.port.holds_voice(datagram)
                    && (origin.is_unicast || links.knows(origin.address)) =>
            {
                if let Some(voice) = MediaPacket::identify(datagram).filter(|_| !origin.is_unicast)
                {
                    links.note_multicast_voice(cx, origin.address, voice);
                }
                return Err(Refusal::OtherPath);
            }
            (Ok(Unsealed::Handshake | Unsealed::Proved) | Err(Refusal::Unproven), Some(direct))
                if origin.port == Port::Direct && self.sealer.next_deadline().is_some() =>
            {
                direct.owe_handshake(origin.address)
            }
            _ => {}
        }
        unsealed
    }

    fn take_voice(
        &mut self,
        cx: Context,
        origin: Origin,
        packet: MediaPacket,
    ) -> Result<Routed, Refusal> {
        if !Receiver::understands(&packet) {
            return Err(ParseError::Foreign("Opus").into());
        }
        self.check_sender(cx, origin, packet.ssrc)?;
        let line = origin.port.line();
        let plain = |packet| Message::Voice(line, Arrival::Live { packet, is_repairable: false });
        let links = self.direct.as_mut().map(|direct| &mut direct.links);
        let is_linked = links.as_ref().is_some_and(|links| links.knows(origin.address));
        if origin.port == Port::Media && !is_linked && cx.roster.get(packet.ssrc).is_none() {
            let passed = self.probation.check(packet).ok_or(ParseError::Foreign("Opus"))?;
            return Ok(Routed {
                messages: passed.into_iter().map(plain).collect(),
                ..Routed::default()
            });
        }
        let Some(links) = links else { return Ok(plain(packet).into()) };
        if !origin.is_unicast {
            links.note_multicast_voice(cx, origin.address, (packet.ssrc, packet.sequence));
        }
        links.take_voice(cx, origin.address, origin.port, packet)
    }

    fn take_floor(&mut self, cx: Context, origin: Origin, plain: &[u8]) -> Result<Routed, Refusal> {
        let mut routed = Routed::default();
        for message in FloorMessage::parse(plain)? {
            self.check_sender(cx, origin, message.sender)?;
            if cx.roster.get(message.sender).is_none() {
                self.probation.vouch_for(message.sender);
            }
            routed.messages.push(Message::Floor(origin.port.line(), message));
        }
        self.check_path(cx, origin)?;
        Ok(routed)
    }

    fn take_call(&mut self, cx: Context, origin: Origin, plain: &[u8]) -> Result<Routed, Refusal> {
        let message = CallMessage::parse(plain)?.ok_or(Refusal::Unsupported)?;
        // An alert comes by both paths. Unicast is never the later one, so it is always accepted.
        let path = self.check_path(cx, origin);
        path.or_else(|refusal| {
            if origin.is_unicast && refusal == Refusal::OtherPath { Ok(()) } else { Err(refusal) }
        })?;
        Ok(Message::Call(origin.address, message).into())
    }

    fn take_report(
        &mut self,
        cx: Context,
        origin: Origin,
        plain: &[u8],
    ) -> Result<Routed, Refusal> {
        let report = Report::parse(plain)?;
        let is_here = report.channel.as_ref().is_none_or(|channel| channel == cx.roster.channel());
        let is_welcome = is_here && !report.bye && self.is_welcome(origin.address);
        match (wire::stamp_of(plain), &mut self.direct) {
            (Some(clock), Some(Direct { links, .. })) if !origin.is_unicast && is_welcome => {
                links.note_stamp(cx, origin.address, report.sender, clock)
            }
            // A peer that lists us also sends its reports by unicast. Its link brings them too, so
            // that copy is ignored.
            (Some(_), Some(_)) if origin.is_unicast && origin.port == Port::Report => {
                return Err(Refusal::OtherPath);
            }
            _ if is_here => self.peers.note_sender(cx.now, origin),
            _ => {}
        }
        let path = self.check_path(cx, origin);
        if let Some(Direct { links, .. }) = &mut self.direct {
            links.note_report(cx.now, origin.address, report.bye);
        }
        // A goodbye is sent once, so it counts by whichever path it comes.
        path.or_else(|refusal| {
            if report.bye && refusal == Refusal::OtherPath { Ok(()) } else { Err(refusal) }
        })?;
        Ok(Message::Report(origin.address, report, plain.len()).into())
    }

    fn check_path(&mut self, cx: Context, origin: Origin) -> Result<(), Refusal> {
        match &mut self.direct {
            Some(Direct { links, .. }) if origin.port == Port::Direct => {
                links.admit(cx, origin.address, Path::Unicast)
            }
            Some(Direct { links, .. }) if !origin.is_unicast => {
                links.admit(cx, origin.address, Path::Multicast)
            }
            _ => Ok(()),
        }
    }

    /// Whether voice or floor control from `sender` belongs on the line that it came by.
    fn check_sender(&mut self, cx: Context, origin: Origin, sender: Ssrc) -> Result<(), Refusal> {
        let user = || cx.roster.get(sender).map(|member| &member.user);
        match origin.port.line() {
            // TS 24.380 §7.2.3.3.5 step 1b has a private call's grant come with our own SSRC.
            _ if sender == cx.roster.me().ssrc && origin.port != Port::PrivateFloor => {
                return Err(Refusal::OwnSource);
            }
            Line::Private
                if !cx.call.is_some_and(|call| call.is_with(*origin.address.ip(), user())) =>
            {
                return Err(Refusal::NotInCall);
            }
            // A peer's unicast does not say which channel it is for, so only the roster's members count.
            Line::Channel
                if origin.is_unicast && origin.port != Port::Direct && user().is_none() =>
            {
                return Err(Refusal::OtherChannel);
            }
            _ => self.peers.note_sender(cx.now, origin),
        }
        Ok(())
    }
}

/// An alert, an emergency call and their ends must not wait for a listener to find out that its multicast has failed.
fn is_urgent(message: &[u8]) -> bool {
    match CallMessage::parse(message) {
        Ok(Some(CallMessage::Alert { kind, .. })) => {
            matches!(kind, AlertKind::Raise | AlertKind::Cancel(_))
        }
        Ok(Some(CallMessage::Group(_, GroupSignal::Announcement { call, .. }))) => {
            call.change.call_type.is_urgent()
        }
        Ok(Some(CallMessage::Group(_, signal))) => matches!(signal, GroupSignal::End { .. }),
        _ => false,
    }
}
