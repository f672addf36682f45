//! Who has the microphone and the speaker.
//!
//! PTT goes to the joined channel, or to a private call while one is connected. One voice at a
//! time has the speaker: the most urgent, and then the one that PTT would answer. The switchboard
//! knows nothing of floor states or packets.

mod gate;
#[cfg(test)]
mod tests;

use std::time::Duration;

use tracing::debug;

use self::gate::Gate;
use crate::effect::{Effect, Event, Slot};
use crate::time::{Time, ms};
use crate::voice::{Cue, loudness, span};
use crate::wire::{CallType, Ssrc};

/// How long a user may take to notice having been cut off, or that a private call is over.
const REACTION: Duration = ms(1000);
/// The meter falls to zero this long after the last sound.
const METER_HOLD: Duration = ms(100);
/// An emergency is played at least this loud, whatever the volume, and when muted.
const EMERGENCY_VOLUME: u8 = 50;
/// More bursts than can be under way at once.
const MAX_TOLD: usize = 32;

/// A source of voice for the speaker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Circuit {
    Channel(Slot),
    Private,
    Replay,
}

/// Why the user did not hear a voice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Missed {
    Muted,
    /// Another voice had the speaker, or the user was talking.
    Busy,
}

/// How far a private call has come, as far as that bears on PTT.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Route {
    #[default]
    Channel,
    /// We have answered, so a new press is meant for the call, which is not connected yet.
    Answered,
    Private,
}

/// What the user does to PTT: the commands of the same names.
#[derive(Debug, Clone, Copy)]
pub enum Gesture {
    Press,
    Hold,
    Toggle,
    Release,
}

/// What the session that has the microphone is to be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ptt {
    Down,
    Up,
}

#[derive(Debug, Default)]
pub struct Switchboard {
    joined: Slot,
    route: Route,
    /// Who has the speaker, or had it last.
    speaker: Option<Circuit>,
    /// The bursts that the user has been told of, and that have not ended.
    told: Vec<(Circuit, Ssrc)>,
    /// PTT went down for a call that is answered but not yet connected.
    has_early_press: bool,
    /// When a burst was last ended for the user. A toggle just after that was meant to end it.
    interrupted: Option<Time>,
    /// When PTT last went back from a private call to the channel.
    call_ended: Option<Time>,
    /// In percent.
    volume: u8,
    is_muted: bool,
    /// The loudness of the latest sound, and when that was played.
    meter: (f32, Time),
    gate: Gate,
}

impl Switchboard {
    pub fn new() -> Self {
        Self { volume: 100, ..Self::default() }
    }

    /// Where PTT goes.
    pub fn ptt(&self) -> Circuit {
        if self.route == Route::Private { Circuit::Private } else { Circuit::Channel(self.joined) }
    }

    pub fn set_joined(&mut self, slot: Slot) {
        self.joined = slot;
    }

    /// Follows call control. `is_pressed` is of the session that PTT went to until now. Gives the
    /// release that answering implies, or the press that waited for the call to connect.
    pub fn set_route(&mut self, now: Time, route: Route, is_pressed: bool) -> Option<Ptt> {
        match (std::mem::replace(&mut self.route, route), route) {
            (Route::Channel | Route::Answered, Route::Private) => {
                self.interrupted = is_pressed.then_some(now).or(self.interrupted);
                return std::mem::take(&mut self.has_early_press).then_some(Ptt::Down);
            }
            // What the user says after answering is private, even if the call never connects.
            (Route::Channel, Route::Answered) if is_pressed => {
                self.interrupted = Some(now);
                return Some(Ptt::Up);
            }
            (Route::Answered | Route::Private, Route::Channel) => {
                self.has_early_press = false;
                self.interrupted = is_pressed.then_some(now).or(self.interrupted);
                self.call_ended = Some(now);
            }
            _ => {}
        }
        None
    }

    /// The user answered a call that had just ended, and takes the next words for private.
    pub fn answer_too_late(&mut self, now: Time) {
        self.call_ended = Some(now);
    }

    /// The user has declared an emergency, so the next key is meant to open the channel.
    pub fn expect_press(&mut self) {
        self.interrupted = None;
    }

