//! One datagram's way in: whether its sender may send it, its seal, and what it says.

use std::net::SocketAddrV4;

use super::accept::{Kind, Via, accepts};
use super::context::{Context, Message, Routed};
use super::direct::Direct;
use super::links::Exchange;
use super::peers::Peers;
use super::probation::Probation;
use super::refusals::Refusal;
use super::remote::Remote;
use super::remotes::Remotes;
use super::sealer::{Sealer, Unsealed};
use crate::effect::{Line, Origin, Port};
use crate::roster::Make;
use crate::time::ms;
use crate::voice::{Arrival, Receiver};
use crate::wire::{
    self, Asks, Beacon, Bundle, CallMessage, FloorMessage, LinkMessage, Mdns, MediaPacket,
    PAYLOAD_TYPE, ParseError, Report, Ssrc, Tense, VoiceHeader,
};

pub struct Intake<'a> {
    pub cx: Context<'a>,
    pub origin: Origin,
    pub sealer: &'a mut Sealer,
    pub peers: &'a mut Peers,
    pub remotes: &'a mut Remotes,
    pub direct: Option<&'a mut Direct>,
    pub probation: &'a mut Probation,
    pub routed: Routed,
}

impl Intake<'_> {
    pub fn take(mut self, datagram: &[u8]) -> Result<Routed, Refusal> {
        let Origin { port, address, .. } = self.origin;
        // With no list, the driver decides whom it takes unicast from.
        let is_unlisted = !self.peers.is_empty() && !self.peers.contains(*address.ip());
        match port {
            _ if self.is_peers_copy() && is_unlisted => Err(Refusal::Unlisted),
            Port::Mdns => match Mdns::parse(datagram).map_err(|_| Refusal::Unsupported)? {
                Mdns { is_query: true, .. } => self.take_query(datagram),
                Mdns { beacons, .. } => self.take_beacons(beacons),
            },
            _ if port == Port::Discovery || port == Port::Direct && Beacon::is_one(datagram) => {
                self.take_beacons(vec![Beacon::parse(datagram)?])
            }
            Port::Direct if !self.is_welcome(address) => Err(Refusal::OffLink),
            Port::PrivateMedia | Port::PrivateFloor if datagram.is_empty() => {
                Err(Refusal::Keepalive)
            }
            _ => self.take_sealed(datagram),
        }?;
        Ok(self.routed)
    }

    fn take_query(&mut self, query: &[u8]) -> Result<(), Refusal> {
        let (direct, from) =
            (self.direct.as_mut().ok_or(Refusal::Unsupported)?, self.origin.address);
        // RFC 6762 §11
        if !direct.is_near(from, self.peers) {
            return Err(Refusal::OffLink);
        }
        self.routed.datagrams.extend(direct.discovery.hear_mdns_query(self.cx, from, query));
        Ok(())
    }

    fn take_beacons(&mut self, beacons: Vec<Beacon>) -> Result<(), Refusal> {
        for beacon in beacons {
            let direct = self.direct.as_mut().ok_or(Refusal::Unsupported)?;
            let is_ours = direct.discovery.is_our_channel(&beacon);
            let is_genuine = is_ours && beacon.proof == self.sealer.proof_of(beacon.address);
            if beacon.address == direct.subnet.address {
                continue;
            }
            if !(direct.is_near(self.origin.address, self.peers)
                || is_genuine && self.sealer.is_keyed())
            {
                return Err(Refusal::OffLink);
            } else if is_ours && !is_genuine {
                return Err(ParseError::Undecryptable.into());
            } else if is_ours
                && !self.sealer.is_keyed()
                && !direct.is_near(beacon.address, self.peers)
            {
                return Err(Refusal::OtherSubnet(*beacon.address.ip()));
            }
            direct.discovery.hear(self.cx, self.origin.address, &beacon, &mut self.routed);
            if is_ours {
                if beacon.asks != Asks::Nobody {
                    self.remotes.greet(self.cx.now, beacon.address);
                }
                self.meet(beacon.address);
            }
        }
        Ok(())
    }

    fn take_sealed(&mut self, datagram: &[u8]) -> Result<(), Refusal> {
        let Origin { port, address, .. } = self.origin;
        let is_voice = port.holds_voice(datagram);
        // The copies of voice are sealed alike, so opening one would make a replay of the other.
        if is_voice {
            self.accepts(Kind::Voice)?;
        }
        let plain = match self.unseal(datagram)? {
            Unsealed::Plain(plain) => plain,
            Unsealed::Proved => return self.pass_on([Message::NewlyHeard]),
            Unsealed::Handshake => return Ok(()),
        };
        self.peers.note_understood(*address.ip());
        match port {
            _ if is_voice => self.take_voice(&[&plain]),
            Port::Floor | Port::PrivateFloor => self.take_floor(&plain),
            Port::Call => self.take_call(&plain),
            Port::Direct if FloorMessage::is_one(&plain) => self.take_floor(&plain),
            Port::Direct if let Some(message) = wire::unwrap_call(&plain) => {
                self.take_call(message)
            }
            Port::Direct if let Some(bundle) = Bundle::parse(&plain) => self.take_bundle(&bundle?),
            Port::Direct if let Some(message) = LinkMessage::parse(&plain) => {
                for member in self.exchange().ok_or(Refusal::NoLink)?.hear(address, message?)? {
                    self.meet(member);
                }
                Ok(())
            }
            _ => self.take_report(&plain),
        }
    }

    fn unseal<'a>(&mut self, datagram: &'a [u8]) -> Result<Unsealed<'a>, Refusal> {
        let Origin { port, address, is_unicast, .. } = self.origin;
        let unsealed = self.sealer.open(self.cx, port, datagram);
        match (&unsealed, &mut self.direct) {
            // A listed peer that had our key has left us for another channel.
            (Err(Refusal::Damaged(ParseError::Undecryptable)), _)
                if is_unicast && self.peers.was_understood(*address.ip()) =>
            {
                return Err(Refusal::OtherChannel);
            }
            // Voice comes by two paths and is sent again, so its twin is no replay.
            (Err(Refusal::Damaged(ParseError::Replayed)), Some(_))
                if port.holds_voice(datagram)
                    && (is_unicast || self.remotes.keeps_link(address)) =>
            {
                if let Some(voice) = VoiceHeader::parse(datagram).filter(|_| !is_unicast) {
                    self.remotes.note_multicast_voice(
                        self.cx,
                        address,
                        (voice.ssrc, voice.sequence),
                    );
                }
                return Err(Refusal::Repeated);
            }
            (Ok(Unsealed::Handshake | Unsealed::Proved) | Err(Refusal::Unproven), Some(direct))
                if port == Port::Direct
                    && self.sealer.next_deadline().is_some()
                    && direct.handshake_to.len() < LinkMessage::MAX_MEMBERS =>
            {
                direct.handshake_to.insert(address);
            }
            _ => {}
        }
        unsealed
    }

    fn take_bundle(&mut self, Bundle { tense, packets }: &Bundle) -> Result<(), Refusal> {
        let (cx, address) = (self.cx, self.origin.address);
        self.accepts(Kind::Voice)?;
        let line = match *tense {
            Tense::Live { wait_ms } => {
                self.pass_on([Message::Voice(
                    Line::Channel,
                    Arrival::Batched(ms(wait_ms.into())),
                )])?;
                return self.take_voice(packets);
            }
            Tense::Past { is_private: true } => Line::Private,
            Tense::Past { is_private: false } => Line::Channel,
        };
        let remote = self.remotes.table.get_mut(&address).ok_or(Refusal::NoLink)?;
        for packet in packets {
            remote.repair[line as usize].arrears.take(cx.now, MediaPacket::parse(packet)?.0);
        }
        self.remotes.review_now(cx.now, address);
        Ok(())
    }

    /// What is missing is asked for once all of these have been taken.
    fn take_voice(&mut self, packets: &[&[u8]]) -> Result<(), Refusal> {
        let mut linked = None;
        for packet in packets {
            linked = self.take_packet(packet)?.or(linked);
        }
        if let Some((talker, mut exchange)) = linked.zip(self.exchange()) {
            exchange.follow_up(talker);
        }
        Ok(())
    }

    /// Gives the address of the link that took it, if one did.
    fn take_packet(&mut self, plain: &[u8]) -> Result<Option<SocketAddrV4>, Refusal> {
        let (cx, Origin { port, address, is_unicast, .. }) = (self.cx, self.origin);
        let (packet, payload_type) = MediaPacket::parse(plain)?;
        let (line, ssrc, member) = (port.line(), packet.ssrc, cx.roster.get(packet.ssrc));
        let may_be_opus = [cx.payload_type(line), PAYLOAD_TYPE].contains(&payload_type)
            && Receiver::understands(&packet);
        let has_floor_control = member.is_some() || self.probation.is_participant(ssrc);
        let unplayable = has_floor_control
            .then_some(Arrival::Unplayable(ssrc))
            .ok_or(ParseError::Foreign("Opus"));
        self.check_sender(ssrc)?;
        if !is_unicast {
            self.remotes.note_multicast_voice(cx, address, (ssrc, packet.sequence));
        }
        let is_talkburst =
            self.remotes.keeps_link(address) || member.is_some_and(|it| it.make == Make::Talkburst);
        let at_once = |packet| Arrival::Live { packet, is_repairable: false };
        let arrivals = match self.remotes.talker(self.origin, &packet) {
            _ if !may_be_opus => vec![unplayable?],
            Some(talker) if let Some(mut exchange) = self.exchange() => {
                exchange.take_voice(line, talker, packet);
                return Ok(Some(talker));
            }
            _ if port == Port::Direct => return Err(Refusal::NoLink),
            // A private call's SDP has settled its codec.
            _ if is_talkburst || line == Line::Private => vec![at_once(packet)],
            _ => match self.probation.check(packet) {
                None => vec![unplayable?],
                Some(none) if none.is_empty() && has_floor_control => vec![Arrival::Held(ssrc)],
                Some(passed) => passed.into_iter().map(at_once).collect(),
            },
        };
        self.pass_on(arrivals.into_iter().map(|arrival| Message::Voice(line, arrival)))
            .map(|()| None)
    }

    fn take_floor(&mut self, plain: &[u8]) -> Result<(), Refusal> {
        let messages = FloorMessage::parse(plain)?;
        for &FloorMessage { sender, .. } in &messages {
            self.check_sender(sender)?;
            if self.cx.roster.get(sender).is_none() {
                self.probation.note_floor_message(sender);
            }
        }
        self.accepts(Kind::Floor)?;
        let (line, from) = (self.origin.port.line(), self.origin.address);
        self.pass_on(messages.into_iter().map(|message| Message::Floor(line, from, message)))
    }

    fn take_call(&mut self, plain: &[u8]) -> Result<(), Refusal> {
        let message = CallMessage::parse(plain)?.ok_or(Refusal::Unsupported)?;
        self.accepts(Kind::CallControl)?;
        self.pass_on([Message::Call(self.origin.address, message)])
    }

    fn take_report(&mut self, plain: &[u8]) -> Result<(), Refusal> {
        let (now, Origin { address, is_unicast, .. }) = (self.cx.now, self.origin);
        let report = Report::parse(plain)?;
        let is_here = report.channel.as_ref().is_none_or(|it| it == self.cx.roster.channel());
        let stamp = wire::stamp_of(plain).filter(|_| self.direct.is_some());
        match stamp {
            Some(clock)
                if is_here
                    && !report.bye
                    && !is_unicast
                    && let Some(remote) = self.meet(address) =>
            {
                if remote.ssrc.is_some_and(|known| known != report.sender) {
                    remote.reset(now, true);
                }
                remote.ssrc = Some(report.sender);
                remote.health.note_report(now, clock);
            }
            None if is_here => self.note_listed(),
            _ => {}
        }
        self.remotes.review_now(now, address);
        self.accepts(Kind::Report { is_linked: stamp.is_some(), is_goodbye: report.bye })?;
        if let Some(remote) = self.remotes.table.get_mut(&address).filter(|_| report.bye) {
            remote.note_goodbye(now);
        }
        self.pass_on([Message::Report(address, report, plain.len())])
    }

    #[expect(clippy::unnecessary_wraps, reason = "it ends each way in, as a refusal would")]
    fn pass_on(&mut self, messages: impl IntoIterator<Item = Message>) -> Result<(), Refusal> {
        self.routed.messages.extend(messages);
        Ok(())
    }

    /// Any copy but one of voice also shows that its path works.
    fn accepts(&mut self, kind: Kind) -> Result<(), Refusal> {
        let (now, via) = (self.cx.now, Via::of(self.origin));
        let mut remote = self.remotes.table.get_mut(&self.origin.address);
        match (remote.as_mut().filter(|_| !matches!(kind, Kind::Voice)), via) {
            (Some(remote), Via::Group) => {
                remote.note_multicast(now, self.cx.roster.report_interval())
            }
            (Some(remote), Via::Link) => remote.note_copy(now),
            _ => {}
        }
        accepts(now, kind, via, remote.as_deref())
    }

    /// Whether voice or floor control from `sender` belongs on the line that it came by.
    fn check_sender(&mut self, sender: Ssrc) -> Result<(), Refusal> {
        let (cx, Origin { port, address, .. }) = (self.cx, self.origin);
        let user = cx.roster.get(sender).map(|member| &member.user);
        match port.line() {
            // TS 24.380 §7.2.3.3.5 step 1b has a private call's grant come with our own SSRC.
            _ if sender == cx.roster.me().ssrc && port != Port::PrivateFloor => {
                return Err(Refusal::OwnSource);
            }
            Line::Private if !cx.is_in_call_with(*address.ip(), user) => {
                return Err(Refusal::NotInCall);
            }
            // A peer's unicast does not say which channel it is for, so only the roster's members count.
            Line::Channel if self.is_peers_copy() && user.is_none() => {
                return Err(Refusal::OtherChannel);
            }
            _ => self.note_listed(),
        }
        Ok(())
    }

    fn exchange(&mut self) -> Option<Exchange<'_>> {
        let links = &mut self.direct.as_mut()?.links;
        Some(Exchange { cx: self.cx, links, remotes: self.remotes, routed: &mut self.routed })
    }

    fn is_peers_copy(&self) -> bool {
        self.origin.is_unicast && self.origin.port.is_of_channel()
    }

    /// The sender keeps no link with us.
    fn note_listed(&mut self) {
        if self.is_peers_copy() && self.peers.contains(*self.origin.address.ip()) {
            self.remotes.note_listed(self.cx.now, self.origin.address);
        }
    }

    fn is_welcome(&self, address: SocketAddrV4) -> bool {
        self.direct.as_ref().is_some_and(|direct| direct.is_welcome(address, self.peers))
    }

    /// Begins a link to a radio that is said to be at `address`.
    fn meet(&mut self, address: SocketAddrV4) -> Option<&mut Remote> {
        let here = self.direct.as_ref().filter(|_| self.is_welcome(address))?.subnet.address;
        self.remotes.meet(self.cx, here, address, true)
    }
}
