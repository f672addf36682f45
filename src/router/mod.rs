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
mod dispatch;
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
mod tidings;

use std::net::SocketAddrV4;

pub use context::{Context, FarEnd, Message, Nearby, News, Recovered, Routed};
pub use subnet::Subnet;

use self::direct::Direct;
use self::dispatch::Dispatch;
use self::intake::Intake;
use self::links::{Exchange, Secret};
use self::outgoing::Outgoing;
use self::peers::Peers;
use self::probation::Probation;
use self::refusals::Refusals;
use self::remotes::{MAX_LINKS, Remotes};
use self::repair::Repair;
use self::sealer::Sealer;
use crate::effect::{Datagram, Line, Origin, Outbound, Paths, Port};
use crate::fault::{Fault, Relief};
use crate::secure::Key;
use crate::time::{Time, earliest};
use crate::wire::{Excerpt, Mdns, Report, Ssrc};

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
        self.kept_secret =
            self.direct.as_ref().map(|direct| direct.links.secret).or(self.kept_secret);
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
        self.remotes.note_kept(now, line, talker, excerpt, is_heard);
    }

    /// Since when `talker` has told us of each of its bursts, so that what we lack is fetched.
    pub fn accounted_since(&self, talker: Ssrc) -> Option<Time> {
        self.remotes.accounted_since(talker)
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
        self.dispatch(cx).seal_for_links(&mut routed);
        routed
    }

    /// The datagrams that carry `outbound` to everyone on `line`.
    pub fn send(&mut self, cx: Context, line: Line, outbound: &Outbound) -> Vec<Datagram> {
        self.dispatch(cx).send(line, outbound)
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
        self.dispatch(cx).seal_for_links(&mut routed);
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
        routed.datagrams.extend(self.dispatch(cx).handshake());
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

    pub fn paths(&self, now: Time, ssrc: Ssrc) -> Option<Paths> {
        self.remotes.paths(now, ssrc)
    }

    fn dispatch<'a>(&'a mut self, cx: Context<'a>) -> Dispatch<'a> {
        let Self { sealer, peers, remotes, direct, reported, .. } = self;
        Dispatch { cx, sealer, peers, remotes, direct: direct.as_mut(), reported }
    }
}
