//! Who has the microphone and the speaker.
//!
//! PTT goes to the channel, or to a private call while one is connected. The speaker follows PTT,
//! except that an emergency on the channel breaks through. The switchboard knows nothing of floor
//! states or packets.

mod gate;

use std::time::Duration;

use tracing::debug;

use self::gate::Gate;
use crate::effect::{Effect, Event, Line};
use crate::time::{Time, earliest, ms};
use crate::voice::{Codec, Cue, RATE, Replay, loudness};
use crate::wire::Ssrc;

/// How long a user may take to notice having been cut off, or that a private call is over.
const REACTION: Duration = ms(1000);
/// The meter falls to zero this long after the last sound.
const METER_HOLD: Duration = ms(100);
/// An emergency is played at least this loud, whatever the volume, and when muted.
const EMERGENCY_VOLUME: u8 = 50;

/// Whose voice a session may play.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audible {
    Everyone,
    Emergencies,
    Nobody,
}

impl Audible {
    pub fn admits(self, is_emergency: bool) -> bool {
        self == Self::Everyone || self == Self::Emergencies && is_emergency
    }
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
    route: Route,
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
    replay: Replay,
    gate: Gate,
}

impl Switchboard {
    pub fn new() -> Self {
        Self { volume: 100, ..Self::default() }
    }

    /// Where PTT goes.
    pub fn line(&self) -> Line {
        if self.route == Route::Private { Line::Private } else { Line::Channel }
    }

    /// Follows call control. `is_pressed` is of the line that PTT went to until now. Gives the
    /// press that waited for the call to connect.
    pub fn set_route(&mut self, now: Time, route: Route, is_pressed: bool) -> Option<Ptt> {
        match (std::mem::replace(&mut self.route, route), route) {
            (Route::Channel | Route::Answered, Route::Private) => {
                self.interrupted = is_pressed.then_some(now);
                return std::mem::take(&mut self.has_early_press).then_some(Ptt::Down);
            }
            (Route::Answered | Route::Private, Route::Channel) => {
                self.has_early_press = false;
                self.call_ended = Some(now);
            }
            _ => {}
        }
        None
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
        self.replay.stop();
        self.has_early_press = self.route == Route::Answered && !is_pressed;
        (!self.has_early_press).then_some(Ptt::Down)
    }

    pub fn audible(&self, line: Line, is_channel_playing: bool) -> Audible {
        match line {
            Line::Channel if self.route == Route::Private => Audible::Emergencies,
            Line::Private if is_channel_playing => Audible::Nobody,
            _ => Audible::Everyone,
        }
    }

    /// Takes the effects of the session on `line`. Its voice goes to the speaker, and its floor
    /// events reach the user only if PTT goes to it.
    pub fn pass(
        &mut self,
        now: Time,
        line: Line,
        me: Ssrc,
        is_emergency: bool,
        mut effects: Vec<Effect>,
    ) -> Vec<Effect> {
        effects.retain_mut(|effect| {
            match effect {
                Effect::Play(voice) => {
                    self.amplify(now, voice, is_emergency);
                    // An emergency that breaks into a private call must not silence the user there.
                    if line == self.line() {
                        self.gate.note_voice(
                            now,
                            Duration::from_secs(voice.len() as u64) / RATE,
                            loudness(voice),
                        );
                    }
                }
                Effect::Cue { cue: Cue::GoAhead, .. } => {
                    self.gate.set_owes_go_ahead(true);
                    return false;
                }
                Effect::Event(Event::Sending { active: false, .. }) if line == self.line() => {
                    self.gate.set_owes_go_ahead(false)
                }
                Effect::Frame { ssrc, payload } if *ssrc != me => {
                    self.replay.keep(*ssrc, payload.clone())
                }
                Effect::Event(Event::Burst { .. }) => self.replay.end_burst(),
                Effect::Event(Event::Preempted { .. } | Event::TimeUp) => {
                    self.interrupted = Some(now)
                }
                Effect::Event(Event::Talker { .. }) => {}
                Effect::Event(_) => return line == self.line(),
                _ => {}
            }
            true
        });
        effects
    }

