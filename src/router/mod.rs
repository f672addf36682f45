//! Where each datagram goes, and which of those that arrive are listened to. No IO and no clock,
//! so the simulator makes every routing decision that the client does.
//!
//! Everything for the channel goes to its multicast group. `discovery` finds the radios that this
//! does not reach, and `links` keeps in touch with each. `carrier` sends them our voice, `incoming`
//! has theirs repaired, and `arrears` and `receipts` account for each burst.

mod accept;
mod arrears;
mod asking;
mod budget;
mod carrier;
mod context;
mod direct;
mod discovery;
mod health;
mod incoming;
mod intake;
mod links;
mod mdns;
mod outgoing;
mod peers;
mod probation;
mod receipts;
mod refusals;
mod remote;
mod remotes;
mod repair;
mod sealer;
mod subnet;
#[cfg(test)]
mod tests;

use std::net::SocketAddrV4;

pub use context::{Context, FarEnd, Message, Nearby, News, Recovered, Routed};
pub use subnet::Subnet;

use self::direct::Direct;
use self::intake::Intake;
use self::links::{Exchange, NEXT_STEP, Secret};
use self::outgoing::Outgoing;
use self::peers::Peers;
use self::probation::Probation;
use self::refusals::Refusals;
use self::remote::Remote;
use self::remotes::{MAX_LINKS, Remotes};
use self::repair::Repair;
use self::sealer::Sealer;
use crate::effect::{Datagram, Line, Origin, Outbound, Paths, Port, Socket};
use crate::fault::{Fault, Relief};
use crate::secure::{Content, Key};
use crate::time::{Time, earliest};
use crate::wire::{
    self, AlertKind, Body, CallMessage, Excerpt, Flags, GroupSignal, Mdns, MediaPacket, Report,
    Ssrc,
};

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
    /// What our reports last said of us to every link, and when.
    reported: Option<(Report, Time)>,
    is_crowded: bool,
    /// For the next links, by whose cookies the others will then know us again.
    kept_secret: Option<Secret>,
}

impl Router {
    pub fn join(&mut self, key: Option<Key>, peers: &[SocketAddrV4], outlet: Option<SocketAddrV4>) {
        (self.peers, self.remotes, self.direct, self.has_echo, self.is_crowded) =
            Default::default();
        self.outlet = outlet;
        self.sealer.set_key(key);
        self.peers.set(peers);
        self.refusals.forget_undecryptable();
    }

    /// Turns discovery, unicast and repair on, for the channel just joined under this `name`.
    pub fn go_direct(&mut self, cx: Context, subnet: Subnet, name: &str, random: fastrand::Rng) {
        let proof = self.sealer.proof_of(subnet.address);
        let links = &mut self.direct.insert(Direct::new(cx, subnet, name, proof, random)).links;
        links.secret = self.kept_secret.take().unwrap_or(links.secret);
    }

    /// We are about to start afresh through no choice of the user's, who still wants what is missed.
    pub fn keep_membership(&mut self) {
        self.kept_secret = self.direct.as_ref().map(|direct| direct.links.secret);
    }

    /// We have a new address, and are still the radio that the others know.
    pub fn relocate(&mut self, cx: Context, subnet: Subnet, peers: &[SocketAddrV4]) {
        (self.outlet, self.has_echo) = (Some(subnet.address), false);
        self.peers.set(peers);
        self.remotes.begin_anew(cx.now, subnet.address);
        let proof = self.sealer.proof_of(subnet.address);
        self.direct.iter_mut().for_each(|direct| direct.relocate(cx, subnet, proof));
    }

    /// Asks one link for a sign of life. False if there is none.
    pub fn probe(&mut self, now: Time) -> bool {
        self.remotes.probe(now)
    }

    /// We may have been out of range, and missed anything.
    pub fn seek_all(&mut self, now: Time) {
        self.remotes.ask_all(now);
        self.direct.iter_mut().for_each(|direct| direct.discovery.begin(now));
    }

