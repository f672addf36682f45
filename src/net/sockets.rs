//! The UDP sockets of one channel on one interface. They only move bytes: the router decides where
//! each datagram goes, and which are listened to.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use socket2::SockRef;
use tokio::io::ReadBuf;
use tracing::{debug, trace};

use super::bound::{Bound, MAX_DATAGRAM, SocketError};
use super::{Channel, Delivery, Interface, Settings};
use crate::radio::{Contact, Datagram, Origin, Port, Subnet};
use crate::time::ms;
use crate::wire::{DISCOVERY_PORT, MDNS, Mdns};

/// A call must be seen before its media, and a talker's last packet before its Release.
const READ_ORDER: [Port; 6] =
    [Port::Call, Port::Media, Port::PrivateMedia, Port::Floor, Port::PrivateFloor, Port::Report];
/// After this many datagrams without a pause the sockets take turns, so a flood starves none.
const LONGEST_RUN: usize = 32;
/// A listed peer that has sent nothing for this long may be switched off.
const PEER_SILENT: Duration = ms(10_000);
const MAX_UNICAST_SENDERS: usize = 1024;
const MDNS_TTL: u8 = 255;

/// A datagram as it was on the network.
#[derive(Debug, Clone)]
pub struct Packet {
    pub from: SocketAddrV4,
    pub to: SocketAddrV4,
    pub bytes: Vec<u8>,
}

#[derive(Debug)]
pub struct Sockets {
    channel: Channel,
    /// Whatever goes to the whole channel goes from here, and so do link messages.
    outlet: Bound,
    subnet: Subnet,
    /// For listed peers that may be switched off. While the system asks for such a machine, all
    /// that is sent to it counts against the socket's buffer, which would starve everyone else.
    spare: Bound,
    /// When each machine last sent unicast to the channel's own ports.
    heard: HashMap<Ipv4Addr, Instant>,
    listeners: Vec<(Port, Bound)>,
    buffer: Vec<u8>,
    /// Datagrams read since the sockets were last all empty.
    run: usize,
    /// Our own multicast has come back, so this machine lets it through.
    pub has_echo: bool,
    /// When multicast last came from another machine, or the group was last joined.
    group_heard: Instant,
}

impl Sockets {
    pub fn open(
        channel: &Channel,
        interface: &Interface,
        settings: &Settings,
    ) -> Result<Self, SocketError> {
        let here = interface.address;
        let outlet = Bound::unicast(here, 0, settings)?.sending_to_groups(here, settings.ttl)?;
        let subnet = Subnet::new(outlet.address, interface.prefix);
        let mut listeners = Vec::new();
        for port in READ_ORDER {
            listeners.extend(
                listen(port, channel, here, settings)?.into_iter().map(|bound| (port, bound)),
            );
        }
        if settings.delivery == Delivery::Auto {
            listeners.extend(listen_for_beacons(subnet));
        }
        Ok(Self {
            channel: channel.clone(),
            outlet,
            subnet,
            spare: Bound::unicast(here, 0, settings)?,
            heard: HashMap::new(),
            listeners,
            buffer: vec![0; MAX_DATAGRAM],
            run: 0,
            has_echo: false,
            group_heard: Instant::now(),
        })
    }

    /// Never waits: what the system has no room for is lost, as it might be on the way. Gives the
    /// source and the destination, if it went.
    pub fn send(&self, datagram: &Datagram) -> io::Result<Option<(SocketAddrV4, SocketAddrV4)>> {
        let group = || {
            Some(SocketAddrV4::new(
                self.channel.group,
                datagram.port.on_channel(self.channel.port)?,
            ))
        };
        let Some((from, to)) = self.source(datagram).zip(datagram.to.or_else(group)) else {
            return Ok(None);
        };
        let sent = SockRef::from(&from.socket).send_to(&datagram.bytes, &to.into());
        trace!(from = %from.address, %to, ?sent, "sent");
        match sent {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            sent => sent.map(|_| {
                Some((SocketAddrV4::new(*self.outlet.address.ip(), from.address.port()), to))
            }),
        }
    }

    pub fn poll_receive(&mut self, context: &mut Context) -> Poll<(Origin, Packet)> {
        loop {
            let (origin, packet) = ready!(self.poll_any(context));
            let is_for_channel = origin.port.on_channel(self.channel.port).is_some();
            if origin.address == self.outlet.address {
                self.has_echo |= is_for_channel;
            } else if origin.port != Port::Mdns || Mdns::may_concern_us(&packet.bytes) {
                trace!(from = %packet.from, to = %packet.to, octets = packet.bytes.len(), "received");
                if is_for_channel {
                    self.note_heard(origin);
                }
                return Poll::Ready((origin, packet));
            }
        }
    }

    /// A switch that snoops on IGMP forgets a group when no router asks after it. If the group has
    /// been silent for `limit`, this leaves it and joins again, which tells the switch anew.
    pub fn rejoin_if_silent(&mut self, limit: Duration) {
        if self.group_heard.elapsed() < limit {
            return;
        }
        self.group_heard = Instant::now();
        let group = self.channel.group;
        debug!(%group, "the group is silent, so it is joined again");
        let here = *self.outlet.address.ip();
        let joined = || self.listeners.iter().filter(|(_, bound)| *bound.address.ip() == group);
        // The system tells the switch only when its first socket joins, so all leave first.
        for (_, bound) in joined() {
            let _ = bound.socket.leave_multicast_v4(group, here);
        }
        for (_, bound) in joined() {
            let _ = bound.socket.join_multicast_v4(group, here);
        }
    }

    pub fn subnet(&self) -> Subnet {
        self.subnet
    }