    /// Of the cues of one step only the last sounds, and that at the volume chosen.
    pub fn choose_cue(&self, effects: &mut Vec<Effect>) -> Option<Cue> {
        let cues = effects.extract_if(.., |effect| matches!(effect, Effect::Cue { .. }));
        let sounded = |effect| match effect {
            Effect::Cue { cue, .. } => Some((cue, self.gain(cue == Cue::Emergency))),
            _ => None,
        };
        let (cue, gain) = cues.filter_map(sounded).filter(|&(_, gain)| gain > 0.0).last()?;
        effects.push(Effect::Cue { cue, gain });
        Some(cue)
    }

    /// Replays the last burst, or the one before that being replayed. A live voice comes first.
    pub fn replay_previous(&mut self, codec: Codec, is_anyone_talking: bool) -> Vec<Effect> {
        let refusal = if is_anyone_talking {
            "cannot replay while someone is talking"
        } else if self.replay.step_back(codec) {
            return Vec::new();
        } else {
            "nothing earlier to replay"
        };
        vec![Event::warning(refusal).into()]
    }

    /// Whose burst is being replayed, and how many bursts ago that was.
    pub fn replaying(&self) -> Option<(Ssrc, usize)> {
        self.replay.playing()
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.replay.set_speaker(runs_dry);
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
        earliest([self.replay.next_deadline(), self.gate.next_deadline()])
    }

    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        let mut effects = Vec::from_iter(self.gate.take_go_ahead(now).then(|| Cue::GoAhead.into()));
        while let Some(mut voice) = self.replay.poll(now) {
            self.amplify(now, &mut voice, false);
            effects.push(Effect::Play(voice));
        }
        effects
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

    fn amplify(&mut self, now: Time, voice: &mut [f32], is_emergency: bool) {
        self.meter = (loudness(voice), now);
        let gain = self.gain(is_emergency);
        if gain < 1.0 {
            for sample in voice {
                *sample *= gain;
            }
        }
    }

    /// Squared, so that equal steps sound about equal.
    fn gain(&self, is_emergency: bool) -> f32 {
        let chosen = if self.is_muted { 0 } else { self.volume };
        let volume = if is_emergency { self.volume.max(EMERGENCY_VOLUME) } else { chosen };
        (f32::from(volume) / 100.0).powi(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_a_call() -> Switchboard {
        let mut switchboard = Switchboard::new();
        switchboard.set_route(Time::ZERO, Route::Private, false);
        switchboard.set_route(Time::ZERO, Route::Channel, false);
        switchboard
    }

    #[test]
    fn just_after_a_call_a_key_opens_the_channel_only_for_an_emergency() {
        let opens = |after, is_emergency| {
            [Gesture::Hold, Gesture::Toggle, Gesture::Press].map(|gesture| {
                after_a_call()
                    .work_ptt(Time::ZERO + ms(after), gesture, false, is_emergency)
                    .is_some()
            })
        };
        assert_eq!(opens(999, false), [false, false, true]);
        assert_eq!([opens(1000, false), opens(0, true)], [[true; 3]; 2]);
    }

    #[test]
    fn a_press_after_answering_waits_for_the_call_and_lapses_with_it() {
        for (route, waited) in [(Route::Private, Some(Ptt::Down)), (Route::Channel, None)] {
            let mut switchboard = Switchboard::new();
            switchboard.set_route(Time::ZERO, Route::Answered, false);
            assert_eq!(switchboard.work_ptt(Time::ZERO, Gesture::Press, false, false), None);
            assert_eq!(switchboard.set_route(Time::ZERO, route, false), waited);
        }
    }

    #[test]
    fn the_last_cue_that_can_be_heard_is_the_one_that_sounds() {
        let mut switchboard = Switchboard::new();
        let cues = || vec![Cue::Emergency.into(), Cue::Queued.into()];
        assert_eq!(switchboard.choose_cue(&mut cues()), Some(Cue::Queued));
        switchboard.set_muted(true);
        assert_eq!(switchboard.choose_cue(&mut cues()), Some(Cue::Emergency));
    }
}
