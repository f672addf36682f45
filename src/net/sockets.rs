//! A client's UDP sockets on one interface. They only move bytes: the router decides where each
//! datagram goes and from which socket, and which are listened to.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, SocketAddrV4};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use socket2::SockRef;
use tokio::io::ReadBuf;
use tracing::{debug, trace};

use super::bound::{Bound, MAX_DATAGRAM};
use super::{Interface, Settings};
use crate::effect::{Ports, Socket};
use crate::fault::Fault;
use crate::radio::{ChannelId, Contact, Datagram, Origin, Port, Subnet};
use crate::wire::{CALL_PORT, DISCOVERY_PORT, MDNS};

/// A call must be seen before its media, and a talker's last packet before its Release.
const READ_FIRST: [Port; 6] =
    [Port::Call, Port::Media, Port::PrivateMedia, Port::Floor, Port::PrivateFloor, Port::Report];
/// After this many datagrams without a pause the sockets take turns, so a flood starves none.
const LONGEST_RUN: usize = 32;
pub const MDNS_TTL: u8 = 255;

/// A datagram as it was on the network.
#[derive(Debug, Clone)]
pub struct Packet {
    pub from: SocketAddrV4,
    pub to: SocketAddrV4,
    pub bytes: Vec<u8>,
}

/// Only one socket can take unicast at a numbered port. So those belong to no one channel, and
/// serve whichever PTT goes to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Owner {
    Client,
    /// All the channels that have this media port.
    MediaPort(u16),
    Channel(Ports),
}

impl Owner {
    fn serves(self, ports: Ports) -> bool {
        [Self::Client, Self::MediaPort(ports.channel.0.port()), Self::Channel(ports)]
            .contains(&self)
    }
}

#[derive(Debug)]
struct Open {
    owner: Owner,
    role: Socket,
    /// What it takes.
    port: Port,
    bound: Bound,
}

#[derive(Debug)]
pub struct Sockets {
    pub interface: Interface,
    settings: Settings,
    is_direct: bool,
    /// In the order that they are read.
    open: Vec<Open>,
    /// For each channel: when multicast last came from another machine, or its group was joined.
    channels: BTreeMap<Ports, Instant>,
    buffer: Vec<u8>,
    /// Datagrams read since the sockets were last all empty.
    run: usize,
}

impl Sockets {
    /// Opens those of private calls. If the radio `is_direct`, each channel gets those of discovery.
    pub fn open(interface: Interface, settings: &Settings, is_direct: bool) -> Result<Self, Fault> {
        let unicast = |number| Bound::unicast(interface.address, number, settings);
        // Another client on this machine may have the standard port. Our reports name ours.
        let call = unicast(CALL_PORT).or_else(|_| unicast(0))?;
        let open = [
            (Port::Call, call),
            (Port::PrivateMedia, unicast(0)?),
            (Port::PrivateFloor, unicast(0)?),
        ];
        let open = open.map(|(port, bound)| Open {
            owner: Owner::Client,
            role: Socket::Listener,
            port,
            bound,
        });
        let (settings, channels, buffer) =
            (settings.clone(), BTreeMap::new(), vec![0; MAX_DATAGRAM]);
        Ok(Self { interface, settings, is_direct, open: open.into(), channels, buffer, run: 0 })
    }

    /// Opens all the sockets of `channel`, or none.
    pub fn add(&mut self, ports: Ports) -> Result<(), Fault> {
        if !self.channels.contains_key(&ports) {
            self.keep([self.open_channel(ports)?, self.open_for_peers(ports)?]);
            self.channels.insert(ports, Instant::now());
        }
        Ok(())
    }

    pub fn retain(&mut self, heard: &[Ports]) {
        if self.channels.extract_if(.., |channel, _| !heard.contains(channel)).count() > 0 {
            self.open.retain(|it| heard.iter().any(|&channel| it.owner.serves(channel)));
            // The ports of the channel that was left may have overlapped with another's.
            for &channel in heard {
                self.keep(self.open_for_peers(channel));
            }
        }
    }