    pub fn contact(&self) -> Option<Contact> {
        let number = |port| Some(self.listener(port, false)?.address.port());
        Some(Contact {
            address: *self.outlet.address.ip(),
            call: number(Port::Call)?,
            media: number(Port::PrivateMedia)?,
            floor: number(Port::PrivateFloor)?,
        })
    }

    /// An answer leaves from the port that was asked, which is what a firewall expects.
    fn source(&self, Datagram { port, to, .. }: &Datagram) -> Option<&Bound> {
        let Some(to) = to else { return Some(&self.outlet) };
        let is_on = || self.heard.get(to.ip()).is_some_and(|heard| heard.elapsed() < PEER_SILENT);
        match port {
            Port::Direct => Some(&self.outlet),
            Port::Discovery if Some(*to.ip()) == self.subnet.broadcast() => Some(&self.outlet),
            Port::Discovery if to.port() == DISCOVERY_PORT => Some(&self.spare),
            Port::Media | Port::Report | Port::Floor => {
                Some(if is_on() { &self.outlet } else { &self.spare })
            }
            _ => self.listener(*port, *port == Port::Mdns),
        }
    }

    fn listener(&self, wanted: Port, is_group: bool) -> Option<&Bound> {
        let is_wanted =
            |(port, bound): &&(Port, Bound)| *port == wanted && bound.is_group == is_group;
        self.listeners.iter().find(is_wanted).map(|(_, bound)| bound)
    }

    fn note_heard(&mut self, origin: Origin) {
        let from = *origin.address.ip();
        if origin.is_unicast {
            if self.heard.len() >= MAX_UNICAST_SENDERS {
                self.heard.clear();
            }
            self.heard.insert(from, Instant::now());
        } else if from != *self.outlet.address.ip() || from.is_loopback() {
            self.group_heard = Instant::now();
        }
    }

    fn poll_any(&mut self, context: &mut Context) -> Poll<(Origin, Packet)> {
        self.run += 1;
        let listeners = self.listeners.iter().map(|(port, bound)| (*port, bound));
        let all = listeners.chain([(Port::Direct, &self.outlet), (Port::Discovery, &self.spare)]);
        let count = all.clone().count();
        let first = if self.run > LONGEST_RUN { self.run % count } else { 0 };
        for (port, bound) in all.cycle().skip(first).take(count) {
            let mut buffer = ReadBuf::new(&mut self.buffer);
            match bound.socket.poll_recv_from(context, &mut buffer) {
                Poll::Ready(Ok(SocketAddr::V4(from))) => {
                    let origin =
                        Origin { is_unicast: !bound.is_group, ..Origin::multicast(port, from) };
                    return Poll::Ready((
                        origin,
                        Packet { from, to: bound.address, bytes: buffer.filled().to_vec() },
                    ));
                }
                // An ICMP error about an earlier send, which reading has now cleared.
                Poll::Ready(outcome) => {
                    debug!(socket = %bound.address, ?outcome, "cannot read");
                    context.waker().wake_by_ref();
                }
                Poll::Pending => {}
            }
        }
        self.run = 0;
        Poll::Pending
    }
}

/// The sockets for what `port` carries: the group's, and any for unicast.
fn listen(
    port: Port,
    channel: &Channel,
    here: Ipv4Addr,
    settings: &Settings,
) -> Result<Vec<Bound>, SocketError> {
    let Some(number) = port.on_channel(channel.port) else {
        return Ok(vec![Bound::unicast(here, 0, settings)?]);
    };
    let is_auto = settings.delivery == Delivery::Auto;
    let has_peers = !settings.names.is_empty() || settings.peers.iter().any(|&peer| peer != here);
    let joined = match Bound::join(SocketAddrV4::new(channel.group, number), here) {
        // A tunnel may have no multicast at all.
        Err(error) if (is_auto || has_peers) && !error.is_in_use() => None,
        joined => Some(joined?),
    };
    let unicast = |number| Bound::unicast(here, number, settings);
    let unicast = match port {
        // Another client on this machine may have the standard port. Our reports name ours.
        Port::Call => Some(unicast(number).or_else(|_| unicast(0))?),
        _ if has_peers && !is_auto => Some(unicast(number)?),
        // Only a peer that keeps no link needs it. On Windows the group's socket would get stray
        // unicast, unless this one takes it.
        _ if has_peers || cfg!(windows) => unicast(number).ok(),
        _ => None,
    };
    Ok(joined.into_iter().chain(unicast).collect())
}

/// Each way of finding others is tried, and talking goes on without any that cannot be had.
fn listen_for_beacons(subnet: Subnet) -> impl Iterator<Item = (Port, Bound)> {
    let here = *subnet.address.ip();
    let at = |address, is_broadcast| {
        Bound::shared(SocketAddrV4::new(address, DISCOVERY_PORT), is_broadcast).ok()
    };
    // Windows cannot bind to a broadcast address, and gives broadcast to the unicast socket.
    let beacons = [at(here, false), subnet.broadcast().and_then(|address| at(address, true))];
    let mdns = Bound::join(MDNS, here).and_then(|bound| bound.sending_to_groups(here, MDNS_TTL));
    beacons
        .into_iter()
        .flatten()
        .map(|bound| (Port::Discovery, bound))
        .chain(mdns.map(|bound| (Port::Mdns, bound)))
}

/// The likeliest cure for an error in sending.
pub fn send_hint(error: &io::Error) -> &'static str {
    match error.kind() {
        ErrorKind::PermissionDenied => "a firewall or VPN on this machine blocks it",
        ErrorKind::HostUnreachable if cfg!(target_os = "macos") => {
            "allow this terminal under Privacy & Security, Local Network"
        }
        ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable | ErrorKind::NetworkDown => {
            "check the cable or Wi-Fi, and any VPN"
        }
        _ => "try talkburst doctor",
    }
}
