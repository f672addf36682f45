//! The listed peers, as release 0.1 knows them: machines that get a copy of everything by unicast,
//! on the channel's own ports. Between radios that keep links, those do that work.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use super::context::Context;
use super::refusals::Refusal;
use crate::effect::{Origin, Port};
use crate::time::{Time, ms};

/// A client whose unicast came this lately wants ours, and is not listened to by multicast as well.
const UNICAST_TRUSTED: Duration = ms(10_000);

#[derive(Debug)]
struct Peer {
    /// With the channel's media port.
    address: SocketAddrV4,
    /// The client there that sends us unicast, and when it last did. All that a client sends to
    /// the channel leaves from one port, so that tells it from others on its machine.
    sender: Option<(SocketAddrV4, Time)>,
    /// Something from there could be read, so it has, or had, our key.
    was_understood: bool,
}

impl Peer {
    fn sender(&self, now: Time) -> Option<SocketAddrV4> {
        self.sender.filter(|&(_, heard)| now - heard <= UNICAST_TRUSTED).map(|(sender, _)| sender)
    }
}

#[derive(Debug, Default)]
pub struct Peers(Vec<Peer>);

impl Peers {
    pub fn set(&mut self, addresses: &[SocketAddrV4]) {
        self.0.retain(|peer| addresses.contains(&peer.address));
        for &address in addresses {
            if self.0.iter().all(|peer| peer.address != address) {
                self.0.push(Peer { address, sender: None, was_understood: false });
            }
        }
    }

    pub fn listed(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.0.iter().map(|peer| *peer.address.ip())
    }

    /// Where the copies of a datagram for the whole channel go. If `needs_consent`, a peer that
    /// sends us none gets only reports.
    pub fn addresses(&self, cx: Context, port: Port, needs_consent: bool) -> Vec<SocketAddrV4> {
        let is_served =
            |peer: &&Peer| !needs_consent || port == Port::Report || peer.sender(cx.now).is_some();
        let mut addresses = Vec::new();
        for Peer { address, .. } in self.0.iter().filter(is_served) {
            // Only one client on a machine has the standard port of call control. Each reports its own.
            let members = cx.roster.members().take_while(|_| port == Port::Call);
            let reported = members.filter_map(|(_, member)| member.call_address);
            let before = addresses.len();
            addresses.extend(reported.filter(|reported| reported.ip() == address.ip()));
            if addresses.len() == before {
                addresses.extend(
                    port.on_channel(address.port())
                        .map(|number| SocketAddrV4::new(*address.ip(), number)),
                );
            }
        }
        addresses
    }

    /// Takes each client's traffic by one path, since floor messages have no sequence numbers.
    pub fn admit(&mut self, now: Time, origin: Origin) -> Result<(), Refusal> {
        // With no list, the driver decides whom it takes unicast from.
        let needs_listing = !self.0.is_empty() && is_for_whole_channel(origin.port);
        match self.at(origin) {
            None if origin.is_unicast && needs_listing => Err(Refusal::Unlisted),
            Some(peer)
                if !origin.is_unicast
                    && peer.sender(now) == Some(origin.address)
                    && origin.port != Port::Discovery =>
            {
                Err(Refusal::OtherPath)
            }
            _ => Ok(()),
        }
    }

    pub fn note_understood(&mut self, origin: Origin) {
        if let Some(peer) = self.at(origin) {
            peer.was_understood = true;
        }
    }

    /// A client that keeps no link with us sent this.
    pub fn note_sender(&mut self, now: Time, origin: Origin) {
        if let Some(peer) =
            self.at(origin).filter(|_| origin.is_unicast && is_for_whole_channel(origin.port))
        {
            peer.sender = Some((origin.address, now));
        }
    }

    /// Whether unicast that we cannot decrypt is from a peer that has left us for another channel.
    pub fn has_moved(&mut self, origin: Origin) -> bool {
        origin.is_unicast && self.at(origin).is_some_and(|peer| peer.was_understood)
    }

    fn at(&mut self, origin: Origin) -> Option<&mut Peer> {
        self.0.iter_mut().find(|peer| peer.address.ip() == origin.address.ip())
    }
}

fn is_for_whole_channel(port: Port) -> bool {
    matches!(port, Port::Media | Port::Report | Port::Floor)
}
