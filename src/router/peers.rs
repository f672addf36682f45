//! The listed peers: machines that get a copy of everything by unicast, on the channel's own ports.

use std::net::SocketAddrV4;
use std::time::Duration;

use super::refusals::Refusal;
use crate::effect::{Origin, Port};
use crate::roster::Roster;
use crate::time::{Time, ms};

/// A client whose unicast came this lately is not listened to by multicast as well.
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

#[derive(Debug, Default)]
pub struct Peers(Vec<Peer>);

impl Peers {
    pub fn new(addresses: &[SocketAddrV4]) -> Self {
        Self(
            addresses
                .iter()
                .map(|&address| Peer { address, sender: None, was_understood: false })
                .collect(),
        )
    }

    /// Where the copies of a datagram for the whole channel go.
    pub fn addresses(&self, port: Port, roster: &Roster) -> Vec<SocketAddrV4> {
        let mut addresses = Vec::new();
        for Peer { address, .. } in &self.0 {
            // Only one client on a machine has the standard port of call control. Each reports its own.
            let members = roster.members().take_while(|_| port == Port::Call);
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
        let is_open_to_all =
            self.0.is_empty() || !matches!(origin.port, Port::Media | Port::Report | Port::Floor);
        match (self.at(origin), origin.is_unicast) {
            (_, true) if is_open_to_all => {}
            (None, true) => return Err(Refusal::Unlisted),
            (Some(peer), true) => peer.sender = Some((origin.address, now)),
            (Some(Peer { sender: Some((sender, heard)), .. }), false)
                if *sender == origin.address && now - *heard <= UNICAST_TRUSTED =>
            {
                return Err(Refusal::OtherPath);
            }
            (_, false) => {}
        }
        Ok(())
    }

    pub fn note_understood(&mut self, origin: Origin) {
        if let Some(peer) = self.at(origin) {
            peer.was_understood = true;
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
