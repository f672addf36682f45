//! Notices long runs of speech that never came, by the numbers that a talker's packets skip.

use std::num::NonZero;
use std::time::Duration;

use lru::LruCache;

use super::{Ticks, codec, span};
use crate::time::{Time, ms};
use crate::wire::{MediaPacket, Ssrc, VoiceHeader};

/// A shorter run is ordinary loss, which the burst's own figures tell of.
const SHORTEST: Duration = ms(500);
const REMEMBERED: NonZero<usize> = NonZero::new(64).unwrap();

#[derive(Debug, PartialEq, Eq)]
pub struct Dropout {
    pub length: Duration,
    /// When the last packet before it came.
    pub after: Time,
    /// It ends in mid-burst. Between bursts a talker may have used the numbers elsewhere.
    pub is_certain: bool,
}

/// Each talker's latest packet, and when it came.
#[derive(Debug)]
pub struct Dropouts(LruCache<Ssrc, (VoiceHeader, Time)>);

impl Default for Dropouts {
    fn default() -> Self {
        Self(LruCache::sparse(REMEMBERED))
    }
}

impl Dropouts {
    pub fn note(&mut self, now: Time, packet: &MediaPacket) -> Option<Dropout> {
        let known = self.0.peek(&packet.ssrc);
        let ahead = known.map_or(1, |(last, _)| packet.sequence.ahead_of(last.sequence));
        if (-i16::from(i8::MAX)..=0).contains(&ahead) {
            return None;
        }
        let (last, after) = self.0.put(packet.ssrc, (packet.header(), now))?;
        let missing = Ticks::from(ahead.max(1) - 1) * codec::length(&packet.payload)?;
        // Otherwise the talker has begun to count afresh.
        let had_time = missing <= packet.timestamp.wrapping_sub(last.timestamp).into()
            && span(missing) <= now - after + SHORTEST;
        let dropout = Dropout { length: span(missing), after, is_certain: !packet.marker };
        (had_time && dropout.length >= SHORTEST).then_some(dropout)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::voice_packet;

    #[test]
    fn a_long_run_is_measured_but_not_a_short_one_a_straggler_or_a_new_count() {
        let mut dropouts = Dropouts::default();
        let mut note = |(at, number): (u64, u16)| {
            let found = dropouts.note(Time::ZERO + ms(at), &voice_packet(Ssrc(2), number));
            found.map_or(0, |dropout| dropout.length.as_millis())
        };
        let packets = [(0, 0), (200, 10), (210, 3), (220, 11), (2240, 112), (2260, 9000)];
        assert_eq!(packets.map(&mut note), [0, 0, 0, 0, 2000, 0]);
    }
}
