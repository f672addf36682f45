//! What the microphone hears before anything is done to it: how noisy the place is, and how loud
//! the user.

use std::collections::VecDeque;
use std::time::Duration;

use super::leveller::USUAL_DB;
use super::speech_level::SpeechLevel;
use super::{amplitude, decibels, loudness};
use crate::time::ms;

const BLOCK_LENGTH: Duration = ms(10);
/// The noise is the quietest stretch of so many blocks in the last four seconds, in which any speech
/// has a pause. If the last second has been steady, that is enough.
const STRETCH: usize = 5;
const STRETCHES: usize = 80;
const A_SECOND: usize = 20;
/// In steady sound, three stretches in four are within this of the quietest.
const STEADY_DB: f32 = 7.0;
/// Suppression helps where speech is less than this far above the noise. It stops once that has been
/// more than the second for a while.
const NOISY_DB: f32 = 34.0;
const QUIET_DB: f32 = 40.0;
/// The gaps between words are not as quiet as the room, so amid speech the noise seems this much more.
const GAPS_DB: f32 = 5.0;
/// Other people's chatter rises about this far above the noise.
const CHATTER_DB: f32 = 15.0;
/// Gain control makes up for more, but brings the microphone's hiss along.
const TOO_QUIET_DB: f32 = -42.0;
const INAUDIBLE_DB: f32 = -70.0;
const CLIPPED: f32 = 0.99;
/// A knock on the table clips fewer blocks.
const TOO_MANY_CLIPPED: u32 = 10;

/// What is to be said of the level at which the user last spoke.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    NoSpeech,
    TooQuiet,
    Good,
    TooLoud,
}

#[derive(Debug, Default)]
pub struct Room {
    /// The power of each block of the stretch under way.
    stretch: Vec<f32>,
    /// In decibels, the newest first.
    stretches: VecDeque<f32>,
    noise_db: Option<f32>,
    is_noisy: bool,
    /// For how many stretches the noise has been too little to suppress.
    quiet_for: usize,
    /// Of the user's latest burst, and of the last before it that had any speech.
    speech: SpeechLevel,
    earlier_speech_db: Option<f32>,
    clipped: u32,
}

impl Room {
    /// After a rest, in which the user may have walked anywhere.
    pub fn listen_afresh(&mut self) {
        self.stretches.clear();
    }

    pub fn begin_burst(&mut self) {
        self.earlier_speech_db = self.speech_db().or(self.earlier_speech_db);
        (self.speech, self.clipped) = Default::default();
    }

    /// Unless the user `is_speaking`, any voice is someone else's.
    pub fn note(&mut self, block: &[f32], is_speaking: bool) {
        let level = loudness(block);
        if is_speaking {
            self.speech.note(level, BLOCK_LENGTH, amplitude(self.quietest_speech_db()));
            self.clipped += u32::from(block.iter().any(|sample| sample.abs() >= CLIPPED));
        }
        self.stretch.push(level * level);
        if self.stretch.len() == STRETCH {
            let power = self.stretch.drain(..).sum::<f32>() / STRETCH as f32;
            self.stretches.push_front(decibels(power.sqrt()));
            self.stretches.truncate(STRETCHES);
            self.judge_noise(is_speaking && self.speech.voice().is_some());
        }
    }

    pub fn is_noisy(&self) -> bool {
        self.is_noisy
    }

    /// Anything quieter is not the user.
    pub fn quietest_speech_db(&self) -> f32 {
        self.noise_db.map_or(INAUDIBLE_DB, |noise| INAUDIBLE_DB.max(noise + CHATTER_DB))
    }

    pub fn level(&self) -> Level {
        match self.speech_db() {
            _ if self.clipped >= TOO_MANY_CLIPPED => Level::TooLoud,
            Some(TOO_QUIET_DB..) => Level::Good,
            Some(_) => Level::TooQuiet,
            None => Level::NoSpeech,
        }
    }

    fn speech_db(&self) -> Option<f32> {
        self.speech.voice().map(|voice| decibels(voice.loudness()))
    }

    fn judge_noise(&mut self, is_amid_speech: bool) {
        let mut lately: Vec<_> = self.stretches.iter().copied().take(A_SECOND).collect();
        if lately.len() < A_SECOND {
            return;
        }
        lately.sort_by(f32::total_cmp);
        if lately[A_SECOND * 3 / 4] - lately[0] < STEADY_DB {
            self.stretches.truncate(A_SECOND);
        }
        let noise = self.stretches.iter().copied().fold(0.0, f32::min);
        let speech = self.speech_db().or(self.earlier_speech_db).unwrap_or(USUAL_DB);
        self.noise_db = Some(noise);
        let margin = speech - noise;
        let least = if is_amid_speech { NOISY_DB - GAPS_DB } else { NOISY_DB };
        self.quiet_for = if margin > QUIET_DB { self.quiet_for + 1 } else { 0 };
        // A steady sound that no voice rises above is what the user means to send, such as a test tone.
        self.is_noisy |= (0.0..least).contains(&margin);
        self.is_noisy &= self.quiet_for < STRETCHES;
    }
}
