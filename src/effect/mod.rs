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

pub use call_status::{CallStatus, Ending, GroupCallChange, GroupCallStatus};
pub use conversation::{ChannelId, Conversation, Line};
pub use datagram::{Datagram, Origin, Port, Ports, Socket};
pub use event::{Direction, Event, Outcome};
pub use output::{Outbound, Output};
pub use path::{Delivery, Multicast, Path, Paths};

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
    },
    /// Sound this tone over the voice.
    #[non_exhaustive]
    Cue {
        /// Which one.
        cue: Cue,
        /// The factor to scale it by.
        gain: f32,
    },
}
