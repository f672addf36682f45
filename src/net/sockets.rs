//! The UDP sockets of one channel on one interface.

use std::future::poll_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::task::Poll;

use socket2::{Domain, Protocol, SockRef, Socket, Type};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;

use super::{Channel, Interface};
use crate::radio::{Datagram, Port};

const MAX_DATAGRAM: usize = 65_536;
/// Media goes first, because a talker's last packet must be seen before its Release. After this
/// many in a row the other ports get their turn, so that a flood cannot starve them.
const MEDIA_RUN: u32 = 32;

#[derive(Debug)]
pub struct Sockets {
    channel: Channel,
    /// In the order of [`Port::ALL`].
    by_port: Vec<UdpSocket>,
    buffer: Vec<u8>,
    turn: u32,
}

impl Sockets {
    pub fn open(channel: &Channel, interface: &Interface) -> io::Result<Self> {
        let open = |port: Port| join(channel.group, port.number(channel.port), interface.address);
        let by_port = Port::ALL.into_iter().map(open).collect::<io::Result<_>>()?;
        Ok(Self { channel: channel.clone(), by_port, buffer: vec![0; MAX_DATAGRAM], turn: 0 })
    }

    /// Never waits: what the system has no room for is lost, as it might be on the way.
    pub fn send(&self, datagram: &Datagram) -> io::Result<()> {
        let to = SocketAddrV4::new(self.channel.group, datagram.port.number(self.channel.port));
        SockRef::from(&self.by_port[datagram.port as usize])
            .send_to(&datagram.bytes, &to.into())
            .map(drop)
    }

    pub async fn receive(&mut self) -> (SocketAddr, Datagram) {
        self.turn = self.turn.wrapping_add(1);
        let order = match self.turn % MEDIA_RUN {
            0 => [Port::Floor, Port::Report, Port::Media],
            1 => [Port::Report, Port::Media, Port::Floor],
            _ => [Port::Media, Port::Floor, Port::Report],
        };
        poll_fn(|context| {
            for port in order {
                let mut buffer = ReadBuf::new(&mut self.buffer);
                match self.by_port[port as usize].poll_recv_from(context, &mut buffer) {
                    Poll::Ready(Ok(from)) => {
                        return Poll::Ready((
                            from,
                            Datagram { port, bytes: buffer.filled().to_vec() },
                        ));
                    }
                    // An ICMP error about an earlier send, which reading has now cleared.
                    Poll::Ready(Err(_)) => context.waker().wake_by_ref(),
                    Poll::Pending => {}
                }
            }
            Poll::Pending
        })
        .await
    }
}

fn join(group: Ipv4Addr, port: u16, interface: Ipv4Addr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, Some(Protocol::UDP))?;
    // Several clients on one machine share the port.
    socket.set_reuse_address(true)?;
    // Bound to the group, a socket hears no other channel on its port. Windows refuses that, but
    // delivers only the groups that a socket has joined.
    let local = if cfg!(windows) { Ipv4Addr::UNSPECIFIED } else { group };
    socket.bind(&SocketAddrV4::new(local, port).into())?;
    // Naming the interface makes both directions work without any route.
    socket.join_multicast_v4(&group, &interface)?;
    socket.set_multicast_if_v4(&interface)?;
    socket.set_multicast_loop_v4(true)?;
    socket.set_nonblocking(true)?;
    UdpSocket::from_std(socket.into())
}
