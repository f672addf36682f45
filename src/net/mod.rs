//! Sockets and network interfaces.

mod bound;
mod channel;
mod interface;
mod scout;
mod sockets;

use std::net::Ipv4Addr;

pub use channel::Channel;
pub use interface::Interface;
pub use scout::Scout;
pub use sockets::{Packet, Sockets, send_hint};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Settings {
    /// A name or an address.
    pub interface: Option<String>,
    /// Machines to reach by unicast, for networks that pass nothing else.
    pub peers: Vec<Ipv4Addr>,
    /// More of them, by host name.
    pub names: Vec<String>,
    /// Of multicast. With 1 it stays on the LAN.
    pub ttl: u8,
    pub dscp: u8,
}

impl Settings {
    pub fn has_peers(&self) -> bool {
        !self.peers.is_empty() || !self.names.is_empty()
    }
}

impl Default for Settings {
    fn default() -> Self {
        // Expedited Forwarding, the class for telephony (RFC 4594 §4.1).
        Self { interface: None, peers: Vec::new(), names: Vec::new(), ttl: 1, dscp: 46 }
    }
}
