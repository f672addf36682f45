//! Listens for a channel's members on a network that we are not talking on.

use std::net::{SocketAddr, SocketAddrV4};
use std::time::Duration;

use socket2::SockRef;

use super::Interface;
use super::bound::Bound;
use super::sockets::MDNS_TTL;
use crate::effect::Ports;
use crate::radio::{Port, Subnet};
use crate::time::{Time, ms};
use crate::wire::{Beacon, DISCOVERY_PORT, MDNS, Mdns, Report};

/// RFC 6762 §5.2: the pause between queries doubles.
const FIRST_PAUSE: Duration = ms(1000);
const LONGEST_PAUSE: Duration = Duration::from_hours(1);
/// More than a busy network's mDNS brings between two calls.
const MOST_READ: usize = 256;

/// All that it ever sends is an mDNS query, which names no user and no channel.
#[derive(Debug)]
pub struct Scout {
    pub interface: Interface,
    pub channel: Ports,
    sockets: Vec<(Port, Bound)>,
    next_query: (Time, Duration),
    heard: Option<Time>,
}

impl Scout {
    /// Unless the radio `is_direct`, it goes by the members' reports alone.
    pub fn open(now: Time, interface: Interface, channel: Ports, is_direct: bool) -> Self {
        let (here, group) = (interface.address, *channel.channel.0.ip());
        let reports = channel
            .number(Port::Report)
            .map(|port| Bound::join(SocketAddrV4::new(group, port), here));
        let broadcast = subnet(&interface).broadcast().filter(|_| is_direct);
        let beacons =
            broadcast.map(|to| Bound::shared(SocketAddrV4::new(to, DISCOVERY_PORT), true));
        let mdns = is_direct.then(|| Bound::join(MDNS, here)?.sending_to_groups(here, MDNS_TTL));
        let opened = [(Port::Report, reports), (Port::Discovery, beacons), (Port::Mdns, mdns)];
        let sockets =
            opened.into_iter().filter_map(|(port, bound)| Some((port, bound?.ok()?))).collect();
        Self { interface, channel, sockets, next_query: (now, FIRST_PAUSE), heard: None }
    }

    /// Reads what has come, without waiting.
    pub fn listen(&mut self, now: Time) {
        let (mut buffer, id) = ([0; 1500], self.channel.channel.to_string());
        let is_there = |it: SocketAddrV4| {
            *it.ip() != self.interface.address && subnet(&self.interface).contains(*it.ip())
        };
        let is_member = |beacon: &Beacon| beacon.channel == id && is_there(beacon.address);
        for (port, Bound { socket, .. }) in &self.sockets {
            for _ in 0..MOST_READ {
                let Ok((length, SocketAddr::V4(from))) = socket.try_recv_from(&mut buffer) else {
                    break;
                };
                let datagram = &buffer[..length];
                let shows_member = match port {
                    // On a keyed channel it cannot be read.
                    Port::Report => {
                        is_there(from) && !Report::parse(datagram).is_ok_and(|it| it.bye)
                    }
                    Port::Discovery => Beacon::parse(datagram).is_ok_and(|it| is_member(&it)),
                    _ => Mdns::parse(datagram).is_ok_and(|it| it.beacons.iter().any(is_member)),
                };
                self.heard = shows_member.then_some(now).or(self.heard);
            }
            let (due, pause) = self.next_query;
            if let Some(query) =
                (*port == Port::Mdns && due <= now).then(|| Mdns::query(None)).flatten()
            {
                self.next_query = (now + pause, LONGEST_PAUSE.min(2 * pause));
                drop(SockRef::from(socket).send_to(&query, &MDNS.into()));
            }
        }
    }

    /// One has been heard within the life of its mDNS records.
    pub fn has_members(&self, now: Time) -> bool {
        self.heard.is_some_and(|heard| now - heard < Mdns::TTL)
    }
}

fn subnet(interface: &Interface) -> Subnet {
    Subnet::new(SocketAddrV4::new(interface.address, 0), interface.prefix)
}
