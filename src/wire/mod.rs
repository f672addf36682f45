//! Bytes to values and back. Nothing here keeps state, and no input can cause a panic.

mod floor;
mod identity;
mod rank;
mod rtcp;
mod rtcp_packet;
mod rtp;
mod text;

pub use floor::{Body, Cause, FloorMessage, Grant, Position, PositionInfo, QueueEntry};
pub use identity::{BadUserId, Party, Ssrc, UserId};
pub use rank::{CallType, Indicator, Priority};
pub(crate) use rtcp::{Reception, Report};
pub(crate) use rtp::{MediaPacket, SeqNo};
pub(crate) use text::{is_unprintable, printable};

/// Why a datagram was dropped.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// The datagram ends inside the named part.
    #[error("cut short in its {0}")]
    Truncated(&'static str),
    /// The datagram belongs to some other protocol than the named one.
    #[error("not {0}")]
    Foreign(&'static str),
    /// A mandatory field is absent.
    #[error("no {0} field")]
    Missing(&'static str),
    /// A field holds a value that it cannot have.
    #[error("bad {0} field")]
    Invalid(&'static str),
}
