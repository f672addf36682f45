//! What the microphone hears that is not the user: the last talker from our own speaker, our own
//! pips, noise and a howl. The go-ahead pip waits until the user can be heard.

use std::time::Duration;

use crate::time::{Time, ms};
use crate::voice::{Conditioner, Cue, HowlGuard, Notch, loudness, span};

/// From our speaker back to our microphone, with the devices' own buffers.
const ECHO: Duration = ms(120);
/// How long after a cue its echo may still arrive, over Bluetooth in a live room.
const CUE_ECHO: Duration = ms(400);
/// -50 dB: anything quieter does not carry that far.
const AUDIBLE: f32 = 0.003;

/// What becomes of the sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Dropped,
    Tested,
    Sent,
}

#[derive(Debug, Default)]
pub struct Microphone {
    pub conditioner: Conditioner,
    /// It has rested, and has yet to give sound.
    is_asleep: bool,
    pub owes_go_ahead: bool,
    /// When a real speaker will have played all that it has been given.
    pub speaker_runs_dry: Option<Time>,
    /// Until then it may hear another talker's voice from that speaker.
    echo_until: Time,
    notch: Option<(Notch, Time)>,
    howl: HowlGuard,
}

impl Microphone {
    /// The user's part of `samples`, and whether a howl has only now proved to be one.
    pub fn filter(&mut self, now: Time, samples: &[f32], purpose: Use) -> (Vec<f32>, bool) {
        if now < self.echo_until {
            return (vec![0.0; samples.len()], false);
        }
        self.notch.take_if(|(_, until)| *until <= now);
        let mut sound =
            self.notch.as_mut().map_or_else(|| samples.to_vec(), |(notch, _)| notch.apply(samples));
        self.conditioner.process(&mut sound, purpose != Use::Dropped);
        let has_howl = purpose == Use::Sent && self.howl.apply(now, samples, &mut sound);
        (sound, has_howl)
    }

    pub fn set_asleep(&mut self, is_asleep: bool) {
        self.is_asleep = is_asleep;
        if is_asleep {
            self.conditioner.listen_afresh();
        }
    }

    /// The speaker is given this.
    pub fn expect_voice(&mut self, now: Time, voice: &[f32]) {
        if let Some(runs_dry) = &mut self.speaker_runs_dry {
            *runs_dry = now.max(*runs_dry) + span(voice.len() as i64);
            if loudness(voice) > AUDIBLE {
                self.echo_until = *runs_dry + ECHO;
            }
        }
    }

    pub fn expect_cue(&mut self, now: Time, cue: Cue) {
        if cue.sounds_while_talking() {
            let notch =
                self.notch.take().map_or_else(|| Notch::at(Cue::TALKER_HZ), |(notch, _)| notch);
            self.notch = Some((notch, now + cue.length() + CUE_ECHO));
        }
    }

    /// Whether the pip is to sound now.
    pub fn take_go_ahead(&mut self, now: Time) -> bool {
        !self.is_asleep && now >= self.echo_until && std::mem::take(&mut self.owes_go_ahead)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        (self.owes_go_ahead && !self.is_asleep).then_some(self.echo_until)
    }
}
