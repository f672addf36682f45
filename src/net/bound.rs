//! One UDP socket, set up as each system needs.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};

use socket2::{Domain, Protocol, SockRef, Socket, Type};
use tokio::net::UdpSocket;
use tracing::debug;

use super::Settings;
use crate::fault::Fault;
use crate::wire::MDNS;

pub const MAX_DATAGRAM: usize = 65_536;
/// Room for the repairs of a few seconds. A system may give less. macOS also refuses a datagram
/// larger than this buffer, and its own 9 KiB are less than a long queue takes.
const SEND_BUFFER: usize = 1 << 20;

#[derive(Debug)]
pub struct Bound {
    pub socket: UdpSocket,
    pub address: SocketAddrV4,
    /// It takes multicast or broadcast.
    pub is_group: bool,
}

impl Bound {
    pub fn join(group: SocketAddrV4, interface: Ipv4Addr) -> Result<Self, Fault> {
        Self::open(group, true, |socket| {
            share(socket)?;
            // Linux would otherwise deliver the group from every interface that anyone joined it on.
            #[cfg(target_os = "linux")]
            socket.set_multicast_all_v4(false)?;
            // Bound to the group, a socket hears no other channel on its port. Windows refuses
            // that, but delivers only the groups that a socket has joined. macOS could not send
            // from it, which mDNS must.
            let is_any = cfg!(windows) || cfg!(target_os = "macos") && group == MDNS;
            let local =
                if is_any { SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, group.port()) } else { group };
            socket.bind(&local.into())?;
            socket.join_multicast_v4(group.ip(), &interface)
        })
    }

    /// A port that the clients on a machine share. All get its broadcast, and one its unicast.
    pub fn shared(address: SocketAddrV4, is_broadcast: bool) -> Result<Self, Fault> {
        Self::open(address, is_broadcast, |socket| {
            share(socket).and_then(|()| socket.bind(&address.into()))
        })
    }

    pub fn unicast(here: Ipv4Addr, port: u16, settings: &Settings) -> Result<Self, Fault> {
        let address = SocketAddrV4::new(here, port);
        Self::open(address, false, |socket| {
            // A system may refuse or ignore either, and talking does not depend on them.
            let _ = socket.set_tos_v4(u32::from(settings.dscp) << 2);
            let _ = socket.set_send_buffer_size(SEND_BUFFER);
            socket.bind(&address.into())
        })
    }

    /// Has it send multicast and broadcast on `interface`, which then needs no route.
    pub fn sending_to_groups(self, interface: Ipv4Addr, ttl: u8) -> Result<Self, Fault> {
        let options = SockRef::from(&self.socket);
        let set = || {
            options.set_multicast_if_v4(&interface)?;
            options.set_multicast_ttl_v4(ttl.into())?;
            options.set_multicast_loop_v4(true)?;
            options.set_broadcast(true)
        };
        set().map_err(|cause| fault(self.address, &cause))?;
        Ok(self)
    }

    fn open(
        address: SocketAddrV4,
        is_group: bool,
        set_up: impl FnOnce(&Socket) -> io::Result<()>,
    ) -> Result<Self, Fault> {
        let open = || {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM, Some(Protocol::UDP))?;
            set_up(&socket)?;
            socket.set_nonblocking(true)?;
            let socket = UdpSocket::from_std(socket.into())?;
            Ok(Self {
                address: SocketAddrV4::new(*address.ip(), socket.local_addr()?.port()),
                socket,
                is_group,
            })
        };
        let opened = open().map_err(|cause| fault(address, &cause));
        debug!(outcome = ?opened.as_ref().map(|bound| bound.address), "opened a socket");
        opened
    }
}

fn fault(address: SocketAddrV4, cause: &io::Error) -> Fault {
    match cause.kind() {
        io::ErrorKind::AddrInUse => Fault::PortTaken(address),
        _ => Fault::NoSocket(address, cause.to_string()),
    }
}

fn share(socket: &Socket) -> io::Result<()> {
    #[cfg(target_os = "macos")]
    socket.set_reuse_port(true)?;
    socket.set_reuse_address(true)
}
