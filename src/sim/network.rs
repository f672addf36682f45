//! The virtual network: its addresses, who is in reach of whom, and when a datagram arrives.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::Scenario;
use super::wifi::{AccessPoint, Addressing, Frame};
use crate::Time;
use crate::effect::Socket;
use crate::impairment::{Conditions, ImpairedLink};
use crate::radio::{ChannelId, Contact, Datagram, Origin, Port, Subnet};
use crate::wire::{CALL_PORT, DISCOVERY_PORT, MDNS};

/// The start of the block that RFC 2544 sets aside for tests.
const FIRST_ADDRESS: Ipv4Addr = Ipv4Addr::new(198, 18, 0, 0);
const MEDIA_PORT: u16 = 5004;
const OUTLET_PORT: u16 = 50_000;
const SPARE_PORT: u16 = 50_001;

fn address(user: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(FIRST_ADDRESS.to_bits() + user as u32)
}

pub fn contact(user: usize) -> Contact {
    Contact::new(address(user), CALL_PORT, 40_000, 40_002)
}

pub fn subnet(user: usize) -> Subnet {
    Subnet::new(SocketAddrV4::new(address(user), OUTLET_PORT), 16)
}

/// How another radio lists `user` as a peer.
pub fn peer(user: usize) -> SocketAddrV4 {
    SocketAddrV4::new(address(user), MEDIA_PORT)
}

/// One arrival of a datagram.
#[derive(Debug, Clone, Copy)]
pub struct Arrival {
    pub at: Time,
    pub to: usize,
}

#[derive(Debug)]
struct Host {
    link: ImpairedLink,
    /// Hosts with the same number are on the same side of a partition.
    side: usize,
    /// It has walked out of everyone's range.
    is_away: bool,
    deaf_to: Vec<usize>,
    joined: ChannelId,
    /// Only a client that lists peers opens the channel's ports for unicast.
    has_peers: bool,
    /// Only one that looks for others opens the ports of discovery.
    discovers: bool,
}

impl Host {
    fn listens(&self, origin: Origin) -> bool {
        match origin.port {
            Port::Media | Port::Report | Port::Floor => !origin.is_unicast || self.has_peers,
            Port::Discovery | Port::Mdns => self.discovers,
            _ => true,
        }
    }
}

#[derive(Debug)]
pub struct Network {
    hosts: Vec<Host>,
    conditions: Conditions,
    access_point: Option<AccessPoint>,
}

impl Network {
    pub fn new(scenario: &Scenario, random: &mut fastrand::Rng) -> Self {
        let hosts = scenario.roles.iter().map(|role| Host {
            link: ImpairedLink::new(random.u64(..)),
            side: 0,
            is_away: false,
            joined: role.radio.channel.address(),
            deaf_to: role.deaf_to.clone(),
            has_peers: !role.peers.is_empty(),
            discovers: role.radio.channel.is_direct(),
        });
        let hosts: Vec<_> = hosts.collect();
        let access_point = scenario.wifi.map(|wifi| AccessPoint::new(wifi, hosts.len(), random));
        Self { hosts, conditions: scenario.link, access_point }
    }

    pub fn set_conditions(&mut self, conditions: Conditions) {
        self.conditions = conditions;
    }

    pub fn partition(&mut self, sides: &[usize]) {
        for (host, &side) in self.hosts.iter_mut().zip(sides) {
            host.side = side;
        }
    }

    pub fn set_away(&mut self, user: usize, is_away: bool) {
        self.hosts[user].is_away = is_away;
    }

    pub fn airtime(&self) -> Option<f64> {
        self.access_point.as_ref().map(AccessPoint::airtime)
    }

    pub fn share_channel(&self, one: usize, other: usize) -> bool {
        self.hosts[one].joined == self.hosts[other].joined
    }

    pub fn set_joined(&mut self, user: usize, channel: ChannelId) {
        self.hosts[user].joined = channel;
    }

    /// Whether two users talk on one channel and can reach each other, in at least one direction.
    pub fn reach(&self) -> impl Fn(usize, usize) -> bool {
        |one, other| {
            self.share_channel(one, other) && (self.carries(one, other) || self.carries(other, one))
        }
    }

    /// How `datagram` will look to those who get it, and when each does.
    pub fn send(&mut self, now: Time, from: usize, datagram: &Datagram) -> (Origin, Vec<Arrival>) {
        let Datagram { port, to, .. } = *datagram;
        let cast = Addressing::of(to);
        let source = match (datagram.from, port) {
            (Socket::Outlet, _) => OUTLET_PORT,
            (Socket::Spare, _) => SPARE_PORT,
            (_, Port::Call) => CALL_PORT,
            (_, Port::Mdns) => MDNS.port(),
            (_, Port::PrivateMedia) => contact(from).media,
            (_, Port::PrivateFloor) => contact(from).floor,
            _ => DISCOVERY_PORT,
        };
        let is_unicast = cast == Addressing::Unicast;
        let channel = Some(datagram.channel).filter(|_| !is_unicast || port == Port::Direct);
        let origin =
            Origin { port, address: SocketAddrV4::new(address(from), source), is_unicast, channel };
        let recipients = match to.filter(|_| origin.is_unicast) {
            Some(to) => {
                let index = to.ip().to_bits().wrapping_sub(FIRST_ADDRESS.to_bits()) as usize;
                index..self.hosts.len().min(index + 1)
            }
            None => 0..self.hosts.len(),
        };
        let frame = Frame { cast, octets: datagram.bytes.len() };
        let sent = self.access_point.as_mut().map_or(Some(now), |point| point.up(now, from, frame));
        // A kernel gives what is sent to a group to its own machine too, at once and without loss.
        let mut arrivals = Vec::from_iter((!is_unicast).then_some(Arrival { at: now, to: from }));
        for to in recipients {
            let Some(sent) = sent
                .filter(|_| to != from && self.carries(from, to) && self.hosts[to].listens(origin))
            else {
                continue;
            };
            let heard =
                self.access_point.as_mut().map_or(Some(sent), |point| point.down(sent, to, frame));
            if let Some(heard) = heard {
                arrivals.extend(
                    self.hosts[to]
                        .link
                        .arrivals(heard, &self.conditions)
                        .map(|at| Arrival { at, to }),
                );
            }
        }
        (origin, arrivals)
    }

    fn carries(&self, from: usize, to: usize) -> bool {
        let (sender, recipient) = (&self.hosts[from], &self.hosts[to]);
        sender.side == recipient.side
            && !(sender.is_away || recipient.is_away || recipient.deaf_to.contains(&from))
    }
}
