//! What a radio asks of its driver or tells its user.
//!
//! Its parts answer with an [`Output`] each of their own. Only the router makes datagrams of those,
//! and only the radio's edge makes events.

mod call_status;
mod conversation;
mod datagram;
mod event;
mod output;
mod path;
mod receipt;

pub use call_status::{CallStatus, Ending, GroupCallChange, GroupCallStatus};
pub use conversation::{ChannelId, Conversation, Line};
pub use datagram::{Datagram, Origin, Port, Ports, Socket};
pub use event::{Direction, Event, Outcome};
pub use output::{Outbound, Output, To};
pub use path::{Delivery, Multicast, Path, Paths};
pub use receipt::ReceiptStatus;

use crate::Time;
use crate::voice::Cue;
use crate::wire::Ssrc;

/// An output of a radio.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// Send this.
    Send(Datagram),
    /// Tell the user, a script or a log.
    Event(Event),
    /// Play this voice after what is already waiting: mono, at 48 kHz.
    Play(Vec<f32>),
    /// An Opus packet that was played or sent, for a recording.
    #[non_exhaustive]
    Frame {
        /// Whose voice it is.
        ssrc: Ssrc,
        /// The packet.
        payload: Vec<u8>,
        /// Its RTP timestamp, unless it is an empty packet that stands for a lost one.
        timestamp: Option<u32>,
    },
    /// Sound this tone over the voice.
    #[non_exhaustive]
    Cue {
        /// Which one.
        cue: Cue,
        /// The factor to scale it by.
        gain: f32,
    },
    /// The Opus packets of a burst that was missed and has been fetched, for a recording.
    #[non_exhaustive]
    CaughtUp {
        /// Whose voice it is.
        ssrc: Ssrc,
        /// The name of that talker.
        name: String,
        /// When it was spoken.
        began: Time,
        /// The packets, each with its RTP timestamp.
        frames: Vec<(u32, Vec<u8>)>,
    },
}
