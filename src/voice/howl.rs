//! Stops the howl of a microphone that hears a listener's speaker.
//!
//! Such a loop grows until our limiter holds it, and it repeats itself with each time round.
//! Loud speech does the first for moments, and never the second. The cure is to send less.
//! An alarm or a whistle does both, but is as loud as ever when we send less, and so is told apart.

use std::collections::VecDeque;
use std::time::Duration;

use super::{MS, dot, loudness};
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
/// A cut has helped if the microphone then hears less than this share, over so many steps. One that
/// clips cannot tell.
const FALLEN: f32 = 0.7;
const HEARD_STEPS: usize = 15;
const CLIPPED: f32 = 0.98;
/// A cut that has stood so long has stopped a howl. An alarm would have beeped again.
const PROVED: Duration = ms(1500);
/// From then on it is 18 dB at the most, through which speech is still understood.
const DEEPEST_STANDING: f32 = 0.125;
/// One howl may have been a whistle, so its cut ends with the burst. After a second, it stands until
/// the laptops may have been moved apart.
const AFTER_THE_BURST: Duration = ms(1000);
const UNTIL_MOVED: Duration = ms(120_000);
/// An alarm is let through for so long before it is tried again, since a howl may have joined it.
const LET_THROUGH: Duration = ms(10_000);

#[derive(Debug, Clone, Copy)]
struct Cut {
    gain: f32,
    /// When it was last deepened.
    since: Time,
    /// How loud the microphone was before any cut.
    heard: f32,
    until: Time,
    is_proved: bool,
}

#[derive(Debug, Default)]
pub struct HowlGuard {
    /// Less than a step.
    partial: Vec<f32>,
    history: VecDeque<f32>,
    /// The microphone's own loudness in each recent step, which is infinite if it clipped.
    heard: VecDeque<f32>,
    /// A bit for each recent step, the newest lowest.
    pinned: u32,
    /// The steps until the next check.
    wait: u32,
    cut: Option<Cut>,
    last_howl: Option<Time>,
    alarm_until: Time,
}

impl HowlGuard {
    /// `samples` are to be sent, and came from the microphone as `raw`. True if a howl has only now
    /// proved to be one.
    pub fn apply(&mut self, now: Time, raw: &[f32], samples: &mut [f32]) -> bool {
        self.cut.take_if(|cut| cut.until <= now);
        let is_clipped = raw.iter().any(|sample| sample.abs() >= CLIPPED);
        let heard = if is_clipped { f32::INFINITY } else { loudness(raw) };
        self.partial.extend(&*samples);
        while self.partial.len() >= STEP {
            let step: Vec<_> = self.partial.drain(..STEP).collect();
            self.heard.push_front(heard);
            self.heard.truncate(HEARD_STEPS);
            if self.is_suspect(&step) && now >= self.alarm_until {
                self.try_cut(now);
            }
        }
        let Some(cut) = &mut self.cut else { return false };
        cut.until = cut.until.max(now + AFTER_THE_BURST);
        let has_helped = now - cut.since >= PROVED;
        if has_helped {
            cut.gain = cut.gain.max(DEEPEST_STANDING);
        }
        for sample in samples {
            *sample *= cut.gain;
        }
        let is_news = has_helped && !std::mem::replace(&mut cut.is_proved, true);
        if is_news && self.last_howl.replace(now).is_some_and(|last| now - last < UNTIL_MOVED) {
            cut.until = now + UNTIL_MOVED;
        }
        is_news
    }

    /// Cuts deeper, unless the last cut has shown that this is no loop.
    fn try_cut(&mut self, now: Time) {
        let heard = self.heard.iter().copied().fold(0.0, f32::max);
        let is_in_vain = |cut: &Cut| {
            let is_as_loud = heard.is_finite() && heard > FALLEN * cut.heard;
            is_as_loud || cut.gain <= DEEPEST
        };
        self.wait = TO_COME_ROUND;
        self.cut = match self.cut {
            Some(cut) if is_in_vain(&cut) => {
                self.alarm_until = now + LET_THROUGH;
                None
            }
            Some(cut) => Some(Cut { gain: (cut.gain * CUT).max(DEEPEST), since: now, ..cut }),
            None => Some(Cut { gain: CUT, since: now, heard, until: now, is_proved: false }),
        };
    }

