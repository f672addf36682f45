//! Stops the howl of a microphone that hears a listener's speaker.
//!
//! Such a loop grows until our limiter holds it, and it repeats itself with each time round.
//! Loud speech does the first for moments, and never the second. The cure is to send less.

use std::collections::VecDeque;
use std::time::Duration;

use super::{MS, dot};
use crate::time::{Time, ms};

/// Sound is judged in steps of this many samples, and one that peaks above this is pinned.
const STEP: usize = 10 * MS as usize;
const PINNED: f32 = 0.55;
/// This many pinned steps, of the last 32, are suspect.
const SUSPECT: u32 = 24;
/// The comparison is made at a third of the rate, and no more often than every so many steps.
const THINNED: usize = 3;
const BETWEEN_CHECKS: u32 = 5;
/// How much sound is compared, and with that of how long before. A voice's pitch wanders within
/// the shortest, and the longest is a loop through a link that fades.
const WINDOW: usize = 150 * MS as usize / THINNED;
const LAGS: std::ops::Range<usize> = 40 * MS as usize / THINNED..400 * MS as usize / THINNED;
const REPEATS: f32 = 0.8;
/// Each cut is 12 dB, and gets this many steps to come round before the next.
const CUT: f32 = 0.25;
const DEEPEST: f32 = CUT * CUT * CUT;
const TO_COME_ROUND: u32 = 60;
/// By then the laptops may have been moved apart.
const CUT_FOR: Duration = ms(120_000);

#[derive(Debug, Default)]
pub struct HowlGuard {
    /// Less than a step.
    partial: Vec<f32>,
    history: VecDeque<f32>,
    /// A bit for each recent step, the newest lowest.
    pinned: u32,
    /// The steps until the next check.
    wait: u32,
    /// The gain, and until when.
    cut: Option<(f32, Time)>,
}

impl HowlGuard {
    /// Whether it has only now begun to hold a howl down.
    pub fn apply(&mut self, now: Time, samples: &mut [f32]) -> bool {
        self.cut.take_if(|(_, until)| *until <= now);
        let was_cutting = self.cut.is_some();
        self.partial.extend(&*samples);
        while self.partial.len() >= STEP {
            let step: Vec<_> = self.partial.drain(..STEP).collect();
            if self.is_howl(&step) {
                let gain = self.cut.map_or(1.0, |(gain, _)| gain);
                self.cut = Some(((gain * CUT).max(DEEPEST), now + CUT_FOR));
                self.wait = TO_COME_ROUND;
            }
        }
        if let Some((gain, _)) = self.cut {
            for sample in samples {
                *sample *= gain;
            }
        }
        !was_cutting && self.cut.is_some()
    }

    fn is_howl(&mut self, step: &[f32]) -> bool {
        self.history
            .extend(step.as_chunks::<THINNED>().0.iter().map(|three| three.iter().sum::<f32>()));
        self.history.drain(..self.history.len().saturating_sub(WINDOW + LAGS.end));
        self.pinned = self.pinned << 1 | u32::from(step.iter().any(|sample| sample.abs() > PINNED));
        self.wait = self.wait.saturating_sub(1);
        if self.wait > 0 || self.pinned.count_ones() < SUSPECT {
            return false;
        }
        self.wait = BETWEEN_CHECKS;
        repeats(self.history.make_contiguous())
    }
}

/// Whether the end of `sound` is much like what came some lag before.
fn repeats(sound: &[f32]) -> bool {
    let Some(start) = sound.len().checked_sub(WINDOW) else { return false };
    let latest = &sound[start..];
    let energy = dot(latest, latest);
    LAGS.take_while(|&lag| lag <= start).any(|lag| {
        let earlier = &sound[start - lag..][..WINDOW];
        dot(latest, earlier).powi(2) > REPEATS.powi(2) * energy * dot(earlier, earlier)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;
    use crate::voice::codec::{Codec, Decoder, Encoder};
    use crate::voice::{RATE, loudness};

    /// A voice's buzz, with a pitch that wanders by a few percent.
    fn vowel(seconds: f32, level: f32) -> Vec<f32> {
        let mut phase = 0.0;
        let sample = |at: u32| {
            let time = at as f32 / RATE as f32;
            phase += (140.0 - 15.0 * time + 3.0 * (31.0 * time).sin()) / RATE as f32;
            let since_pulse = phase.fract() / 140.0;
            level * (-400.0 * since_pulse).exp() * (4400.0 * since_pulse).sin()
        };
        (0..(seconds * RATE as f32) as u32).map(sample).collect()
    }

    /// The level of each frame that is sent, if it comes back through Opus this much louder and
    /// so many frames later.
    fn in_a_room(spoken: &[f32], gain: f32, frames: usize) -> (Vec<f32>, bool) {
        let (mut guard, mut encoder, mut decoder) =
            (HowlGuard::default(), Encoder::new(Codec::Opus), Decoder::new(Codec::Opus));
        let mut air = VecDeque::from(vec![0.0; 960 * frames]);
        let (mut spoken, mut is_told) = (spoken.iter(), false);
        let frame = |count: u64| {
            let heard = air.drain(..960).map(|echo| gain * echo + spoken.next().unwrap_or(&0.0));
            let mut frame: Vec<_> = heard.map(|sample| sample.clamp(-0.95, 0.95)).collect();
            is_told |= guard.apply(Time::ZERO + ms(20 * count), &mut frame);
            air.extend(decoder.decode(&encoder.encode(&frame, 0)));
            loudness(&frame)
        };
        ((0..400).map(frame).collect(), is_told)
    }

    #[test]
    fn a_howl_is_stopped_within_a_second_whatever_its_gain_and_delay() {
        for (decibels, frames) in [(2.0, 3), (6.0, 2), (10.0, 5), (6.0, 14)] {
            let (levels, is_told) =
                in_a_room(&vowel(0.6, 0.3), 10_f32.powf(decibels / 20.0), frames);
            let loud = levels.iter().filter(|&&level| level > 0.3).count();
            assert!(
                is_told && loud <= 50 && levels[399] < 0.1,
                "{decibels} dB, {frames}: {loud} {levels:?}"
            );
        }
    }

    #[test]
    fn a_shout_that_clips_and_a_steady_tone_are_left_alone() {
        for sound in [vowel(3.0, 4.0), sine(700.0, RATE, 3.0)] {
            assert!(!in_a_room(&sound, 0.0, 1).1);
        }
    }
}
