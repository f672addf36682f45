//! A burst kept as Opus packets, and playing it again.

use super::burst::AHEAD;
use super::codec::{Codec, Decoder};
use super::{Ticks, moment, ticks};
use crate::Time;

/// Each packet follows its length, so that keeping one costs two bytes more.
#[derive(Debug, Default)]
pub struct Recording(Vec<u8>);

impl Recording {
    pub fn push(&mut self, packet: &[u8]) {
        if let Ok(length) = u16::try_from(packet.len()) {
            self.0.extend(length.to_le_bytes().iter().chain(packet));
        }
    }

    /// No more will be added.
    pub fn close(&mut self) {
        self.0.shrink_to_fit();
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    /// The packet at `offset`, and the offset of the next.
    fn packet_at(&self, offset: usize) -> Option<(&[u8], usize)> {
        let (length, rest) = self.0.get(offset..)?.split_first_chunk()?;
        let packet = rest.get(..u16::from_le_bytes(*length).into())?;
        Some((packet, offset + length.len() + packet.len()))
    }
}

/// A place in a [`Recording`], which may still be growing.
#[derive(Debug)]
pub struct Replay {
    offset: usize,
    decoder: Decoder,
    /// When the speaker will have played all that it has been given.
    runs_dry: Ticks,
}

impl Replay {
    pub fn new(codec: Codec, runs_dry: Time) -> Self {
        Self { offset: 0, decoder: Decoder::new(codec), runs_dry: ticks(runs_dry.elapsed()) }
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.runs_dry = ticks(runs_dry.elapsed());
    }

    /// When the speaker wants more.
    pub fn due(&self) -> Time {
        moment(self.runs_dry - AHEAD)
    }

    /// The next sound, unless the recording is at its end.
    pub fn pull(&mut self, now: Time, recording: &Recording) -> Option<Vec<f32>> {
        let packet;
        (packet, self.offset) = recording.packet_at(self.offset)?;
        let sound = self.decoder.decode(packet);
        self.runs_dry = self.runs_dry.max(ticks(now.elapsed())) + sound.len() as Ticks;
        Some(sound)
    }
}