    /// This is the rule that keeps private words off the channel: for a moment after a call, a key
    /// opens it only for an emergency. A script's `press` is always obeyed.
    pub fn work_ptt(
        &mut self,
        now: Time,
        gesture: Gesture,
        is_pressed: bool,
        is_emergency: bool,
    ) -> Option<Ptt> {
        let is_recent = |at: Option<Time>| at.is_some_and(|at| now - at < REACTION);
        let is_mistaken = match gesture {
            Gesture::Toggle if !is_pressed && !self.has_early_press => {
                is_recent(self.interrupted.take())
                    | (is_recent(self.call_ended.take()) && !is_emergency)
            }
            Gesture::Toggle | Gesture::Release => {
                self.has_early_press = false;
                return Some(Ptt::Up);
            }
            Gesture::Hold => is_recent(self.call_ended) && !is_emergency,
            Gesture::Press => false,
        };
        if is_mistaken {
            debug!(?gesture, "ignored PTT: it was meant for a burst or a call that has just ended");
            return None;
        }
        self.interrupted = None;
        self.call_ended = None;
        self.has_early_press = self.route == Route::Answered && !is_pressed;
        (!self.has_early_press).then_some(Ptt::Down)
    }

    /// Gives the speaker to one of those who `claim` it. While the user is talking, a channel that
    /// is only listened to must wait, or the microphone would carry its words to another.
    pub fn assign_speaker(
        &mut self,
        claims: impl Iterator<Item = (Circuit, CallType)>,
        is_talking: bool,
    ) {
        let admits = |&(circuit, call_type): &(Circuit, CallType)| match circuit {
            _ if call_type == CallType::Emergency => true,
            Circuit::Channel(slot) => {
                self.route != Route::Private && (slot == self.joined || !is_talking)
            }
            Circuit::Private | Circuit::Replay => true,
        };
        let precedence = |&(circuit, call_type): &(Circuit, CallType)| {
            let nearness = match circuit {
                Circuit::Channel(slot) if slot == self.joined => 3,
                Circuit::Private => 2,
                Circuit::Replay => 1,
                Circuit::Channel(_) => 0,
            };
            (call_type.urgency(), nearness, self.speaker == Some(circuit))
        };
        let best = claims.filter(admits).max_by_key(precedence);
        // Whoever had it last keeps it for the tone that ends its burst.
        let last = self.speaker.map(|circuit| (circuit, CallType::Normal)).filter(admits);
        self.speaker = best.or(last).map(|(circuit, _)| circuit);
    }

    pub fn has_speaker(&self, circuit: Circuit) -> bool {
        self.speaker == Some(circuit)
    }

    /// Why the user does not hear what `circuit` plays now.
    pub fn misses(&self, circuit: Circuit, is_emergency: bool) -> Option<Missed> {
        if self.has_speaker(circuit) {
            (self.gain(is_emergency) == 0.0).then_some(Missed::Muted)
        } else {
            Some(Missed::Busy)
        }
    }

    /// Takes the effects of a `circuit`. Its voice sounds only if it has the speaker, and its floor
    /// events reach the user only if PTT goes to it.
    pub fn pass(
        &mut self,
        now: Time,
        circuit: Circuit,
        is_emergency: bool,
        mut effects: Vec<Effect>,
    ) -> Vec<Effect> {
        effects.retain_mut(|effect| match effect {
            Effect::Play(voice) => self.play(now, circuit, is_emergency, voice),
            Effect::Cue { cue: Cue::GoAhead, .. } => {
                self.gate.set_owes_go_ahead(true);
                false
            }
            Effect::Cue { cue: Cue::EndOfBurst, .. } => self.has_speaker(circuit),
            Effect::Frame { ssrc, .. } => self.tells_of_voice(circuit, *ssrc),
            Effect::Event(event) => self.tells(now, circuit, event),
            _ => true,
        });
        effects
    }

