//! Where each datagram goes, and which of those that arrive are listened to. No IO and no clock,
//! so the simulator makes every routing decision that the client does.
//!
//! Everything for the channel goes to its multicast group. `discovery` finds the radios that this
//! does not reach, and `links` sends copies to those who ask, and repairs lost voice.

mod accept;
mod asking;
mod context;
mod direct;
mod discovery;
mod health;
mod incoming;
mod intake;
mod links;
mod outgoing;
mod peers;
mod probation;
mod refusals;
mod remote;
mod remotes;
mod repair;
mod sealer;
mod subnet;
#[cfg(test)]
mod tests;

use std::net::SocketAddrV4;

pub use context::{Context, FarEnd, Message, Nearby, News, Routed};
pub use subnet::Subnet;

use self::direct::Direct;
use self::intake::Intake;
use self::links::Exchange;
use self::outgoing::Outgoing;
use self::peers::Peers;
use self::probation::Probation;
use self::refusals::Refusals;
use self::remotes::Remotes;
use self::repair::Repair;
use self::sealer::Sealer;
use crate::effect::{Datagram, Line, Origin, Outbound, Paths, Port, Socket};
use crate::secure::{Content, Key};
use crate::time::{Time, earliest};
use crate::wire::{self, AlertKind, CallMessage, GroupSignal, Mdns, MediaPacket, Ssrc};

/// One copy of a datagram: the socket that it leaves from, the port that it goes to, and where.
type Leg = (Socket, Port, Option<SocketAddrV4>);

#[derive(Debug, Default)]
pub struct Router {
    /// Where our multicast leaves from, if the driver has said.
    outlet: Option<SocketAddrV4>,
    has_echo: bool,
    sealer: Sealer,
    peers: Peers,
    remotes: Remotes,
    direct: Option<Direct>,
    probation: Probation,
    refusals: Refusals,
}

impl Router {
    pub fn join(&mut self, key: Option<Key>, peers: &[SocketAddrV4], outlet: Option<SocketAddrV4>) {
        (self.peers, self.remotes, self.direct, self.has_echo) = Default::default();
        self.outlet = outlet;
        self.sealer.set_key(key);
        self.peers.set(peers);
        self.refusals.forget_undecryptable();
    }

    /// Turns discovery, unicast and repair on, for the channel just joined under this `name`.
    pub fn go_direct(&mut self, cx: Context, subnet: Subnet, name: &str, random: fastrand::Rng) {
        let proof = self.sealer.proof_of(subnet.address);
        self.direct = Some(Direct::new(cx, subnet, name, proof, random));
    }

    /// For a radio that sends nothing, and so cannot ask anyone to prove that it is no recording.
    pub fn take_on_trust(&mut self) {
        self.sealer.take_on_trust();
    }

    pub fn set_peers(&mut self, peers: &[SocketAddrV4]) {
        self.peers.set(peers);
    }

    /// Each private call numbers its packets afresh.
    pub fn forget_call(&mut self) {
        for remote in self.remotes.table.values_mut() {
            remote.repair[Line::Private as usize] = Repair::default();
        }
        if let Some(direct) = &mut self.direct {
            direct.links.outgoing[Line::Private as usize] = Outgoing::default();
        }
    }

    /// False for our own datagram come back, and for the mDNS of other services.
    pub fn is_concerned(&mut self, origin: Origin, datagram: &[u8]) -> bool {
        let is_echo = Some(origin.address) == self.outlet;
        self.has_echo |= is_echo && origin.port.is_of_channel();
        !is_echo && (origin.port != Port::Mdns || Mdns::may_concern_us(datagram))
    }

    pub fn receive(&mut self, cx: Context, origin: Origin, datagram: &[u8]) -> Routed {
        let Self { sealer, peers, remotes, direct, probation, .. } = self;
        let (direct, routed) = (direct.as_mut(), Routed::default());
        let intake = Intake { cx, origin, sealer, peers, remotes, direct, probation, routed };
        let mut routed = intake.take(datagram).unwrap_or_else(|refusal| {
            let news = self.refusals.note(cx.now, origin, &refusal, self.is_keyed());
            Routed { news, ..Routed::default() }
        });
        self.seal_link_messages(cx, &mut routed);
        routed
    }

