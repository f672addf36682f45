//! One UDP socket, set up as each system needs.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};

use socket2::{Domain, Protocol, Socket, Type};
use tokio::net::UdpSocket;
use tracing::debug;

use super::Settings;

pub const MAX_DATAGRAM: usize = 65_536;

#[derive(Debug)]
pub struct Bound {
    pub socket: UdpSocket,
    pub address: SocketAddrV4,
}

impl Bound {
    pub fn join(group: SocketAddrV4, interface: Ipv4Addr) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, Some(Protocol::UDP))?;
        // Several clients on one machine share the port.
        socket.set_reuse_address(true)?;
        // Linux would otherwise deliver the group from every interface that anyone joined it on.
        #[cfg(target_os = "linux")]
        socket.set_multicast_all_v4(false)?;
        // Bound to the group, a socket hears no other channel on its port. Windows refuses that,
        // but delivers only the groups that a socket has joined.
        let local = if cfg!(windows) {
            SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, group.port())
        } else {
            group
        };
        socket.bind(&local.into())?;
        socket.join_multicast_v4(group.ip(), &interface)?;
        debug!(%group, %interface, "joined");
        Ok(Self { socket: register(socket)?, address: group })
    }

    pub fn unicast(here: Ipv4Addr, port: u16, settings: &Settings) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, Some(Protocol::UDP))?;
        socket.bind(&SocketAddrV4::new(here, port).into())?;
        // Windows may refuse or ignore the marking, and talking does not depend on it.
        let _ = socket.set_tos_v4(u32::from(settings.dscp) << 2);
        // macOS refuses a datagram larger than this buffer, which is 9 KiB: less than a long queue.
        if socket.send_buffer_size()? < MAX_DATAGRAM {
            socket.set_send_buffer_size(MAX_DATAGRAM)?;
        }
        let socket = register(socket)?;
        let address = SocketAddrV4::new(here, socket.local_addr()?.port());
        debug!(%address, "bound");
        Ok(Self { socket, address })
    }
}

fn register(socket: Socket) -> io::Result<UdpSocket> {
    socket.set_nonblocking(true)?;
    UdpSocket::from_std(socket.into())
}
