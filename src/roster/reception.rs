//! Loss and jitter of one source's media, as receiver reports give them (RFC 3550 §A.3, §A.8).

use crate::Time;
use crate::wire::{CLOCK_RATE, MediaPacket, Reception, Ssrc};

/// Fewer packets than this give no fraction worth an early report.
const ENOUGH: i64 = 25;
/// A rise in loss that the talker should hear of soon: 4 %, in 256ths.
const NOTABLE: u8 = 10;
/// A longer run of missing packets is a talker that was out of reach, not a lossy one.
const MAX_DROPOUT: i64 = 250;

#[derive(Debug, Clone, Default)]
pub struct Statistics {
    highest: Option<i64>,
    /// Since the last report.
    expected: i64,
    received: i64,
    lost_before: i64,
    reported_fraction: u8,
    transit: u32,
    jitter: f64,
}

impl Statistics {
    pub fn note(&mut self, now: Time, packet: &MediaPacket) {
        let highest = self.highest.unwrap_or(i64::from(packet.sequence.0) - 1);
        let ahead = packet.sequence.extend(highest) - highest;
        let transit = ((now.elapsed().as_secs_f64() * f64::from(CLOCK_RATE)) as u64 as u32)
            .wrapping_sub(packet.timestamp);
        // Between bursts the talker may have used numbers elsewhere, as on another channel.
        if self.highest.is_some() && ahead.abs() <= MAX_DROPOUT && !(packet.marker && ahead > 0) {
            self.expected += ahead.max(0);
            self.highest = Some(highest + ahead.max(0));
            let change = f64::from(transit.wrapping_sub(self.transit) as i32).abs();
            self.jitter += (change - self.jitter) / 16.0;
        } else {
            self.expected += 1;
            self.highest = Some(highest + ahead);
        }
        self.received += 1;
        self.transit = transit;
    }

    pub fn has_worsened(&self) -> bool {
        self.expected >= ENOUGH && self.fraction().saturating_sub(self.reported_fraction) >= NOTABLE
    }

    /// The report block, which starts a new interval.
    pub fn report(&mut self, ssrc: Ssrc) -> Reception {
        if self.expected > 0 {
            self.reported_fraction = self.fraction();
        }
        self.lost_before += self.expected - self.received;
        self.expected = 0;
        self.received = 0;
        Reception {
            ssrc,
            fraction_lost: self.reported_fraction,
            cumulative_lost: self.lost_before.max(0) as u32,
            highest_sequence: self.highest.map_or(0, |highest| highest as u32),
            jitter: self.jitter as u32,
        }
    }

    fn fraction(&self) -> u8 {
        ((self.expected - self.received) * 256 / self.expected.max(1)).clamp(0, 255) as u8
    }
}
