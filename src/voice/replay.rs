//! A burst kept as Opus packets, and playing it again.

use super::balance::Fader;
use super::burst::AHEAD;
use super::codec::{Codec, Decoder};
use super::{Ticks, moment, ticks};
use crate::Time;

/// Pages of one size can be reused for ever. Buffers that grow leave gaps in the heap.
const PAGE: usize = 1024;

/// Pages of whole packets, each after two bytes of length.
#[derive(Debug, Default)]
pub struct Recording {
    pages: Vec<Vec<u8>>,
    bytes: usize,
}

/// A page, and an offset in it.
type Place = (usize, usize);

impl Recording {
    pub fn push(&mut self, packet: &[u8]) {
        let Ok(length) = u16::try_from(packet.len()).map(u16::to_le_bytes) else { return };
        let needed = length.len() + packet.len();
        if self.pages.last().is_none_or(|page| page.len() + needed > PAGE) {
            self.pages.push(Vec::with_capacity(needed.max(PAGE)));
            self.bytes += needed.max(PAGE);
        }
        if let Some(page) = self.pages.last_mut() {
            page.extend(length.iter().chain(packet));
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The packet at this place, and the place after it.
    fn packet_at(&self, (page, offset): Place) -> Option<(&[u8], Place)> {
        let Some((length, rest)) = self.pages.get(page)?.get(offset..)?.split_first_chunk() else {
            return self.packet_at((page + 1, 0));
        };
        let packet = rest.get(..u16::from_le_bytes(*length).into())?;
        Some((packet, (page, offset + length.len() + packet.len())))
    }
}

/// A place in a [`Recording`], which may still be growing.
#[derive(Debug)]
pub struct Replay {
    place: Place,
    decoder: Decoder,
    fader: Fader,
    /// When the speaker will have played all that it has been given.
    runs_dry: Ticks,
}

impl Replay {
    pub fn new(codec: Codec, runs_dry: Time) -> Self {
        Self {
            place: (0, 0),
            decoder: Decoder::new(codec),
            fader: Fader::default(),
            runs_dry: ticks(runs_dry.elapsed()),
        }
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
        (packet, self.place) = recording.packet_at(self.place)?;
        let mut sound = self.decoder.decode(packet);
        self.fader.apply(now, &mut sound);
        self.runs_dry = self.runs_dry.max(ticks(now.elapsed())) + sound.len() as Ticks;
        Some(sound)
    }
}