    /// The history has this much more of `talker`'s voice, which the user has heard or not.
    pub fn note_kept(
        &mut self,
        now: Time,
        line: Line,
        talker: Ssrc,
        excerpt: Excerpt,
        is_heard: bool,
    ) {
        let mut matters = false;
        for remote in self.remotes.table.values_mut().filter(|it| it.ssrc == Some(talker)) {
            if remote.repair[line as usize].arrears.note_kept(excerpt, is_heard) {
                (remote.review_at, matters) =
                    (earliest([remote.review_at, Some(now + NEXT_STEP)]), true);
            }
        }
        if matters {
            self.remotes.wake_at(now + NEXT_STEP);
        }
    }

    /// Since when `talker` has told us of each of its bursts, so that what we lack is fetched.
    pub fn accounted_since(&self, talker: Ssrc) -> Option<Time> {
        let keeps_accounts = |it: &&Remote| it.says(Flags::CATCHES_UP) || it.link().is_none();
        self.remotes
            .table
            .values()
            .filter(|it| it.ssrc == Some(talker))
            .filter(keeps_accounts)
            .find_map(|it| it.since)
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
            direct.links.carrier.outgoing[Line::Private as usize] = Outgoing::default();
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
        self.seal_for_links(cx, &mut routed);
        routed
    }

