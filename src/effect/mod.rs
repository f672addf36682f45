//! What a radio asks of its driver or tells its user.
//!
//! Every part of a radio answers with a `Vec` of these. On their way out, the switchboard sets the
//! volume of each sound, and the router seals and addresses each datagram.

mod call_status;
mod datagram;
mod event;
mod path;

use std::net::SocketAddrV4;

pub use call_status::{CallStatus, Ending, GroupCallChange, GroupCallStatus};
pub use datagram::{Datagram, Line, Origin, Port, Slot};
pub use event::{Direction, Event, Outcome};
pub use path::{Multicast, Path, Paths};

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

impl Effect {
    /// To everyone on the channel; or, on a private port, to the other side of the call.
    pub(crate) fn send(port: Port, bytes: Vec<u8>) -> Self {
        Self::Send(Datagram::new(port, None, bytes))
    }

    pub(crate) fn send_to(port: Port, to: SocketAddrV4, bytes: Vec<u8>) -> Self {
        Self::Send(Datagram::new(port, Some(to), bytes))
    }
}

impl From<Event> for Effect {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

impl From<Cue> for Effect {
    fn from(cue: Cue) -> Self {
        Self::Cue { cue, gain: 1.0 }
    }
}
