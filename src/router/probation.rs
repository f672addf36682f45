//! Tells Opus from other sound that comes as RTP of the same payload type.
//!
//! Almost any bytes pass for an Opus packet, and would be played as loud noise. But only in Opus
//! does each packet's length, as its first byte gives it, match the step of the timestamps. So any
//! source but a talkburst must first show that (as in RFC 3550 §A.1).

use std::num::NonZero;

use lru::LruCache;

use crate::voice;
use crate::wire::{CLOCK_RATE, MediaPacket, Ssrc};

/// The steps that must match. A stranger's first packets are held meanwhile.
const STEPS: usize = 2;
const REMEMBERED: NonZero<usize> = NonZero::new(64).unwrap();
/// A packet this small holds no sound in any codec. It is how Opus codes silence.
const TINY: usize = 3;
/// RFC 6716 §2.1.1, in octets a second.
const MAX_RATE: usize = 510_000 / 8;

#[derive(Debug)]
struct Source {
    /// It has sent a floor message.
    is_participant: bool,
    /// Unset once it has shown that it sends Opus.
    held: Option<Vec<MediaPacket>>,
}

#[derive(Debug)]
pub struct Probation(LruCache<Ssrc, Source>);

impl Default for Probation {
    fn default() -> Self {
        Self(LruCache::sparse(REMEMBERED))
    }
}

impl Probation {
    pub fn note_floor_message(&mut self, ssrc: Ssrc) {
        self.touch(ssrc).is_participant = true;
    }

    /// Whether it takes part in floor control, so that its voice counts whatever its codec.
    pub fn is_participant(&self, ssrc: Ssrc) -> bool {
        self.0.peek(&ssrc).is_some_and(|source| source.is_participant)
    }

    /// The packets that may now be played, or `None` if this one shows that its codec is another.
    pub fn check(&mut self, packet: MediaPacket) -> Option<Vec<MediaPacket>> {
        let source = self.touch(packet.ssrc);
        let is_silent = |held: &&mut Vec<_>| held.is_empty() && packet.payload.len() <= TINY;
        let Some(held) = source.held.as_mut().filter(|held| !is_silent(held)) else {
            return Some(vec![packet]);
        };
        let is_foreign = held.last().is_some_and(|last| !continues(last, &packet));
        let is_exact = held.last().is_some_and(|last| !last.marker);
        held.drain(..if is_foreign { held.len() } else { held.len().saturating_sub(STEPS) });
        held.push(packet);
        if held.len() > STEPS && is_exact {
            return source.held.take();
        }
        (!is_foreign).then(Vec::new)
    }

    fn touch(&mut self, ssrc: Ssrc) -> &mut Source {
        self.0.get_or_insert_mut(ssrc, || Source { is_participant: false, held: Some(Vec::new()) })
    }
}

/// A sender may pause between two packets, or begin with a short step for its encoder's delay. So
/// only the step after a packet that begins no burst must be exact.
fn continues(last: &MediaPacket, next: &MediaPacket) -> bool {
    let length = voice::length(&last.payload).unwrap_or(0);
    let step = i64::from(next.timestamp.wrapping_sub(last.timestamp) as i32);
    let is_in_step =
        step == length * i64::from(next.sequence.ahead_of(last.sequence)) || last.marker;
    is_in_step && last.payload.len() * CLOCK_RATE as usize <= MAX_RATE * length as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::voice_packet;

    /// How many of 100 packets pass, if each holds `payload` and `samples` of sound.
    fn passed(payload: &[u8], samples: u32) -> usize {
        let mut probation = Probation::default();
        let packet = |number| MediaPacket {
            timestamp: samples * u32::from(number),
            payload: payload.into(),
            ..voice_packet(Ssrc(2), number)
        };
        (0..100).filter_map(|number| probation.check(packet(number))).flatten().count()
    }

    #[test]
    fn all_of_an_opus_stream_passes_and_none_of_any_pcm() {
        assert_eq!(passed(&[0xf8; 80], 960), 100);
        // AMR-WB's speech and its comfort noise.
        assert_eq!([passed(&[0xf1; 33], 320), passed(&[0xf4; 7], 2560)], [0; 2]);
        // L24 in packets of 1 ms, L16 in packets of 10 ms, and G.711.
        assert_eq!(
            [passed(&[0; 144], 48), passed(&[0; 960], 480), passed(&[0x78; 160], 160)],
            [0; 3]
        );
    }
}
