//! Where a channel is on the network.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::effect::ChannelId;
use crate::wire::{CALL_PORT, folded, is_same_name};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Channel {
    pub name: String,
    pub group: Ipv4Addr,
    /// The media port. The next two carry RTCP and floor control.
    pub port: u16,
}

impl Channel {
    pub const DEFAULT_NAME: &str = "main";
    pub const DEFAULT_PORT: u16 = 5004;

    /// The channel that everyone who types `name` meets on, however they type it.
    pub fn named(name: &str) -> Self {
        let folded = folded(name);
        let group = if folded == Self::DEFAULT_NAME {
            Ipv4Addr::new(239, 255, 24, 38)
        } else {
            // FNV-1a. The mapping is part of the wire, so it must never change.
            let hash = folded.bytes().fold(0x811c_9dc5_u32, |hash, byte| {
                (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
            });
            // Within the local scope of RFC 2365, below the block that SSDP and its like use.
            Ipv4Addr::new(239, 255, ((hash >> 8) % 255) as u8, hash as u8)
        };
        Self { name: name.trim().to_owned(), group, port: Self::DEFAULT_PORT }
    }

    /// The channel with this [`id`](Self::id), if a config could name it too.
    pub fn with_id(name: &str, id: &str) -> Option<Self> {
        let address: SocketAddrV4 = id.parse().ok()?;
        let channel = Self { name: name.trim().into(), group: *address.ip(), port: address.port() };
        let is_valid = channel.group.is_multicast() && (1024..=65_533).contains(&channel.port);
        (is_valid && !channel.takes_call_port() && !channel.name.is_empty()).then_some(channel)
    }

    pub fn takes_call_port(&self) -> bool {
        (CALL_PORT - 2..=CALL_PORT).contains(&self.port)
    }

    pub fn id(&self) -> ChannelId {
        ChannelId(SocketAddrV4::new(self.group, self.port))
    }

    pub fn is_named(&self, name: &str) -> bool {
        is_same_name(&self.name, name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_from_the_network_cannot_aim_us_at_one_machine_or_a_system_port() {
        let ids = ["239.1.2.3:6000", "10.0.0.1:6000", "239.1.2.3:53", "239.1.2.3:8808", "main"];
        let is_taken = ids.map(|id| Channel::with_id("x", id).is_some());
        assert_eq!(is_taken, [true, false, false, false, false]);
    }

    #[test]
    fn a_name_always_maps_to_the_same_group() {
        assert_eq!(Channel::named("Main").group, Ipv4Addr::new(239, 255, 24, 38));
        // FNV-1a of "foobar" is 0xbf9cf968.
        assert_eq!(
            Channel::named(" FooBar ").group,
            Ipv4Addr::new(239, 255, (0xbf_9cf9 % 255) as u8, 0x68)
        );
    }
}
