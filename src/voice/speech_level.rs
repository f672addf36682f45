//! How loud a voice is, judged by its syllables. A steady sound has none, and so counts for nothing.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::time::ms;

/// A syllable stands so far above the valley before it, and ends when the sound falls as far below it.
const SWING: f32 = 2.8;
/// Shorter is a click, and longer a tone.
const SYLLABLE: RangeInclusive<Duration> = ms(60)..=ms(800);
/// A beep is as long as a syllable, but for half of that its loudness changes by less than this share.
const LEVEL: f32 = 0.04;
/// So much of them is averaged.
const MEMORY: Duration = ms(6000);
/// A syllable that is this much louder than the voice is another voice, and the last was only the
/// background. So are weaker ones, if nothing else is heard for so long.
const ANOTHER_VOICE: f32 = 4.0;
const WEAKER_FOR: Duration = ms(800);

/// The mean of some sound.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mean {
    power: f32,
    pub length: Duration,
    pub pieces: u32,
}

impl Mean {
    pub fn loudness(self) -> f32 {
        self.power.sqrt()
    }

    fn add(&mut self, loudness: f32, length: Duration) {
        (self.length, self.pieces) =
            (MEMORY.min(self.length + length), self.pieces.saturating_add(1));
        self.power += (loudness * loudness - self.power) * length.div_duration_f32(self.length);
    }
}

#[derive(Debug, Clone, Default)]
pub struct SpeechLevel {
    /// The least loudness since the last syllable.
    valley: f32,
    syllable: Option<Mean>,
    /// The last loudness, and for how much of this syllable that has hardly changed.
    last: f32,
    level_for: Duration,
    voice: Mean,
    /// The syllables since the last that was anything like the voice.
    weaker: Mean,
}

impl SpeechLevel {
    /// Takes the loudness of the next `length` of sound. Syllables below the `quietest` are ignored.
    pub fn note(&mut self, loudness: f32, length: Duration, quietest: f32) {
        if length.is_zero() || !loudness.is_finite() {
            return;
        }
        if let Some(mean) = self.syllable.take_if(|it| loudness * SWING < it.loudness()) {
            let is_beep = std::mem::take(&mut self.level_for) * 2 >= mean.length;
            if !is_beep
                && SYLLABLE.contains(&mean.length)
                && mean.loudness() >= quietest.max(self.valley * SWING)
            {
                self.add(mean);
            }
            self.valley = loudness;
        }
        if self.syllable.is_some() || loudness > self.valley * SWING {
            self.syllable.get_or_insert_default().add(loudness, length);
            if (loudness - self.last).abs() < LEVEL * loudness {
                self.level_for += length;
            }
        } else {
            self.valley = self.valley.min(loudness);
        }
        self.last = loudness;
    }

    /// Of its syllables, once there has been one.
    pub fn voice(&self) -> Option<Mean> {
        Some(self.voice).filter(|voice| voice.pieces > 0)
    }

    /// How long the sound has gone on without a valley.
    pub fn unbroken_for(&self) -> Duration {
        self.syllable.map_or(Duration::ZERO, |syllable| syllable.length)
    }

    /// The talker may have moved since, so what was heard counts for no more than this.
    pub fn begin_again(&mut self, worth: Duration) {
        let voice = Mean { length: self.voice.length.min(worth), ..self.voice };
        *self = Self { voice, ..Self::default() };
    }

    fn add(&mut self, syllable: Mean) {
        let (loudness, usual) = (syllable.loudness(), self.voice.loudness());
        if loudness * ANOTHER_VOICE < usual {
            self.weaker.add(loudness, syllable.length);
            if self.weaker.length >= WEAKER_FOR {
                self.voice = std::mem::take(&mut self.weaker);
            }
            return;
        } else if loudness > usual * ANOTHER_VOICE {
            self.voice = Mean::default();
        }
        self.weaker = Mean::default();
        self.voice.add(loudness, syllable.length);
    }
}
