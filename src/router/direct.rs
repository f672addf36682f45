//! What a radio has beyond multicast, and whom it lets in that way.

use std::collections::BTreeSet;
use std::net::SocketAddrV4;

use super::context::Context;
use super::discovery::Discovery;
use super::links::Links;
use super::peers::Peers;
use super::subnet::Subnet;

#[derive(Debug)]
pub struct Direct {
    pub links: Links,
    pub discovery: Discovery,
    /// Those who may not get our next handshake by multicast.
    pub handshake_to: BTreeSet<SocketAddrV4>,
    pub subnet: Subnet,
    is_keyed: bool,
}

impl Direct {
    /// `proof` is for our beacons, on a keyed channel.
    pub fn new(
        cx: Context,
        subnet: Subnet,
        name: &str,
        proof: Option<u64>,
        mut random: fastrand::Rng,
    ) -> Self {
        let channel = cx.roster.channel();
        Self {
            links: Links::new(subnet.address, channel, random.fork()),
            discovery: Discovery::new(cx.now, subnet, channel, name, proof, random),
            handshake_to: BTreeSet::new(),
            subnet,
            is_keyed: proof.is_some(),
        }
    }

    /// Our address has changed, and with it the `proof`.
    pub fn relocate(&mut self, cx: Context, subnet: Subnet, proof: Option<u64>) {
        (self.subnet, self.links.here) = (subnet, subnet.address);
        self.discovery.relocate(cx.now, subnet, proof);
    }

    /// On an open channel nothing shows who a newcomer is, so it must at least be near or listed.
    pub fn is_welcome(&self, address: SocketAddrV4, peers: &Peers) -> bool {
        self.subnet.is_other_host(address) && (self.is_keyed || self.is_near(address, peers))
    }

    pub fn is_near(&self, address: SocketAddrV4, peers: &Peers) -> bool {
        self.subnet.contains(*address.ip()) || peers.contains(*address.ip())
    }
}
