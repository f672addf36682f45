//! A few seconds of the user's own voice, encoded as for the channel. None of it is sent.

use std::time::Duration;

use crate::time::{Time, ms};
use crate::voice::{Recording, Sender, Settings};
use crate::wire::Ssrc;

/// A sentence, and the second that a microphone may take to wake.
pub const LENGTH: Duration = ms(4000);

#[derive(Debug)]
pub struct MicrophoneTest {
    sender: Sender,
    recording: Recording,
    pub until: Time,
}

impl MicrophoneTest {
    pub fn begin(now: Time, voice: Settings, random: &mut fastrand::Rng) -> Self {
        let mut sender = Sender::new(Ssrc(0), Settings { tail: LENGTH, ..voice }, random);
        sender.open(now, false);
        Self { sender, recording: Recording::default(), until: now + LENGTH }
    }

    pub fn sender(&self) -> &Sender {
        &self.sender
    }

    pub fn capture(&mut self, now: Time, samples: &[f32]) {
        self.sender.capture(now, samples);
    }

    /// Gives the recording, once it is complete.
    pub fn advance(&mut self, now: Time) -> Option<Recording> {
        self.sender.advance(now);
        while let Some(packet) = self.sender.take_packet() {
            self.recording.push(&packet.payload);
        }
        self.sender.is_drained(now).then(|| std::mem::take(&mut self.recording))
    }
}
