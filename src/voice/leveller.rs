//! Brings a voice to the usual loudness, and keeps it from clipping.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::speech_level::SpeechLevel;
use super::{Ticks, amplitude, decibels, loudness, span};
use crate::time::ms;

/// Of syllables. Whole sentences then have about the -26 dB that ITU-T P.56 takes as nominal.
pub const USUAL_DB: f32 = -22.0;
/// Syllables differ, so the gain is left alone while it is no further off than this: at the first,
/// and once so much speech has been heard. A voice that is about right is thus never touched.
const FIRST_TOLERANCE_DB: f32 = 7.0;
const TOLERANCE_DB: f32 = 2.0;
const SURE_AFTER: Duration = ms(1500);
/// A phrase's first syllable may well be this much weaker than the rest.
const WEAK_START_DB: f32 = 12.0;
/// No boost makes a syllable louder than this. A howl, which goes on, must be let rise to be found.
const LOUDEST_DB: f32 = -11.0;
const GOES_ON: Duration = ms(400);
const DB_A_SECOND: f32 = 100.0;
/// What a talker's earlier bursts count for.
const REMEMBERED: Duration = ms(1000);
const CEILING: f32 = 0.95;
/// The gain falls within this share of a block, so that a sudden loud sound hardly clips.
const ATTACK: f32 = 0.05;

/// What a leveller may do to one block.
#[derive(Debug, Clone)]
pub struct Bounds {
    pub gain_db: RangeInclusive<f32>,
    /// Anything quieter is the room.
    pub quietest_db: f32,
    /// So much of a voice must be heard before it is boosted.
    pub patience: Duration,
}

#[derive(Debug, Clone, Default)]
pub struct Leveller {
    speech: SpeechLevel,
    wanted_db: f32,
    gain_db: f32,
}

impl Leveller {
    pub fn begin_burst(&mut self) {
        self.speech.begin_again(REMEMBERED);
    }

    pub fn apply(&mut self, sound: &mut [f32], bounds: &Bounds) {
        let (level, length) = (loudness(sound), span(sound.len() as Ticks));
        self.speech.note(level, length, amplitude(bounds.quietest_db));
        self.choose_gain(bounds.patience);
        let peak = sound.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        let mut most = bounds.gain_db.end().min(decibels(CEILING) - decibels(peak.min(f32::MAX)));
        if self.speech.unbroken_for() < GOES_ON {
            most = most.min((LOUDEST_DB - decibels(level)).max(0.0));
        }
        let (before, step) = (self.gain_db, DB_A_SECOND * length.as_secs_f32());
        self.gain_db = self
            .wanted_db
            .max(*bounds.gain_db.start())
            .clamp(before - step, before + step)
            .min(most);
        if before == 0.0 && self.gain_db == 0.0 {
            return;
        }
        let (from, to) = (amplitude(before), amplitude(self.gain_db));
        let ramp = sound.len() as f32 * if before > most { ATTACK } else { 1.0 };
        for (at, sample) in sound.iter_mut().enumerate() {
            *sample =
                (*sample * (from + (to - from) * (at as f32 / ramp).min(1.0))).clamp(-1.0, 1.0);
        }
    }

    fn choose_gain(&mut self, patience: Duration) {
        let Some(voice) = self.speech.voice() else { return };
        let mut right = USUAL_DB - decibels(voice.loudness());
        if voice.length < patience {
            right = right.min(self.wanted_db.max(0.0));
        } else if voice.pieces == 1 && right > 0.0 {
            right = (right - WEAK_START_DB).max(0.0);
        }
        let doubt = 1.0 - voice.length.div_duration_f32(SURE_AFTER).min(1.0);
        let tolerance = TOLERANCE_DB + (FIRST_TOLERANCE_DB - TOLERANCE_DB) * doubt;
        if (right - self.wanted_db).abs() > tolerance {
            self.wanted_db = if right.abs() > tolerance { right } else { 0.0 };
        }
    }
}
