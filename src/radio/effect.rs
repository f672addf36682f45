//! What a radio asks of its driver.

use super::{Cue, Event};

/// One of a channel's UDP ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Port {
    /// RTP, on the channel's own port.
    Media,
    /// RTCP, one above.
    Report,
    /// Floor control, two above.
    Floor,
}

impl Port {
    pub(crate) const ALL: [Self; 3] = [Self::Media, Self::Report, Self::Floor];

    /// The UDP port, on a channel whose media port is `base`.
    pub fn number(self, base: u16) -> u16 {
        base.saturating_add(self as u16)
    }
}

/// A UDP datagram to or from the channel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Datagram {
    /// Which of the channel's ports.
    pub port: Port,
    /// The payload.
    pub bytes: Vec<u8>,
}

/// An output of a [`Radio`](super::Radio).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// Send this to the channel.
    Send(Datagram),
    /// Tell the user, a script or a log.
    Event(Event),
    /// Play this voice after what is already waiting: mono, at 48 kHz.
    Play(Vec<f32>),
    /// Sound this tone over the voice.
    Cue {
        /// Which one.
        cue: Cue,
        /// The factor to scale it by.
        gain: f32,
    },
}
