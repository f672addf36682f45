//! The user's side of a radio: the switchboard, and the two things that it can hear or record
//! without any channel, which are the history and the microphone test.

use super::history::{History, Scene};
use super::microphone_test::MicrophoneTest;
use super::session::Session;
use super::switchboard::{Circuit, Switchboard};
use super::talkgroup::Talkgroup;
use crate::effect::{Effect, Event};
use crate::roster::Roster;
use crate::time::{Time, earliest};
use crate::voice::{Codec, Sender};
use crate::wire::CallType;

#[derive(Debug)]
pub struct Console {
    pub switchboard: Switchboard,
    pub history: History,
    test: Option<MicrophoneTest>,
    codec: Codec,
}

impl Console {
    pub fn new(codec: Codec) -> Self {
        Self { switchboard: Switchboard::new(), history: History::default(), test: None, codec }
    }

    pub fn test(&self) -> Option<&MicrophoneTest> {
        self.test.as_ref()
    }

    /// Ends any replay, and any earlier test. A press does so too, with no new test.
    pub fn set_test(&mut self, test: Option<MicrophoneTest>) {
        self.history.stop_replay();
        self.test = test;
    }

    /// Plays the history's entry of this number, if a replay has been given the speaker.
    pub fn replay(&mut self, number: Option<u64>, is_talking: bool) -> Vec<Effect> {
        let refusal = match number {
            None => "nothing earlier to replay",
            Some(number) if self.switchboard.has_speaker(Circuit::Replay) && !is_talking => {
                self.history.replay(number, self.codec);
                return Vec::new();
            }
            Some(_) => "cannot replay while someone is talking",
        };
        vec![Event::warning(refusal).into()]
    }

    /// The microphone's sound goes to a test, or else to `sender`.
    pub fn capture(&mut self, now: Time, samples: &[f32], sender: &mut Sender) {
        let silence = self.switchboard.hears_speaker(now).then(|| vec![0.0; samples.len()]);
        let samples = silence.as_deref().unwrap_or(samples);
        match &mut self.test {
            Some(test) => test.capture(now, samples),
            None => sender.capture(now, samples),
        }
    }

    /// Notes in the history what a channel did, or a `private` call on it, and gives what the user
    /// is to get of that.
    pub fn pass(
        &mut self,
        now: Time,
        group: &Talkgroup,
        private: Option<&Session>,
        mut effects: Vec<Effect>,
    ) -> Vec<Effect> {
        let (circuit, channel, session) = match private {
            Some(private) => (Circuit::Private, None, private),
            None => (Circuit::Channel(group.slot), Some(group.name()), &group.session),
        };
        let is_emergency = session.listener().is_emergency();
        let missed = self.switchboard.misses(circuit, is_emergency);
        let scene = Scene { now, circuit, channel, session, roster: &group.roster, missed };
        group.label_with_channel(&mut effects);
        for effect in &effects {
            self.history.note(scene, effect);
        }
        self.switchboard.pass(now, circuit, is_emergency, effects)
    }

    /// Gives the speaker to one of the `live` voices, or to a replay. One that loses it stops.
    pub fn assign_speaker(
        &mut self,
        live: impl Iterator<Item = (Circuit, CallType)>,
        wants_replay: bool,
        is_talking: bool,
    ) {
        let replay = wants_replay.then_some((Circuit::Replay, CallType::Normal));
        self.switchboard.assign_speaker(live.chain(replay), is_talking);
        if !self.switchboard.has_speaker(Circuit::Replay) {
            self.history.stop_replay();
        }
    }

    /// A test that is complete is played back.
    pub fn advance_test(&mut self, now: Time, roster: &Roster) {
        if let Some(recording) = self.test.as_mut().and_then(|test| test.advance(now)) {
            self.test = None;
            let number = self.history.note_test(now, roster, recording);
            self.history.replay(number, self.codec);
        }
    }

    /// The sound of a replay, and a go-ahead pip that has waited.
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        let mut effects =
            self.switchboard.pass(now, Circuit::Replay, false, self.history.advance(now));
        effects.extend(self.switchboard.advance(now));
        effects
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let test = self.test.as_ref().and_then(|test| test.sender().next_deadline());
        earliest([test, self.switchboard.next_deadline(), self.history.next_deadline()])
    }
}
