//! Tells Opus from other sound that comes as RTP of the same payload type.
//!
//! Almost any bytes pass for an Opus packet, and would be played as loud noise. But only in Opus
//! does each packet's length, as its first byte gives it, match the step of the timestamps. So a
//! source that we know nothing of must first show that (as in RFC 3550 §A.1).

use std::collections::VecDeque;

use crate::voice;
use crate::wire::{CLOCK_RATE, MediaPacket, Ssrc};

/// The steps that must match. A stranger's first packets are held meanwhile.
const STEPS: usize = 2;
const REMEMBERED: usize = 16;
/// A packet this small holds no PCM. It is how Opus codes silence.
const TINY: usize = 8;
/// RFC 6716 §2.1.1, in octets a second.
const MAX_RATE: usize = 510_000 / 8;

#[derive(Debug)]
enum Source {
    Held(Vec<MediaPacket>),
    Opus,
}

/// The most recently heard first.
#[derive(Debug, Default)]
pub struct Probation(VecDeque<(Ssrc, Source)>);

impl Probation {
    /// The source has sent a floor message, so it speaks our protocol.
    pub fn vouch_for(&mut self, ssrc: Ssrc) {
        self.take(ssrc);
        self.0.push_front((ssrc, Source::Opus));
    }

    /// The packets that may now be played, or `None` if this one shows that its source is foreign.
    pub fn check(&mut self, packet: MediaPacket) -> Option<Vec<MediaPacket>> {
        let ssrc = packet.ssrc;
        let mut held = match self.take(ssrc) {
            Some(Source::Held(held)) => held,
            None if packet.payload.len() > TINY => Vec::new(),
            _ => {
                self.vouch_for(ssrc);
                return Some(vec![packet]);
            }
        };
        let is_foreign = held.last().is_some_and(|last| !continues(last, &packet));
        if is_foreign {
            held.clear();
        }
        held.push(packet);
        if held.len() > STEPS {
            self.vouch_for(ssrc);
            return Some(held);
        }
        self.0.push_front((ssrc, Source::Held(held)));
        (!is_foreign).then(Vec::new)
    }

    fn take(&mut self, ssrc: Ssrc) -> Option<Source> {
        let index = self.0.iter().position(|&(known, _)| known == ssrc);
        let source = index.and_then(|index| self.0.remove(index));
        self.0.truncate(REMEMBERED - 1);
        source.map(|(_, source)| source)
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
        // L24 in packets of 1 ms, L16 in packets of 10 ms, and G.711.
        assert_eq!(
            [passed(&[0; 144], 48), passed(&[0; 960], 480), passed(&[0x78; 160], 160)],
            [0; 3]
        );
    }
}
