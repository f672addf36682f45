//! Where a channel is on the network.

use std::net::Ipv4Addr;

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

    /// The channel that everyone who types `name` meets on, in any letter case.
    pub fn named(name: &str) -> Self {
        let folded = name.trim().to_lowercase();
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

    /// What tells it from every other channel, whatever each user calls it.
    pub fn id(&self) -> String {
        format!("{}:{}", self.group, self.port)
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.name.to_lowercase() == name.trim().to_lowercase()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
