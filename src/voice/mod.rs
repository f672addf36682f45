//! Speech to packets and back: noise and gain, Opus, the edges of a talk burst, the jitter buffer and cue tones.
//!
//! Sound is mono `f32` at 48 kHz throughout. Nothing here does IO or reads a clock.

mod arrival;
mod balance;
mod burst;
mod codec;
mod conditioner;
mod cue;
mod dropouts;
mod howl;
mod jitter;
mod leveller;
mod notch;
mod overlap;
mod receiver;
mod replay;
mod room;
mod sender;
mod settings;
mod slack;
mod source;
mod speech_level;
mod stretch;
mod suppressor;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use arrival::{Arrival, Late};
pub use burst::{BurstStats, Frame};
pub use codec::{Codec, Decoder, excerpt, length};
pub use conditioner::{Conditioner, Conditioning, Suppression};
pub use cue::Cue;
pub use dropouts::Dropouts;
pub use howl::HowlGuard;
pub use notch::Notch;
pub use receiver::{Playback, Receiver};
pub use replay::{Recording, Replay};
pub use room::Level;
pub use sender::Sender;
pub use settings::{FrameLength, Settings};
pub use slack::TimerSlack;
pub use source::Source;

use crate::Time;

/// Samples a second. A sample is a tick of the RTP clock.
pub const RATE: u32 = crate::wire::CLOCK_RATE;

/// A length of sound, or a moment, in samples. Differences may be negative.
type Ticks = i64;
const MS: Ticks = RATE as Ticks / 1000;

fn ticks(span: Duration) -> Ticks {
    span.as_secs() as Ticks * Ticks::from(RATE) + Ticks::from(span.subsec_nanos()) * MS / 1_000_000
}

/// Rounds up, so that a deadline is never reached a tick early.
pub fn span(ticks: Ticks) -> Duration {
    let ticks = ticks.max(0) as u64;
    let rate = u64::from(RATE);
    Duration::from_secs(ticks / rate)
        + Duration::from_nanos((ticks % rate * 1_000_000_000).div_ceil(rate))
}

fn moment(ticks: Ticks) -> Time {
    Time::ZERO + span(ticks)
}

/// The sum of products. Eight running sums let the compiler use vector instructions.
fn dot(left: &[f32], right: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (left, right) in left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0) {
        for lane in 0..8 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum()
}

/// The root mean square of `samples`, where full scale is 1.
pub fn loudness(samples: &[f32]) -> f32 {
    (dot(samples, samples) / samples.len().max(1) as f32).sqrt()
}

/// Relative to full scale. Silence is far down, but finite.
pub fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.max(1e-9).log10()
}

pub fn amplitude(decibels: f32) -> f32 {
    10_f32.powf(decibels / 20.0)
}