    /// Never waits: what the system has no room for is lost, as it might be on the way. Gives the
    /// source and the destination, if it went.
    pub fn send(&self, datagram: &Datagram) -> io::Result<Option<(SocketAddrV4, SocketAddrV4)>> {
        let Datagram { port, to, channel, from, .. } = *datagram;
        let group =
            || Some(SocketAddrV4::new(*channel.0.ip(), self.ports_of(channel)?.number(port)?));
        let Some((from, to)) = self.find(channel, from, port).zip(to.or_else(group)) else {
            return Ok(None);
        };
        let sent = SockRef::from(&from.socket).send_to(&datagram.bytes, &to.into());
        trace!(from = %from.address, %to, ?sent, "sent");
        match sent {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            sent => sent.map(|_| {
                Some((SocketAddrV4::new(self.interface.address, from.address.port()), to))
            }),
        }
    }

    /// What comes to a socket that several channels share is for the `joined` one, if that is among them.
    pub fn poll_receive(
        &mut self,
        context: &mut Context,
        joined: ChannelId,
    ) -> Poll<(Origin, Packet)> {
        self.run += 1;
        let first = if self.run > LONGEST_RUN { self.run % self.open.len() } else { 0 };
        for Open { owner, port, bound, .. } in
            self.open.iter().cycle().skip(first).take(self.open.len())
        {
            let mut buffer = ReadBuf::new(&mut self.buffer);
            match bound.socket.poll_recv_from(context, &mut buffer) {
                Poll::Ready(Ok(SocketAddr::V4(from))) => {
                    trace!(%from, to = %bound.address, octets = buffer.filled().len(), "received");
                    let served =
                        self.channels.iter_mut().filter(|(ports, _)| owner.serves(**ports));
                    let taker = served.max_by_key(|(ports, _)| ports.channel == joined);
                    let channel = taker.as_ref().map(|(ports, _)| ports.channel);
                    // Multicast from this machine shows nothing of the switch.
                    if let Some((ports, heard)) = taker
                        && ports.channel.0.ip() == bound.address.ip()
                        && *from.ip() != self.interface.address
                    {
                        *heard = Instant::now();
                    }
                    let origin =
                        Origin { port: *port, address: from, is_unicast: !bound.is_group, channel };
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

    /// A switch that snoops on IGMP forgets a group when no router asks after it. If a group has
    /// been silent for `limit`, this leaves it and joins again, which tells the switch anew.
    pub fn rejoin_if_silent(&mut self, limit: Duration) {
        let is_silent =
            |heard: &Instant| heard.elapsed() >= limit && !self.interface.address.is_loopback();
        for (ports, heard) in self.channels.iter_mut().filter(|(_, heard)| is_silent(heard)) {
            *heard = Instant::now();
            let (group, here) = (*ports.channel.0.ip(), self.interface.address);
            debug!(%group, "the group is silent, so it is joined again");
            let joined = || self.open.iter().filter(|it| *it.bound.address.ip() == group);
            // The system tells the switch only when its first socket joins, so all leave first.
            joined().for_each(|it| drop(it.bound.socket.leave_multicast_v4(group, here)));
            joined().for_each(|it| drop(it.bound.socket.join_multicast_v4(group, here)));
        }
    }

    pub fn subnet(&self, channel: ChannelId) -> Option<Subnet> {
        Some(Subnet::new(
            self.find(channel, Socket::Outlet, Port::Direct)?.address,
            self.interface.prefix,
        ))
    }

    pub fn contact(&self, channel: ChannelId) -> Option<Contact> {
        let number = |port| Some(self.find(channel, Socket::Listener, port)?.address.port());
        Some(Contact::new(
            self.interface.address,
            number(Port::Call)?,
            number(Port::PrivateMedia)?,
            number(Port::PrivateFloor)?,
        ))
    }

    fn ports_of(&self, channel: ChannelId) -> Option<Ports> {
        self.channels.keys().copied().find(|ports| ports.channel == channel)
    }

    fn find(&self, channel: ChannelId, role: Socket, port: Port) -> Option<&Bound> {
        let channel = self.ports_of(channel)?;
        let takes_port = |it: &Open| it.port == port && it.bound.is_group == (port == Port::Mdns);
        let is_it = |it: &&Open| {
            it.owner.serves(channel)
                && it.role == role
                && (role != Socket::Listener || takes_port(it))
        };
        self.open.iter().find(is_it).map(|it| &it.bound)
    }

    fn keep(&mut self, opened: impl IntoIterator<Item = Vec<Open>>) {
        self.open.extend(opened.into_iter().flatten());
        self.open.sort_by_key(|it| READ_FIRST.iter().take_while(|&&port| port != it.port).count());
    }

    fn has_peers(&self) -> bool {
        let Settings { names, peers, .. } = &self.settings;
        !names.is_empty() || peers.iter().any(|&peer| peer != self.interface.address)
    }

    /// The channel's own ports for unicast, as far as we do not have them. Only a peer that keeps no
    /// link needs them. On Windows the group's sockets would get stray unicast, unless these take it.
    fn open_for_peers(&self, ports: Ports) -> Result<Vec<Open>, Fault> {
        let ChannelId(group) = ports.channel;
        let (here, owner, mut open) =
            (self.interface.address, Owner::MediaPort(group.port()), Vec::new());
        for port in READ_FIRST
            .into_iter()
            .filter(|port| port.is_of_channel() && (self.has_peers() || cfg!(windows)))
        {
            let is_ours = |number: &u16| {
                self.open.iter().any(|it| it.bound.address == SocketAddrV4::new(here, *number))
            };
            let Some(number) = ports.number(port).filter(|it| !is_ours(it)) else {
                continue;
            };
            match Bound::unicast(here, number, &self.settings) {
                Err(_) if self.is_direct || !self.has_peers() => {}
                bound => open.push(Open { owner, role: Socket::Listener, port, bound: bound? }),
            }
        }
        Ok(open)
    }

    fn open_channel(&self, ports: Ports) -> Result<Vec<Open>, Fault> {
        let (here, settings, ChannelId(group)) =
            (self.interface.address, &self.settings, ports.channel);
        let own = |role, port, bound| Open { owner: Owner::Channel(ports), role, port, bound };
        let unicast = |number| Bound::unicast(here, number, settings);
        let outlet = unicast(0)?.sending_to_groups(here, settings.ttl)?;
        let broadcast = Subnet::new(outlet.address, self.interface.prefix).broadcast();
        let mut open = vec![
            own(Socket::Outlet, Port::Direct, outlet),
            own(Socket::Spare, Port::Discovery, unicast(0)?),
        ];
        for port in READ_FIRST {
            let Some(number) = ports.number(port) else { continue };
            match Bound::join(SocketAddrV4::new(*group.ip(), number), here) {
                // A tunnel may have no multicast at all.
                Err(Fault::NoSocket(..)) if self.is_direct || self.has_peers() => {}
                joined => open.push(own(Socket::Listener, port, joined?)),
            }
        }
        // Each way of finding others is tried, and talking goes on without any that cannot be had.
        if self.is_direct {
            let at = |address, is_broadcast| {
                Bound::shared(SocketAddrV4::new(address, DISCOVERY_PORT), is_broadcast).ok()
            };
            // Windows cannot bind to a broadcast address, and gives broadcast to the unicast socket.
            let beacons = [at(here, false), broadcast.and_then(|address| at(address, true))];
            open.extend(
                beacons.into_iter().flatten().map(|it| own(Socket::Listener, Port::Discovery, it)),
            );
            let mdns = Bound::join(MDNS, here).and_then(|it| it.sending_to_groups(here, MDNS_TTL));
            open.extend(mdns.map(|bound| own(Socket::Listener, Port::Mdns, bound)));
        }
        Ok(open)
    }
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
