//! Sockets and network interfaces.

mod bound;
mod channel;
mod interface;
mod sockets;

use std::net::Ipv4Addr;

pub use channel::Channel;
pub use interface::{Interface, NoInterface};
pub use sockets::{Packet, Sockets, send_hint};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Settings {
    /// A name or an address.
    pub interface: Option<String>,
    /// Those who get everything by unicast too, for networks that block multicast.
    pub peers: Vec<Ipv4Addr>,
    /// Of multicast. With 1 it stays on the LAN.
    pub ttl: u8,
    pub dscp: u8,
}

impl Default for Settings {
    fn default() -> Self {
        // Expedited Forwarding, the class for telephony (RFC 4594 §4.1).
        Self { interface: None, peers: Vec::new(), ttl: 1, dscp: 46 }
    }
}
