//! The radio's own place on the network.

use std::net::{Ipv4Addr, SocketAddrV4};

/// RFC 6598. Overlay VPNs take their addresses from it, and give each machine a prefix of 32.
const SHARED_SPACE: (Ipv4Addr, u8) = (Ipv4Addr::new(100, 64, 0, 0), 10);

/// Where a radio sends from and takes unicast, and the network that it is on there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subnet {
    /// Its address and port.
    pub address: SocketAddrV4,
    /// How many bits of that address its neighbours share.
    pub prefix: u8,
}

impl Subnet {
    /// A radio at `address`, on a network whose addresses share `prefix` bits.
    pub fn new(address: SocketAddrV4, prefix: u8) -> Self {
        Self { address, prefix }
    }

    /// The network's broadcast address, if it is large enough to have one.
    pub fn broadcast(self) -> Option<Ipv4Addr> {
        (self.prefix < 31).then(|| *self.address.ip() | !mask(self.prefix))
    }

    pub(crate) fn contains(self, other: Ipv4Addr) -> bool {
        let shares = |base: Ipv4Addr, prefix| base & mask(prefix) == other & mask(prefix);
        let (space, length) = SHARED_SPACE;
        let is_overlay = self.prefix == 32 && *self.address.ip() & mask(length) == space;
        shares(*self.address.ip(), if is_overlay { length } else { self.prefix })
    }

    /// Whether another radio could be at `other`.
    pub(crate) fn is_other_host(self, other: SocketAddrV4) -> bool {
        let ip = *other.ip();
        let is_group = ip.is_multicast() || ip.is_broadcast() || Some(ip) == self.broadcast();
        !is_group
            && !ip.is_unspecified()
            && other.port() != 0
            && other != self.address
            && ip.is_loopback() == self.address.ip().is_loopback()
    }
}

fn mask(prefix: u8) -> Ipv4Addr {
    Ipv4Addr::from_bits(!u32::MAX.unbounded_shr(prefix.into()))
}
