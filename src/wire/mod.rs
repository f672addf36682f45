//! Bytes to values and back. Nothing here keeps state, and no input can cause a panic.
//!
//! ```
//! use talkburst::wire::{Body, FloorMessage, Ssrc};
//!
//! let taken = FloorMessage::new(Ssrc(1), "sip:alice@example.org".parse()?, Body::Taken);
//! assert_eq!(FloorMessage::parse(&taken.emit())?, [taken]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accounts;
mod beacon;
mod bundle;
mod call;
mod error;
mod floor;
mod identity;
mod keyed;
mod link;
mod mdns;
mod rank;
mod rtcp;
mod rtcp_packet;
mod rtp;
mod sdp;
mod srtp;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use accounts::{Accounts, Spoken, Standing};
pub(crate) use beacon::{Asks, Beacon, DISCOVERY_PORT};
pub(crate) use bundle::{Bundle, Tense};
pub(crate) use call::{
    AlertKind, AlertNumber, Announcement, Bulletin, CALL_PORT, CallKey, CallMessage, Confirmers,
    Delivered, GroupCallKey, GroupSignal, Particulars, Refusal, Signal, Taker, Text, TextId,
    TypeChange,
};
pub use error::{ParseError, ValueError};
pub use floor::{Body, Cause, FloorMessage, Grant, Position, PositionInfo, QueueEntry};
pub use identity::{Party, Ssrc, UserId};
pub(crate) use keyed::{Challenge, Envelope, Handshake, SessionId, unwrap_call, wrap_call};
pub(crate) use link::{Cookie, Flags, LinkMessage, Nack, Offer, Receipt, stamp, stamp_of};
pub(crate) use mdns::{MDNS, Mdns, Records};
pub use rank::{CallType, Indicator, Priority};
pub(crate) use rtcp::{Reception, Report};
pub(crate) use rtcp_packet::{is_rtcp, is_rtp};
pub(crate) use rtp::{CLOCK_RATE, Excerpt, MediaPacket, PAYLOAD_TYPE, SeqNo, VoiceHeader};
pub(crate) use sdp::Streams;
pub(crate) use srtp::{Master, SessionKeys, rtp_index};
pub(crate) use text::{escaped, folded, is_same_name, is_unprintable, printable};

/// The octets that IPv4 and UDP put before a datagram's payload.
pub(crate) const IP_AND_UDP_HEADERS: usize = 28;
