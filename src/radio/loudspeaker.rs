//! What the user hears: voices and cue tones, at the volume chosen.

use std::time::Duration;

use super::{Cue, Effect, Event, Radio};
use crate::Time;
use crate::floor::StateName;
use crate::time::ms;
use crate::voice::{Playback, loudness};
use crate::wire::CallType;

/// The meter falls to zero this long after the last sound.
const METER_HOLD: Duration = ms(100);
/// An emergency is played at least this loud, whatever the volume, and when muted.
const EMERGENCY_VOLUME: u8 = 50;

#[derive(Debug)]
pub struct Loudspeaker {
    pub volume: u8,
    pub muted: bool,
    /// The burst being played out is an emergency.
    pub emergency: bool,
    /// The loudness of the latest sound, and when that was played.
    level: f32,
    played: Time,
}

impl Default for Loudspeaker {
    fn default() -> Self {
        Self { volume: 100, muted: false, emergency: false, level: 0.0, played: Time::ZERO }
    }
}

impl Loudspeaker {
    pub fn level(&self, now: Time) -> f32 {
        if now - self.played < METER_HOLD { self.level } else { 0.0 }
    }

    /// Squared, so that equal steps sound about equal.
    fn gain(&self, emergency: bool) -> f32 {
        let chosen = if self.muted { 0 } else { self.volume };
        let volume = if emergency { self.volume.max(EMERGENCY_VOLUME) } else { chosen };
        (f32::from(volume) / 100.0).powi(2)
    }
}

impl Radio {
    pub(super) fn play(&mut self, now: Time) {
        while let Some(playback) = self.receiver.poll(now) {
            match playback {
                Playback::Live(voice) => self.play_voice(now, voice, self.loudspeaker.emergency),
                Playback::Replayed(voice) => self.play_voice(now, voice, false),
                Playback::Frame(ssrc, payload) => {
                    self.effects.push(Effect::Frame { ssrc, payload });
                }
                Playback::Finished(ssrc, stats) => {
                    self.report(Event::Burst { ssrc, user: self.user_of(ssrc), stats });
                    let talker = self.hearing.as_ref().map(|(talker, _)| talker);
                    self.loudspeaker.emergency =
                        talker.is_some_and(|talker| talker.rank().call_type == CallType::Emergency);
                    if matches!(self.floor.state(), StateName::Silence | StateName::StartStop) {
                        self.sound(now, Cue::EndOfBurst);
                    }
                }
            }
        }
    }

    /// Of the cues of one step, only the last sounds.
    pub(super) fn sound(&mut self, now: Time, cue: Cue) {
        let gain = self.loudspeaker.gain(cue == Cue::Emergency);
        if gain > 0.0 {
            self.sender.expect_echo(now, cue);
            self.effects.retain(|effect| !matches!(effect, Effect::Cue { .. }));
            self.effects.push(Effect::Cue { cue, gain });
        }
    }

    fn play_voice(&mut self, now: Time, mut voice: Vec<f32>, emergency: bool) {
        self.loudspeaker.level = loudness(&voice);
        self.loudspeaker.played = now;
        let gain = self.loudspeaker.gain(emergency);
        if gain < 1.0 {
            for sample in &mut voice {
                *sample *= gain;
            }
        }
        self.effects.push(Effect::Play(voice));
    }
}