    /// The datagrams that carry `outbound` to everyone on `line`.
    pub fn send(&mut self, cx: Context, line: Line, outbound: &Outbound) -> Vec<Datagram> {
        let on_line = |channel, private| if line == Line::Private { private } else { channel };
        match outbound {
            Outbound::Voice(packet) => {
                self.send_voice(cx, on_line(Port::Media, Port::PrivateMedia), packet)
            }
            &Outbound::Burst { is_talking, is_emergency } => {
                if let Some(Direct { links, .. }) = &mut self.direct {
                    let (remotes, routed) = (&mut self.remotes, &mut Routed::default());
                    Exchange { cx, links, remotes, routed }.note_burst(
                        line,
                        is_talking,
                        is_emergency,
                    );
                }
                Vec::new()
            }
            Outbound::Floor(message) => {
                let copies = self.copies(cx, on_line(Port::Floor, Port::PrivateFloor), false);
                self.seal_each(cx, copies, &message.emit())
            }
            Outbound::Report(report) => {
                let stamp = self
                    .direct
                    .iter()
                    .flat_map(|_| wire::stamp(report.sender, health::clock(cx.now)));
                let stamped: Vec<_> = report.emit().into_iter().chain(stamp).collect();
                self.seal_each(cx, self.copies(cx, Port::Report, false), &stamped)
            }
            Outbound::Call(Some(to), message) => {
                self.seal_each(cx, [(Socket::Listener, Port::Call, Some(*to))], &message.emit())
            }
            Outbound::Call(None, message) => {
                let mut copies = self.copies(cx, Port::Call, is_urgent(message));
                let linked: Vec<_> = copies.extract_if(.., |copy| copy.1 == Port::Direct).collect();
                let (plain, me) = (message.emit(), cx.roster.me().ssrc);
                [
                    self.seal_each(cx, copies, &plain),
                    self.seal_each(cx, linked, &wire::wrap_call(me, &plain)),
                ]
                .concat()
            }
            // It has nothing to hide.
            Outbound::Keepalive => {
                let copies = [Port::PrivateMedia, Port::PrivateFloor]
                    .map(|port| self.copies(cx, port, false));
                copies
                    .concat()
                    .into_iter()
                    .map(|(from, port, to)| cx.datagram(from, port, to, Vec::new()))
                    .collect()
            }
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let direct = self.direct.as_ref();
        earliest([
            self.sealer.next_deadline(),
            direct.and_then(|direct| direct.links.next_deadline(&self.remotes)),
            direct.map(|direct| direct.discovery.next_deadline(!self.peers.is_empty())),
        ])
    }

    pub fn advance(&mut self, cx: Context) -> Routed {
        let mut routed = Routed::default();
        if let Some(Direct { links, .. }) = &mut self.direct {
            Exchange { cx, links, remotes: &mut self.remotes, routed: &mut routed }.advance();
        }
        self.seal_link_messages(cx, &mut routed);
        if let Some(direct) = &mut self.direct {
            let unmet = self
                .peers
                .hosts()
                .filter(|&it| !self.remotes.at(it).any(|(_, it)| it.is_answering()));
            routed.datagrams.extend(direct.discovery.advance(cx, unmet));
        }
        if let Some(handshake) = self.sealer.handshake(cx) {
            let owed = self.direct.iter_mut().flat_map(|it| std::mem::take(&mut it.handshake_to));
            let mut copies: Vec<_> =
                owed.map(|to| (Socket::Outlet, Port::Direct, Some(to))).collect();
            copies.extend(
                self.copies(cx, Port::Report, false).into_iter().filter(|it| it.1 != Port::Direct),
            );
            routed.datagrams.extend(self.seal_each(cx, copies, &handshake));
        }
        routed
    }

    pub fn is_keyed(&self) -> bool {
        self.sealer.is_keyed()
    }

    /// Our own multicast has come back, so this machine lets it through.
    pub fn has_echo(&self) -> bool {
        self.has_echo
    }

    /// The other channels that are in use on this network.
    pub fn nearby(&self, now: Time) -> Vec<Nearby> {
        self.direct.as_ref().map_or(Vec::new(), |direct| direct.discovery.nearby(now))
    }

    pub fn refusals(&self) -> &Refusals {
        &self.refusals
    }

    /// The paths to the member with this SSRC, and whether it got our last burst whole.
    pub fn describe(&self, now: Time, ssrc: Ssrc) -> Option<(Paths, Option<bool>)> {
        self.remotes.describe(now, ssrc)
    }

    /// Those that reach everyone who is to get what `port` carries.
    fn copies(&self, cx: Context, port: Port, is_urgent: bool) -> Vec<Leg> {
        if port.line() == Line::Private {
            // Once a call has ended, what its floor still has to say goes nowhere.
            return Vec::from_iter(
                cx.call_address(port).map(|to| (Socket::Listener, port, Some(to))),
            );
        }
        let mut copies = vec![(Socket::Outlet, port, None)];
        for host in self.peers.hosts() {
            let wants_copies =
                self.remotes.at(host).any(|(_, it)| it.is_listed() && !it.has_expired(cx.now));
            let from = match port {
                // Where links can be had, a peer that sends us no copies gets only reports.
                _ if self.direct.is_some() && !wants_copies && port != Port::Report => continue,
                Port::Call => Socket::Listener,
                _ if wants_copies => Socket::Outlet,
                _ => Socket::Spare,
            };
            copies.extend(
                self.peers.addresses(cx, host, port).into_iter().map(|to| (from, port, Some(to))),
            );
        }
        let linked = self.remotes.recipients(cx.now, is_urgent);
        copies.extend(linked.map(|to| (Socket::Outlet, Port::Direct, Some(to))));
        copies
    }

    /// Each is sealed anew, or whichever came second would count as a replay.
    fn seal_each(
        &mut self,
        cx: Context,
        copies: impl IntoIterator<Item = Leg>,
        plain: &[u8],
    ) -> Vec<Datagram> {
        let seal = |(from, port, to): Leg| {
            let content = if port == Port::Call { Content::CallControl } else { Content::Rtcp };
            Some(cx.datagram(from, port, to, self.sealer.seal(cx, content, port.line(), plain)?))
        };
        copies.into_iter().filter_map(seal).collect()
    }

    fn seal_link_messages(&mut self, cx: Context, routed: &mut Routed) {
        for (to, message) in routed.link_messages.drain(..) {
            let copy = (Socket::Outlet, Port::Direct, Some(to));
            routed.datagrams.extend(self.seal_each(cx, [copy], &message.emit()));
        }
    }

    /// Voice is sealed once, for its number is also its place in the keyed stream.
    fn send_voice(&mut self, cx: Context, port: Port, packet: &MediaPacket) -> Vec<Datagram> {
        let (line, copies) = (port.line(), self.copies(cx, port, false));
        let plain = packet.emit_as(cx.payload_type(line));
        let Some(sealed) = self.sealer.seal(cx, Content::Rtp, line, &plain) else {
            return Vec::new();
        };
        if let Some(Direct { links, .. }) = self.direct.as_mut().filter(|_| !copies.is_empty()) {
            links.outgoing[line as usize].keep(cx.now, packet, sealed.clone());
        }
        copies
            .into_iter()
            .map(|(from, port, to)| cx.datagram(from, port, to, sealed.clone()))
            .collect()
    }
}

/// An alert, an emergency call and their ends must not wait for a listener to find out that its
/// multicast has failed.
fn is_urgent(message: &CallMessage) -> bool {
    match message {
        CallMessage::Alert { kind, .. } => matches!(kind, AlertKind::Raise | AlertKind::Cancel(_)),
        CallMessage::Group(_, GroupSignal::Announcement { call, .. }) => {
            call.change.call_type.is_urgent()
        }
        CallMessage::Group(_, signal) => matches!(signal, GroupSignal::End { .. }),
        CallMessage::Private(..) => false,
    }
}
