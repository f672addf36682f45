//! Bytes to values and back. Nothing here keeps state, and no input can cause a panic.

mod call;
mod floor;
mod identity;
mod keyed;
mod rank;
mod rtcp;
mod rtcp_packet;
mod rtp;
mod sdp;
mod srtp;
mod text;

pub(crate) use call::{AlertKind, CALL_PORT, CallKey, CallMessage, Refusal, Signal};
pub use floor::{Body, Cause, FloorMessage, Grant, Position, PositionInfo, QueueEntry};
pub use identity::{BadUserId, Party, Ssrc, UserId};
pub(crate) use keyed::{Challenge, Envelope, Handshake, SessionId, unwrap_call, wrap_call};
pub use rank::{CallType, Indicator, Priority};
pub(crate) use rtcp::{Reception, Report};
pub(crate) use rtp::{MediaPacket, SeqNo};
pub use sdp::Streams;
pub(crate) use srtp::{Master, SessionKeys, rtp_index};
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
    /// The datagram was sealed with another key than ours, or only one side has a key.
    #[error("not under this channel's key")]
    Undecryptable,
    /// The datagram is genuine, but has been seen before.
    #[error("a replay")]
    Replayed,
}