    /// The datagrams that carry `outbound` to everyone on `line`.
    pub fn send(&mut self, cx: Context, line: Line, outbound: &Outbound) -> Vec<Datagram> {
        let on_line = |channel, private| if line == Line::Private { private } else { channel };
        match outbound {
            Outbound::Voice(packet) => {
                self.send_voice(cx, on_line(Port::Media, Port::PrivateMedia), packet)
            }
            &Outbound::Burst { is_talking, call_type } => {
                self.exchange(cx, |exchange| exchange.note_burst(line, is_talking, call_type))
            }
            Outbound::Floor(message) => {
                // The last words go before the message that ends them.
                let ends_burst = matches!(message.body, Body::Release | Body::Granted(_));
                let voice = self.exchange(cx, |it| {
                    if ends_burst {
                        it.flush()
                    }
                });
                let port = on_line(Port::Floor, Port::PrivateFloor);
                let copies = self.copies(cx, port, |it| it.wants_signalling(cx.now));
                [voice, self.seal_each(cx, copies, &message.emit())].concat()
            }
            Outbound::Report(report) => self.send_report(cx, report),
            Outbound::Call(Some(to), message) => {
                self.seal_each(cx, [(Socket::Listener, Port::Call, Some(*to))], &message.emit())
            }
            Outbound::Call(None, message) => {
                let mut copies = self.copies(cx, Port::Call, |it| is_for(cx.now, message, it));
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
                    .map(|port| self.copies(cx, port, |_| false));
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
        self.seal_for_links(cx, &mut routed);
        let is_crowded = self.direct.is_some() && self.remotes.is_crowded(cx);
        if std::mem::replace(&mut self.is_crowded, is_crowded) != is_crowded {
            routed.news.push(self.crowding().map_or(News::Relief(Relief::Room), News::Warning));
        }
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
            copies.extend(self.copies(cx, Port::Report, |_| false));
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

    pub fn crowding(&self) -> Option<Fault> {
        self.is_crowded.then_some(Fault::Crowded(MAX_LINKS))
    }

    pub fn refusals(&self) -> &Refusals {
        &self.refusals
    }

    /// The paths to the member with this SSRC, and whether it got our last burst whole.
    pub fn describe(&self, now: Time, ssrc: Ssrc) -> Option<(Paths, Option<bool>)> {
        self.remotes.describe(now, ssrc)
    }

    /// Those that reach everyone who is to get what `port` carries, with the links that it `is_for`.
    fn copies(&self, cx: Context, port: Port, is_for: impl Fn(&Remote) -> bool) -> Vec<Leg> {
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
        let linked = self.remotes.addresses(is_for);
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

    fn seal_for_links(&mut self, cx: Context, routed: &mut Routed) {
        for (to, plain) in routed.unsealed.drain(..) {
            let copy = (Socket::Outlet, Port::Direct, Some(to));
            routed.datagrams.extend(self.seal_each(cx, [copy], &plain));
        }
    }

    /// The datagrams that come of `work` on the links, if we keep any.
    fn exchange(&mut self, cx: Context, work: impl FnOnce(&mut Exchange)) -> Vec<Datagram> {
        let mut routed = Routed::default();
        if let Some(Direct { links, .. }) = &mut self.direct {
            work(&mut Exchange { cx, links, remotes: &mut self.remotes, routed: &mut routed });
        }
        self.seal_for_links(cx, &mut routed);
        routed.datagrams
    }

    /// Voice is sealed once, for its number is also its place in the keyed stream.
    fn send_voice(&mut self, cx: Context, port: Port, packet: &MediaPacket) -> Vec<Datagram> {
        let (line, copies) = (port.line(), self.copies(cx, port, |_| false));
        let plain = packet.emit_as(cx.payload_type(line));
        let sealed = self.sealer.seal(cx, Content::Rtp, line, &plain);
        let Some(sealed) = sealed.filter(|_| !copies.is_empty()) else { return Vec::new() };
        let copy = |(from, port, to)| cx.datagram(from, port, to, sealed.clone());
        let mut datagrams: Vec<_> = copies.into_iter().map(copy).collect();
        datagrams.extend(self.exchange(cx, |Exchange { links, remotes, routed, .. }| {
            links.carrier.outgoing[line as usize].keep(cx.now, packet, plain, sealed);
            if line == Line::Channel {
                links.carrier.copy(cx, remotes, packet, routed);
            }
        }));
        datagrams
    }

    /// Everyone answers a newcomer, so a report with no news goes only to the links that wait for it.
    fn send_report(&mut self, cx: Context, report: &Report) -> Vec<Datagram> {
        let said = Report { receptions: Vec::new(), ..report.clone() };
        let is_fresh = |at: Time| cx.now - at < cx.roster.report_interval() / 2;
        let is_news = report.hello
            || !self.reported.as_ref().is_some_and(|(last, at)| *last == said && is_fresh(*at));
        if is_news {
            self.reported = Some((said, cx.now));
        }
        let is_awaited = |it: &Remote| {
            it.says(Flags::WANTS_REPORT)
                || report.receptions.iter().any(|block| Some(block.ssrc) == it.ssrc)
        };
        let copies = self.copies(cx, Port::Report, |it| {
            it.wants_signalling(cx.now) && (is_news || is_awaited(it))
        });
        let stamp =
            self.direct.iter().flat_map(|_| wire::stamp(report.sender, health::clock(cx.now)));
        let stamped: Vec<_> = report.emit().into_iter().chain(stamp).collect();
        let mut datagrams = self.seal_each(cx, copies, &stamped);
        datagrams.extend(
            self.direct.iter().filter(|_| report.bye).filter_map(|it| it.discovery.goodbye(cx)),
        );
        datagrams
    }
}

/// Whether `remote` gets a copy over its link. An alert, an emergency call and their ends must not
/// wait for it to find out that its multicast has failed. Everyone acknowledges an alert, which is
/// of use to its sender alone.
fn is_for(now: Time, message: &CallMessage, remote: &Remote) -> bool {
    let is_urgent = match message {
        CallMessage::Alert { kind: AlertKind::Raise | AlertKind::Cancel(_), .. } => true,
        CallMessage::Alert { originator, .. } if remote.user.as_ref() != Some(originator) => {
            return false;
        }
        CallMessage::Group(_, GroupSignal::Announcement { call, .. }) => {
            call.change.call_type.is_urgent()
        }
        CallMessage::Group(_, signal) => matches!(signal, GroupSignal::End { .. }),
        CallMessage::Alert { .. } | CallMessage::Private(..) => false,
    };
    remote.wants_signalling(now) || is_urgent && remote.is_expected(now)
}