    fn is_suspect(&mut self, step: &[f32]) -> bool {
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
    use crate::testing::{sine, speech, vowel};
    use crate::voice::codec::{Codec, Decoder, Encoder};
    use crate::voice::{RATE, amplitude, decibels};

    /// The level of each frame that is sent, if it comes back through Opus this much louder and
    /// so many frames later.
    fn in_a_room(spoken: &[f32], gain: f32, frames: usize) -> (Vec<f32>, bool) {
        let (mut guard, mut encoder, mut decoder) =
            (HowlGuard::default(), Encoder::new(Codec::Opus), Decoder::new(Codec::Opus));
        let mut air = VecDeque::from(vec![0.0; 960 * frames]);
        let (mut spoken, mut is_told) = (spoken.iter(), false);
        let frame = |count: u64| {
            let heard = air.drain(..960).map(|echo| gain * echo + spoken.next().unwrap_or(&0.0));
            let raw: Vec<_> = heard.map(|sample| sample.clamp(-1.0, 1.0)).collect();
            let mut frame: Vec<_> = raw.iter().map(|sample| sample.clamp(-0.95, 0.95)).collect();
            is_told |= guard.apply(Time::ZERO + ms(20 * count), &raw, &mut frame);
            air.extend(decoder.decode(&encoder.encode(&frame, 0)));
            loudness(&frame)
        };
        ((0..400).map(frame).collect(), is_told)
    }

    #[test]
    fn a_howl_is_stopped_within_a_second_whatever_its_gain_and_delay() {
        for (decibels, frames) in [(2.0, 3), (6.0, 2), (10.0, 5), (6.0, 14)] {
            let (levels, is_told) = in_a_room(&vowel(0.6, 0.3), amplitude(decibels), frames);
            let loud = levels.iter().filter(|&&level| level > 0.3).count();
            assert!(
                is_told && loud <= 50 && levels[399] < 0.1,
                "{decibels} dB, {frames}: {loud} {levels:?}"
            );
        }
    }

    /// The gain of each frame of `sound`, from this second on, and whether a howl was told of.
    fn gains_db(guard: &mut HowlGuard, second: u64, sound: &[f32]) -> (Vec<f32>, bool) {
        let mut is_told = false;
        let gain = |(raw, count): (&[f32], u64)| {
            let mut sent = raw.to_vec();
            is_told |= guard.apply(Time::ZERO + ms(1000 * second + 20 * count), raw, &mut sent);
            decibels(loudness(&sent)) - decibels(loudness(raw))
        };
        (sound.chunks(960).zip(0..).map(gain).collect(), is_told)
    }

    /// On for so many frames of each fifty.
    fn alarm(seconds: f64, peak: f32, frames_on: usize) -> Vec<f32> {
        let beep = |(at, sample): (usize, f32)| {
            if at / 960 % 50 < frames_on { (2.0 * peak * sample).clamp(-1.0, 1.0) } else { 0.0 }
        };
        sine(3100.0, RATE, seconds).into_iter().enumerate().map(beep).collect()
    }

    #[test]
    fn an_alarm_gets_the_level_back_at_once_and_is_not_called_a_howl() {
        for (peak, frames_on, within) in
            [(0.7, 50, 45), (0.7, 25, 65), (3.0, 50, 105), (3.0, 25, 170)]
        {
            let (gains, is_told) =
                gains_db(&mut HowlGuard::default(), 0, &alarm(9.0, peak, frames_on));
            let last_cut = gains.iter().rposition(|&gain| gain < -0.1).unwrap();
            assert!(last_cut < within && !is_told, "{peak} {frames_on}: {last_cut} {is_told}");
        }
    }

    #[test]
    fn one_whistle_costs_nothing_of_the_next_burst_but_a_second_howl_is_held_down() {
        let (mut guard, words) = (HowlGuard::default(), speech(3.0, -26.0));
        let dies_when_cut = [alarm(0.4, 0.9, 50), words.clone()].concat();
        let mut least_gain_after = |second| {
            assert!(gains_db(&mut guard, second, &dies_when_cut).1);
            gains_db(&mut guard, second + 6, &words).0.into_iter().fold(0.0, f32::min).round()
                as i32
        };
        assert_eq!([0, 20, 200].map(&mut least_gain_after), [0, -12, 0]);
    }

    #[test]
    fn a_howl_that_took_deep_cuts_leaves_speech_18_db_down_at_the_most() {
        let sound = [alarm(1.6, 3.0, 50), vowel(3.0, 0.2)].concat();
        let (gains, _) = gains_db(&mut HowlGuard::default(), 0, &sound);
        assert!(gains[90] < -35.0 && gains[160..].iter().all(|&gain| gain > -18.1), "{gains:?}");
    }

    #[test]
    fn a_shout_that_clips_and_a_steady_tone_are_left_alone() {
        for sound in [vowel(3.0, 4.0), sine(700.0, RATE, 3.0)] {
            assert!(!in_a_room(&sound, 0.0, 1).1);
        }
    }
}
