//! Noise suppression, gain control and a limiter for the microphone.

use std::time::Duration;

use super::leveller::{Bounds, Leveller};
use super::room::{Level, Room};
use super::suppressor::{BLOCK, Suppressor};

/// A loud voice is left to the listeners, so that the howl guard can tell when a loop is at its peak.
const MOST_GAIN_DB: f32 = 40.0;

/// By default nothing is done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Conditioning {
    /// Always ends in the limiter.
    pub gain_control: bool,
    pub noise_suppression: Suppression,
    pub limiter: bool,
}

impl Conditioning {
    /// `docs/performance.md` has the measurements behind it.
    pub const USUAL: Self =
        Self { gain_control: true, noise_suppression: Suppression::Auto, limiter: true };
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Suppression {
    /// Only in a noisy place, since it harms clean speech a little.
    Auto,
    On,
    #[default]
    Off,
}

#[derive(Debug, Default)]
pub struct Conditioner {
    pub settings: Conditioning,
    room: Room,
    suppressor: Suppressor,
    leveller: Leveller,
    was_speaking: bool,
}

impl Conditioner {
    /// The microphone has rested.
    pub fn listen_afresh(&mut self) {
        self.room.listen_afresh();
    }

    pub fn suppresses_noise(&self) -> bool {
        match self.settings.noise_suppression {
            Suppression::Auto => self.room.is_noisy(),
            chosen => chosen == Suppression::On,
        }
    }

    /// Of the last time that the user was speaking, before any gain.
    pub fn level(&self) -> Level {
        self.room.level()
    }

    /// The gain goes only by what comes while the user `is_speaking`, or it would follow a television.
    pub fn process(&mut self, samples: &mut [f32], is_speaking: bool) {
        if !std::mem::replace(&mut self.was_speaking, is_speaking) && is_speaking {
            self.room.begin_burst();
            self.leveller.begin_burst();
        }
        let suppresses_noise = self.suppresses_noise();
        for block in samples.as_chunks_mut::<BLOCK>().0 {
            self.room.note(block, is_speaking);
            // It runs between bursts too, so that it knows the noise by the first word.
            self.suppressor.process(block, suppresses_noise);
        }
        let Conditioning { gain_control, limiter, .. } = self.settings;
        if is_speaking && (gain_control || limiter) {
            let gain_db = 0.0..=if gain_control { MOST_GAIN_DB } else { 0.0 };
            let quietest_db = self.room.quietest_speech_db();
            self.leveller
                .apply(samples, &Bounds { gain_db, quietest_db, patience: Duration::ZERO });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{hiss, sine, speech};
    use crate::voice::{RATE, amplitude, decibels, loudness};

    fn usual() -> Conditioner {
        Conditioner { settings: Conditioning::USUAL, ..Conditioner::default() }
    }

    fn through(conditioner: &mut Conditioner, mut sound: Vec<f32>, is_speaking: bool) -> Vec<f32> {
        sound.chunks_mut(960).for_each(|frame| conditioner.process(frame, is_speaking));
        sound
    }

    fn over(mut sound: Vec<f32>, noise_db: f32) -> Vec<f32> {
        let noise = hiss(sound.len() as f32 / RATE as f32 + 1.0, noise_db);
        sound.iter_mut().zip(noise).for_each(|(sample, noise)| *sample += noise);
        sound
    }

    #[test]
    fn a_good_voice_in_a_quiet_room_is_not_touched() {
        let (mut conditioner, said) = (usual(), over(speech(4.0, -24.0), -75.0));
        through(&mut conditioner, hiss(2.0, -75.0), false);
        assert!(through(&mut conditioner, said.clone(), true) == said);
        assert_eq!((conditioner.level(), conditioner.suppresses_noise()), (Level::Good, false));
    }

    #[test]
    fn suppression_comes_with_the_noise_and_goes_with_it() {
        let mut conditioner = usual();
        let left = through(&mut conditioner, hiss(3.0, -40.0), false);
        assert!(conditioner.suppresses_noise());
        assert!(
            decibels(loudness(&left[120_000..])) < -46.0,
            "{}",
            decibels(loudness(&left[120_000..]))
        );
        through(&mut conditioner, hiss(7.0, -75.0), false);
        assert!(!conditioner.suppresses_noise());
    }

    #[test]
    fn breath_between_the_words_of_a_long_burst_is_not_taken_for_noise() {
        let mut conditioner = usual();
        through(&mut conditioner, hiss(2.0, -75.0), false);
        through(&mut conditioner, over(speech(9.0, -24.0), -54.0), true);
        assert!(!conditioner.suppresses_noise());
        through(&mut conditioner, hiss(2.0, -54.0), false);
        assert!(conditioner.suppresses_noise());
    }

    #[test]
    fn a_test_tone_is_not_taken_for_noise() {
        let tone = sine(440.0, RATE, 6.0);
        assert!(through(&mut usual(), tone.clone(), true) == tone);
    }

    #[test]
    fn a_television_between_two_bursts_does_not_change_the_gain() {
        let mut conditioner = usual();
        let mut burst = |between| {
            through(&mut conditioner, between, false);
            decibels(loudness(&through(&mut conditioner, speech(2.0, -26.0), true)))
        };
        let (before, after) = (burst(hiss(1.0, -80.0)), burst(speech(8.0, -55.0)));
        assert!((before - after).abs() < 1.0, "{before} {after}");
    }

    #[test]
    fn a_quiet_voice_is_brought_up_and_a_sudden_shout_does_not_clip() {
        let mut conditioner = usual();
        let sent = through(&mut conditioner, speech(3.0, -50.0), true);
        assert!((decibels(loudness(&sent[48_000..])) + 25.0).abs() < 4.0);
        let sent = through(&mut conditioner, speech(1.0, -18.0), true);
        assert!(sent.iter().filter(|sample| sample.abs() >= 1.0).count() < 20);
    }

    #[test]
    fn the_level_is_judged_before_any_gain() {
        let clipped =
            speech(3.0, -20.0).iter().map(|it| (it * amplitude(20.0)).clamp(-1.0, 1.0)).collect();
        let said = [hiss(3.0, -50.0), speech(3.0, -55.0), speech(3.0, -30.0), clipped];
        let level = |said| {
            let mut conditioner = usual();
            through(&mut conditioner, said, true);
            conditioner.level()
        };
        assert_eq!(
            said.map(level),
            [Level::NoSpeech, Level::TooQuiet, Level::Good, Level::TooLoud]
        );
    }
}
