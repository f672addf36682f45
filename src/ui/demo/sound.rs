//! The demo's voices, and the speaker that plays them if there is one.

use std::f32::consts::{PI, TAU};
use std::time::Duration;

use crate::audio::{self, Device, DeviceEvent, Endpoint, Speaker};
use crate::radio::{Cue, Effect, Source};
use crate::time::ms;
use crate::voice::RATE;

/// Voice comes a tick at a time, so this much silence goes before it.
const LEAD: Duration = ms(60);
const PITCHES: [f32; 4] = [210.0, 120.0, 255.0, 95.0];
/// The first two formants of five vowels, in hertz.
const VOWELS: [[f32; 2]; 5] =
    [[730.0, 1090.0], [530.0, 1840.0], [300.0, 2200.0], [570.0, 840.0], [320.0, 870.0]];
const SYLLABLE: usize = RATE as usize / 5;

/// Wordless murmur, at a pitch of the user's own: vowels as two resonances rung by each pitch
/// pulse.
pub fn voice(user: usize) -> Source {
    let mut random = fastrand::Rng::with_seed(user as u64);
    let mut syllable = || {
        let vowel = VOWELS[random.usize(..VOWELS.len())];
        let level = if random.u8(..6) == 0 { 0.0 } else { 0.25 };
        let period =
            (RATE as f32 / (PITCHES[user % PITCHES.len()] * (0.9 + 0.2 * random.f32()))) as usize;
        let ring = |time: f32| {
            (-400.0 * time).exp()
                * ((TAU * vowel[0] * time).sin() + 0.5 * (TAU * vowel[1] * time).sin())
        };
        let pulse: Vec<_> = (0..period).map(|at| ring(at as f32 / RATE as f32)).collect();
        (0..SYLLABLE)
            .map(|at| level * (PI * at as f32 / SYLLABLE as f32).sin() * pulse[at % period])
            .collect::<Vec<_>>()
    };
    // Long enough for the default talk limit.
    Source::Clip((0..155).flat_map(|_| syllable()).collect())
}

pub struct Listener {
    device: Option<Device<Speaker>>,
    speaker: Option<Speaker>,
    /// Several radios give the same cue at about the same time.
    last_cue: Option<(Cue, std::time::Instant)>,
}

impl Listener {
    pub fn open(output: Endpoint) -> Self {
        Self {
            device: output.is_device().then(|| audio::open_speaker(output)),
            speaker: None,
            last_cue: None,
        }
    }

    pub fn play(&mut self, sounds: impl Iterator<Item = Effect>) {
        while let Some(news) = self.device.as_mut().and_then(Device::try_event) {
            self.speaker = if let DeviceEvent::Item(speaker) = news { Some(speaker) } else { None };
        }
        let Some(speaker) = &mut self.speaker else { return };
        for sound in sounds {
            match sound {
                Effect::Play(voice) => {
                    let (left, block) = speaker.runs_dry();
                    if left <= block {
                        speaker.play(&vec![0.0; (LEAD * RATE).as_secs() as usize]);
                    }
                    speaker.play(&voice);
                }
                Effect::Cue { cue, gain }
                    if self
                        .last_cue
                        .is_none_or(|(last, at)| last != cue || at.elapsed() > ms(500)) =>
                {
                    self.last_cue = Some((cue, std::time::Instant::now()));
                    speaker.cue(cue, gain);
                }
                _ => {}
            }
        }
    }
}
