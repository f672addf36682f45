//! The user's side of a radio: all that it has once, however many channels it hears.

use super::history::History;
use super::microphone::Microphone;
use super::microphone_test::MicrophoneTest;
use super::ptt::PttGuard;
use super::settings::{Presence, Settings};
use super::switchboard::{Switchboard, Voice};
use super::walk::Walk;
use crate::call::private::PrivateCalls;
use crate::effect::{ChannelId, Conversation, Effect, Event};
use crate::fault::Fault;
use crate::floor::Rank;
use crate::time::{Time, earliest};
use crate::voice::{self, Cue};
use crate::wire::{UserId, printable};

#[derive(Debug)]
pub struct Console {
    pub user: UserId,
    pub name: String,
    /// What the user chose, before any cap.
    pub rank: Rank,
    pub(super) presence: Presence,
    pub voice: voice::Settings,
    pub switchboard: Switchboard,
    pub guard: PttGuard,
    pub calls: PrivateCalls,
    pub microphone: Microphone,
    pub test: Option<MicrophoneTest>,
    pub history: History,
    pub walk: Option<Walk>,
    /// Only PTT's conversation has a press under way, so this is also its number.
    pub presses: u32,
    /// The packets that were played by sessions which are no more.
    pub played_before: u64,
    pub random: fastrand::Rng,
}

impl Console {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        let Settings { user, name, rank, voice, channel, presence, walks } = settings.clone();
        Self {
            calls: PrivateCalls::new(user.clone()),
            user,
            name,
            rank,
            presence,
            voice,
            switchboard: Switchboard::new(channel.address()),
            guard: PttGuard::default(),
            microphone: Microphone::default(),
            test: None,
            history: History::default(),
            walk: walks.then(Walk::default),
            presses: 0,
            played_before: 0,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// In floor control and call control, as opposed to only watching.
    pub fn takes_part(&self) -> bool {
        self.presence == Presence::Full
    }

    /// Ends any replay, and any earlier test. A press does so too, with no new test.
    pub fn set_test(&mut self, test: Option<MicrophoneTest>) {
        self.history.stop_replay();
        self.test = test;
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let test = self.test.as_ref().and_then(|test| test.sender().next_deadline());
        earliest([
            test,
            self.guard.lapses,
            self.calls.next_deadline(),
            self.microphone.next_deadline(),
            self.history.next_deadline(),
            self.walk.as_ref().map(Walk::next_deadline),
        ])
    }
}

/// One input's way through a radio, and the effects that it has had so far.
pub struct Step<'a> {
    pub now: Time,
    pub console: &'a mut Console,
    pub effects: Vec<Effect>,
    cue: Option<Cue>,
    /// One that is left out if it would get in the way.
    pub discreet_cue: Option<Cue>,
}

impl<'a> Step<'a> {
    pub fn new(now: Time, console: &'a mut Console) -> Self {
        Self { now, console, effects: Vec::new(), cue: None, discreet_cue: None }
    }

    pub fn ptt(&self) -> Conversation {
        self.console.switchboard.ptt
    }

    pub fn is_joined(&self, channel: ChannelId) -> bool {
        self.ptt().channel == channel
    }

    /// The walk test, if there is one and `channel` is the joined one.
    pub fn walk_on(&mut self, channel: ChannelId) -> Option<&mut Walk> {
        let is_joined = self.is_joined(channel);
        Some(self.console.walk.as_mut().filter(|_| is_joined)?.on(channel))
    }

    pub fn mark(&mut self, place: &str) {
        self.console.walk.iter_mut().for_each(|walk| walk.mark(self.now, printable(place)));
        self.tell(Event::Mark { name: place.into() });
    }

    pub fn tell(&mut self, event: impl Into<Event>) {
        self.effects.push(Effect::Event(event.into()));
    }

    pub fn refuse(&mut self, why: &Fault) {
        self.tell(Event::refusal(why));
    }

    /// Of the cues of one step only the first urgent one sounds, or else the last.
    pub fn cue(&mut self, cue: Cue) {
        self.cue = self.cue.filter(|earlier| earlier.is_urgent()).or(Some(cue));
    }

    pub fn cue_discreetly(&mut self, cue: Cue) {
        self.discreet_cue = self.discreet_cue.filter(|earlier| earlier.is_urgent()).or(Some(cue));
    }

    pub fn play(&mut self, voice: Voice, is_emergency: bool, sound: Vec<f32>) {
        let Console { switchboard, microphone, .. } = self.console;
        let Some(sound) = switchboard.play(self.now, voice, is_emergency, sound) else { return };
        // An emergency that breaks in from elsewhere must not silence the user.
        if voice == Voice::Live(switchboard.ptt) || !is_emergency {
            microphone.expect_voice(self.now, &sound);
        }
        self.effects.push(Effect::Play(sound));
    }

    pub fn play_replay(&mut self) {
        let is_emergency = self.console.history.is_playing_overdue();
        let is_audible = self.console.switchboard.is_audible(Voice::Replay, is_emergency);
        while let Some(sound) = self.console.history.advance(self.now, is_audible) {
            self.play(Voice::Replay, is_emergency, sound);
        }
    }

    /// Adds the step's one cue.
    pub fn finish(mut self) -> Vec<Effect> {
        if self.console.microphone.take_go_ahead(self.now) {
            self.cue(Cue::GoAhead);
        }
        let gain = self.console.switchboard.gain(self.cue.is_some_and(Cue::is_urgent));
        if let Some(cue) = self.cue.filter(|_| gain > 0.0) {
            self.console.microphone.expect_cue(self.now, cue);
            self.effects.push(Effect::Cue { cue, gain });
        }
        self.effects
    }
}
