//! What a radio has beyond multicast, and whom it lets in that way.

use std::collections::BTreeSet;
use std::net::SocketAddrV4;

use super::context::{Context, Routed};
use super::discovery::{Discovery, Nearby};
use super::links::Links;
use super::peers::Peers;
use super::refusals::Refusal;
use super::sealer::Sealer;
use super::subnet::Subnet;
use crate::Time;
use crate::effect::{Effect, Origin, Port};
use crate::wire::{Asks, Beacon, LinkMessage, Mdns, ParseError};

#[derive(Debug)]
pub struct Direct {
    pub links: Links,
    subnet: Subnet,
    is_keyed: bool,
    discovery: Discovery,
    /// Those who may not get our next handshake by multicast.
    handshake_to: BTreeSet<SocketAddrV4>,
}

impl Direct {
    /// `proof` is for our beacons, on a keyed channel.
    pub fn new(
        cx: Context,
        subnet: Subnet,
        name: &str,
        proof: Option<u64>,
        random: fastrand::Rng,
    ) -> Self {
        let channel = cx.roster.channel();
        Self {
            links: Links::new(subnet.address, channel),
            subnet,
            is_keyed: proof.is_some(),
            discovery: Discovery::new(cx.now, subnet, channel, name, proof, random),
            handshake_to: BTreeSet::new(),
        }
    }

    /// On an open channel nothing shows who a newcomer is, so it must at least be near or listed.
    pub fn is_welcome(&self, address: SocketAddrV4, peers: &Peers) -> bool {
        self.subnet.is_other_host(address) && (self.is_keyed || self.is_near(address, peers))
    }

    pub fn nearby(&self, now: Time) -> Vec<Nearby> {
        self.discovery.nearby(now)
    }

    pub fn owe_handshake(&mut self, address: SocketAddrV4) {
        if self.handshake_to.len() < LinkMessage::MAX_MEMBERS {
            self.handshake_to.insert(address);
        }
    }

    /// Takes a beacon, or an mDNS packet.
    pub fn take_beacons(
        &mut self,
        now: Time,
        origin: Origin,
        datagram: &[u8],
        peers: &Peers,
        sealer: &Sealer,
    ) -> Result<Routed, Refusal> {
        let Mdns { is_query, beacons } = match origin.port {
            Port::Mdns => Mdns::parse(datagram).map_err(|_| Refusal::Unsupported)?,
            _ => Mdns { is_query: false, beacons: vec![Beacon::parse(datagram)?] },
        };
        if is_query {
            self.discovery.hear_query(now);
        }
        let is_near = self.is_near(origin.address, peers);
        let mut routed = Routed::default();
        for beacon in beacons.iter().filter(|beacon| beacon.address != self.subnet.address) {
            let is_ours = self.discovery.is_our_channel(beacon);
            let is_genuine = is_ours && beacon.proof == sealer.proof_of(beacon.address);
            if !(is_near || is_genuine && self.is_keyed) {
                return Err(Refusal::OffLink);
            } else if is_ours && !is_genuine {
                return Err(ParseError::Undecryptable.into());
            }
            if is_ours && beacon.asks != Asks::Nobody {
                self.links.greet(now, beacon.address);
            }
            routed.effects.extend(self.discovery.hear(now, origin.address, beacon));
            routed.introduced.extend(is_ours.then_some(beacon.address));
        }
        Ok(routed)
    }

    pub fn next_deadline(&self, peers: &Peers) -> Time {
        let beacon = self.discovery.next_deadline(peers.listed().next().is_some());
        self.links.next_deadline().map_or(beacon, |links| links.min(beacon))
    }

    /// `handshake` is the one that goes to the group in this step, if any does.
    pub fn advance(&mut self, cx: Context, peers: &Peers, handshake: Option<&[u8]>) -> Routed {
        let mut routed = self.links.advance(cx);
        let is_alone = cx.roster.members().len() == 0;
        let unmet =
            peers.listed().filter(|peer| !self.links.is_up_with(|address| address.ip() == peer));
        routed.effects.extend(self.discovery.advance(cx.now, is_alone, unmet));
        if let Some(handshake) = handshake {
            let copy = |to| Effect::send_to(Port::Direct, to, handshake.to_vec());
            routed.effects.extend(std::mem::take(&mut self.handshake_to).into_iter().map(copy));
        }
        routed
    }

    fn is_near(&self, address: SocketAddrV4, peers: &Peers) -> bool {
        self.subnet.contains(*address.ip()) || peers.listed().any(|peer| peer == *address.ip())
    }
}
