//! The configuration of speech.

use std::time::Duration;

use super::{Codec, Source};
use crate::time::ms;

/// How speech is sent and played.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The speech in one packet.
    pub frame: FrameLength,
    /// How long sending goes on after PTT comes up, for the last syllable's sake.
    pub tail: Duration,
    /// Where speech comes from: by default, the microphone.
    pub source: Source,
    pub(crate) codec: Codec,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            frame: FrameLength::Ms20,
            tail: ms(120),
            source: Source::Microphone,
            codec: Codec::Opus,
        }
    }
}

/// How much speech goes in one packet. Any length is received.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameLength {
    /// Less delay, for twice the packets.
    Ms10,
    /// The usual length.
    Ms20,
}

impl FrameLength {
    /// The length as a span of time.
    pub fn duration(self) -> Duration {
        match self {
            Self::Ms10 => ms(10),
            Self::Ms20 => ms(20),
        }
    }
}
