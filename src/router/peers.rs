//! The peers that the user has listed: machines to look for by unicast. A radio there that keeps no
//! link gets a copy of everything on the channel's own ports.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

use super::context::Context;
use crate::effect::Port;

#[derive(Debug)]
struct Peer {
    media_port: u16,
    /// Something from there could be read, so it has, or had, our key.
    was_understood: bool,
}

#[derive(Debug, Default)]
pub struct Peers(BTreeMap<Ipv4Addr, Peer>);

impl Peers {
    pub fn set(&mut self, addresses: &[SocketAddrV4]) {
        let peer = |address: &SocketAddrV4| {
            let was_understood = self.was_understood(*address.ip());
            (*address.ip(), Peer { media_port: address.port(), was_understood })
        };
        self.0 = addresses.iter().map(peer).collect();
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, host: Ipv4Addr) -> bool {
        self.0.contains_key(&host)
    }

    pub fn hosts(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.0.keys().copied()
    }

    /// Where the peer at `host` takes `port`.
    pub fn addresses(&self, cx: Context, host: Ipv4Addr, port: Port) -> Vec<SocketAddrV4> {
        // Only one client on a machine has the standard port of call control. Each reports its own.
        let members = cx.roster.members().take_while(|_| port == Port::Call);
        let reported = members.filter_map(|(_, member)| member.call_address);
        let mut addresses: Vec<_> = reported.filter(|reported| *reported.ip() == host).collect();
        let usual = self.0.get(&host).and_then(|peer| port.on_channel(peer.media_port));
        let usual = cx.ports.floor.filter(|_| port == Port::Floor).or(usual);
        addresses
            .extend(usual.filter(|_| addresses.is_empty()).map(|it| SocketAddrV4::new(host, it)));
        addresses
    }

    pub fn note_understood(&mut self, host: Ipv4Addr) {
        self.0.entry(host).and_modify(|peer| peer.was_understood = true);
    }

    pub fn was_understood(&self, host: Ipv4Addr) -> bool {
        self.0.get(&host).is_some_and(|peer| peer.was_understood)
    }
}
