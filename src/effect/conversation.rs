//! The names of channels and conversations.

use std::fmt;
use std::net::SocketAddrV4;

/// What tells a channel from every other, whatever each user calls it: its multicast group and
/// its media port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelId(pub SocketAddrV4);

impl fmt::Display for ChannelId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whom voice and floor control are shared with. A link message numbers them in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Line {
    /// Everyone on the channel.
    Channel,
    /// One member of it, in a private call.
    Private,
}

impl Line {
    pub const BOTH: [Self; 2] = [Self::Channel, Self::Private];
}

/// Something that has a floor of its own, and that PTT can go to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Conversation {
    pub channel: ChannelId,
    pub line: Line,
}

impl Conversation {
    pub fn on(channel: ChannelId) -> Self {
        Self { channel, line: Line::Channel }
    }

    pub fn is_private(self) -> bool {
        self.line == Line::Private
    }
}