    /// Of the cues of one step only the siren sounds, or else the last, at the volume chosen.
    pub fn choose_cue(&self, effects: &mut Vec<Effect>) -> Option<Cue> {
        let cues = effects.extract_if(.., |effect| matches!(effect, Effect::Cue { .. }));
        let sounded = |effect| match effect {
            Effect::Cue { cue, .. } => Some((cue, self.gain(cue == Cue::Emergency))),
            _ => None,
        };
        let audible = cues.filter_map(sounded).filter(|&(_, gain)| gain > 0.0);
        let (cue, gain) = audible.max_by_key(|&(cue, _)| cue == Cue::Emergency)?;
        effects.push(Effect::Cue { cue, gain });
        Some(cue)
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.gate.set_speaker(runs_dry);
    }

    pub fn set_microphone_asleep(&mut self, is_asleep: bool) {
        self.gate.set_asleep(is_asleep);
    }

    /// Whether the microphone may be hearing the last talker from our own speaker.
    pub fn hears_speaker(&self, now: Time) -> bool {
        self.gate.hears_speaker(now)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.gate.next_deadline()
    }

    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        Vec::from_iter(self.gate.take_go_ahead(now).then(|| Cue::GoAhead.into()))
    }

    pub fn set_volume(&mut self, percent: u8) {
        self.volume = percent.min(100);
    }

    pub fn set_muted(&mut self, is_muted: bool) {
        self.is_muted = is_muted;
    }

    pub fn volume(&self) -> u8 {
        self.volume
    }

    pub fn is_muted(&self) -> bool {
        self.is_muted
    }

    pub fn level(&self, now: Time) -> f32 {
        let (level, played) = self.meter;
        if now - played < METER_HOLD { level } else { 0.0 }
    }

    /// Sets the volume of `voice`. False if it is not to sound.
    fn play(&mut self, now: Time, circuit: Circuit, is_emergency: bool, voice: &mut [f32]) -> bool {
        if !self.has_speaker(circuit) {
            return false;
        }
        self.meter = (loudness(voice), now);
        // The user asked for a replay, so it is not muted.
        let gain =
            if circuit == Circuit::Replay { gain_of(self.volume) } else { self.gain(is_emergency) };
        if gain < 1.0 {
            for sample in &mut *voice {
                *sample *= gain;
            }
        }
        // An emergency that breaks in from elsewhere must not silence the user.
        if circuit == self.ptt() || !is_emergency {
            self.gate.note_voice(now, span(voice.len() as i64), loudness(voice));
        }
        true
    }

    /// During a private call, scripts and recordings get only what is played.
    fn is_shut_out(&self, circuit: Circuit) -> bool {
        self.route == Route::Private && circuit != Circuit::Private
    }

    fn tells_of_voice(&mut self, circuit: Circuit, talker: Ssrc) -> bool {
        let tells = !self.is_shut_out(circuit) || self.has_speaker(circuit);
        if tells && !self.told.contains(&(circuit, talker)) {
            self.told.insert(0, (circuit, talker));
            self.told.truncate(MAX_TOLD);
        }
        tells
    }

    fn tells(&mut self, now: Time, circuit: Circuit, event: &Event) -> bool {
        match *event {
            Event::Talker { call_type, .. } => {
                return !self.is_shut_out(circuit) || call_type == CallType::Emergency;
            }
            Event::Burst { ssrc, .. } => {
                let was_told =
                    self.told.extract_if(.., |told| *told == (circuit, ssrc)).count() > 0;
                return was_told || !self.is_shut_out(circuit);
            }
            Event::Alert { .. }
            | Event::Peer { .. }
            | Event::Warning { .. }
            | Event::Notice { .. } => return true,
            _ if event.is_of_floor() && circuit != self.ptt() => return false,
            Event::Sending { active: false, .. } => self.gate.set_owes_go_ahead(false),
            Event::Preempted { .. } | Event::TimeUp => self.interrupted = Some(now),
            _ => {}
        }
        !matches!(circuit, Circuit::Channel(slot) if slot != self.joined)
    }

    fn gain(&self, is_emergency: bool) -> f32 {
        let chosen = if self.is_muted { 0 } else { self.volume };
        gain_of(if is_emergency { self.volume.max(EMERGENCY_VOLUME) } else { chosen })
    }
}

/// Squared, so that equal steps sound about equal.
fn gain_of(percent: u8) -> f32 {
    (f32::from(percent) / 100.0).powi(2)
}
