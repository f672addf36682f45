//! Whether what the microphone hears is the user. The go-ahead pip waits until it is.

use std::time::Duration;

use crate::time::{Time, ms};

/// From our speaker back to our microphone, with the devices' own buffers.
const ECHO: Duration = ms(120);
/// -50 dB: anything quieter does not carry that far.
const AUDIBLE: f32 = 0.003;

#[derive(Debug, Default)]
pub struct Gate {
    /// The microphone has rested, and has yet to give sound.
    is_asleep: bool,
    /// When a real speaker will have played all that it has been given.
    runs_dry: Option<Time>,
    /// Until then the microphone may hear another talker's voice from that speaker.
    echo_until: Time,
    owes_go_ahead: bool,
}

impl Gate {
    pub fn set_asleep(&mut self, is_asleep: bool) {
        self.is_asleep = is_asleep;
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.runs_dry = Some(runs_dry);
    }

    /// The speaker is given voice of this `length` and `level`.
    pub fn note_voice(&mut self, now: Time, length: Duration, level: f32) {
        if let Some(runs_dry) = &mut self.runs_dry {
            *runs_dry = now.max(*runs_dry) + length;
            if level > AUDIBLE {
                self.echo_until = *runs_dry + ECHO;
            }
        }
    }

    pub fn hears_speaker(&self, now: Time) -> bool {
        now < self.echo_until
    }

    pub fn set_owes_go_ahead(&mut self, owes: bool) {
        self.owes_go_ahead = owes;
    }

    /// Whether the pip is to sound now.
    pub fn take_go_ahead(&mut self, now: Time) -> bool {
        !self.is_asleep && !self.hears_speaker(now) && std::mem::take(&mut self.owes_go_ahead)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        (self.owes_go_ahead && !self.is_asleep).then_some(self.echo_until)
    }
}
