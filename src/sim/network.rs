//! The virtual network: its addresses, and who is in reach of whom.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::wire::CALL_PORT;

/// In the block that RFC 2544 sets aside for tests.
pub fn address(user: usize) -> SocketAddrV4 {
    SocketAddrV4::new(Ipv4Addr::new(198, 18, (user >> 8) as u8, user as u8), CALL_PORT)
}

/// Who can reach whom.
#[derive(Debug)]
pub struct Topology {
    /// Users with the same number are on the same side of a partition.
    pub sides: Vec<usize>,
    pub deaf_to: Vec<Vec<usize>>,
}

impl Topology {
    pub fn carries(&self, from: usize, to: usize) -> bool {
        self.sides[from] == self.sides[to] && !self.deaf_to[to].contains(&from)
    }

    pub fn reach(&self) -> impl Fn(usize, usize) -> bool {
        |one, other| self.carries(one, other) || self.carries(other, one)
    }
}
