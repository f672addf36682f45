//! The UDP sockets of one channel on one interface. They only move bytes: the router decides where
//! each datagram goes, and which are listened to.

use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, SocketAddrV4};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use socket2::SockRef;
use tokio::io::ReadBuf;
use tracing::{debug, trace};

use super::bound::{Bound, MAX_DATAGRAM};
use super::{Channel, Interface, Settings};
use crate::radio::{Contact, Datagram, Origin, Port};

/// Media is read first, because a talker's last packet must be seen before its Release.
const READ_ORDER: [Port; 6] =
    [Port::Media, Port::PrivateMedia, Port::Floor, Port::PrivateFloor, Port::Report, Port::Call];
/// After this many datagrams without a pause the sockets take turns, so a flood starves none.
const LONGEST_RUN: usize = 32;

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
    /// Whatever goes to the whole channel goes from here, which is how its echo is recognised.
    outlet: Bound,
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
    pub fn open(channel: &Channel, interface: &Interface, settings: &Settings) -> io::Result<Self> {
        let here = interface.address;
        let has_peers = settings.peers.iter().any(|&peer| peer != here);
        let mut listeners = Vec::new();
        for port in READ_ORDER {
            let Some(number) = port.on_channel(channel.port) else {
                listeners.push((port, Bound::unicast(here, 0, settings)?));
                continue;
            };
            match Bound::join(SocketAddrV4::new(channel.group, number), here) {
                Ok(joined) => listeners.push((port, joined)),
                Err(error) if !has_peers => return Err(error),
                // A tunnel may have no multicast at all.
                Err(error) => debug!(?port, %error, "cannot join the group"),
            }
            if port == Port::Call {
                // Another client on this machine may have the standard port. Our reports name ours.
                let bound = Bound::unicast(here, number, settings)
                    .or_else(|_| Bound::unicast(here, 0, settings));
                listeners.push((port, bound?));
            } else if has_peers {
                listeners.push((port, Bound::unicast(here, number, settings)?));
            } else if cfg!(windows) {
                // There the group's socket would get stray unicast too, unless this one takes it.
                listeners.extend(Bound::unicast(here, number, settings).map(|bound| (port, bound)));
            }
        }
        let outlet = Bound::unicast(here, 0, settings)?;
        let options = SockRef::from(&outlet.socket);
        // Naming the interface makes multicast work without any route.
        options.set_multicast_if_v4(&here)?;
        options.set_multicast_ttl_v4(settings.ttl.into())?;
        options.set_multicast_loop_v4(true)?;
        let channel = channel.clone();
        let buffer = vec![0; MAX_DATAGRAM];
        Ok(Self {
            channel,
            outlet,
            listeners,
            buffer,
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
        let Some(to) = datagram.to.or_else(group) else { return Ok(None) };
        // The other side of a call answers to the port that it heard from.
        let is_for_call =
            matches!(datagram.port, Port::Call | Port::PrivateMedia | Port::PrivateFloor);
        let from = datagram.to.filter(|_| is_for_call).and_then(|_| self.unicast(datagram.port));
        let from = from.unwrap_or(&self.outlet);
        let sent = SockRef::from(&from.socket).send_to(&datagram.bytes, &to.into());
        trace!(from = %from.address, %to, ?sent, "sent");
        match sent {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            sent => sent.map(|_| Some((from.address, to))),
        }
    }

    pub async fn receive(&mut self) -> (Origin, Packet) {
        loop {
            let (port, packet) = poll_fn(|context| self.poll_receive(context)).await;
            let origin =
                Origin { port, address: packet.from, is_unicast: !packet.to.ip().is_multicast() };
            if !self.is_echo(origin) {
                return (origin, packet);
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

    pub fn contact(&self) -> Option<Contact> {
        let number = |port| Some(self.unicast(port)?.address.port());
        Some(Contact {
            address: *self.outlet.address.ip(),
            call: number(Port::Call)?,
            media: number(Port::PrivateMedia)?,
            floor: number(Port::PrivateFloor)?,
        })
    }

    fn unicast(&self, wanted: Port) -> Option<&Bound> {
        let is_wanted =
            |(port, bound): &&(Port, Bound)| *port == wanted && !bound.address.ip().is_multicast();
        self.listeners.iter().find(is_wanted).map(|(_, bound)| bound)
    }

    fn is_echo(&mut self, Origin { address: from, is_unicast, .. }: Origin) -> bool {
        let is_echo = from == self.outlet.address;
        self.has_echo |= is_echo;
        if !is_echo
            && !is_unicast
            && (from.ip() != self.outlet.address.ip() || from.ip().is_loopback())
        {
            self.group_heard = Instant::now();
        }
        is_echo
    }

    fn poll_receive(&mut self, context: &mut Context) -> Poll<(Port, Packet)> {
        self.run += 1;
        let first = if self.run > LONGEST_RUN { self.run } else { 0 };
        let count = self.listeners.len();
        for (port, bound) in (first..first + count).map(|index| &self.listeners[index % count]) {
            let mut buffer = ReadBuf::new(&mut self.buffer);
            match bound.socket.poll_recv_from(context, &mut buffer) {
                Poll::Ready(Ok(SocketAddr::V4(from))) => {
                    trace!(%from, to = %bound.address, octets = buffer.filled().len(), "received");
                    return Poll::Ready((
                        *port,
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
