//! Where PTT goes, who has the speaker, and how loud.
//!
//! One voice at a time has the speaker: the most urgent, and then the one that PTT would answer.
//! The switchboard knows nothing of floor states or packets.

use std::time::Duration;

use crate::effect::{ChannelId, Conversation};
use crate::time::{Time, ms};
use crate::voice::loudness;
use crate::wire::{CallType, Ssrc};

/// The meter falls to zero this long after the last sound.
const METER_HOLD: Duration = ms(100);
/// An emergency is played at least this loud, whatever the volume, and when muted.
const EMERGENCY_VOLUME: u8 = 50;
/// More bursts than can be under way at once.
const MAX_TOLD: usize = 32;

/// What can have the speaker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Voice {
    Live(Conversation),
    Replay,
}

/// Why the user did not hear a voice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Missed {
    Muted,
    /// Another voice had the speaker, or the user was talking.
    Busy,
}

#[derive(Debug)]
pub struct Switchboard {
    /// Where PTT goes. Its channel is the joined one.
    pub ptt: Conversation,
    /// In percent.
    pub volume: u8,
    pub is_muted: bool,
    /// The device has failed, so nothing that is played is heard.
    pub is_speaker_lost: bool,
    /// Who has the speaker, or had it last.
    speaker: Option<Voice>,
    /// The bursts that the user has been told of, and that have not ended.
    told: Vec<(Conversation, Ssrc)>,
    /// The loudness of the latest sound, and when that was played.
    meter: (f32, Time),
}

impl Switchboard {
    pub fn new(joined: ChannelId) -> Self {
        let (is_muted, is_speaker_lost, speaker, told, meter) = Default::default();
        Self {
            ptt: Conversation::on(joined),
            volume: 100,
            is_muted,
            is_speaker_lost,
            speaker,
            told,
            meter,
        }
    }

    /// Gives the speaker to one of those who `claim` it. While the user is talking, a channel that
    /// is only listened to must wait, or the microphone would carry its words to another.
    pub fn assign_speaker(
        &mut self,
        claims: impl Iterator<Item = (Voice, CallType)>,
        is_talking: bool,
    ) {
        let admits = |&(voice, call_type): &(Voice, CallType)| match voice {
            Voice::Live(other) if other != self.ptt && call_type != CallType::Emergency => {
                !self.ptt.is_private() && !is_talking
            }
            _ => true,
        };
        let precedence = |&(voice, call_type): &(Voice, CallType)| {
            let nearness = match voice {
                Voice::Live(it) if it.is_private() => 2,
                Voice::Live(it) if it.channel == self.ptt.channel => 3,
                Voice::Replay => 1,
                Voice::Live(_) => 0,
            };
            (call_type.urgency(), nearness, self.speaker == Some(voice))
        };
        let best = claims.filter(admits).max_by_key(precedence);
        // Whoever had it last keeps it for the tone that ends its burst.
        let last = self.speaker.map(|voice| (voice, CallType::Normal)).filter(admits);
        self.speaker = best.or(last).map(|(voice, _)| voice);
    }

    pub fn has_speaker(&self, voice: Voice) -> bool {
        self.speaker == Some(voice)
    }

    /// Why the user does not hear what `conversation` plays now.
    pub fn misses(&self, conversation: Conversation, is_emergency: bool) -> Option<Missed> {
        if self.has_speaker(Voice::Live(conversation)) {
            (!self.is_audible(Voice::Live(conversation), is_emergency)).then_some(Missed::Muted)
        } else {
            Some(Missed::Busy)
        }
    }

    /// If it had the speaker.
    pub fn is_audible(&self, voice: Voice, is_emergency: bool) -> bool {
        !self.is_speaker_lost && self.gain_for(voice, is_emergency) > 0.0
    }

    /// The user asked for a replay, so it is not muted.
    fn gain_for(&self, voice: Voice, is_emergency: bool) -> f32 {
        if voice == Voice::Replay && !is_emergency {
            gain_of(self.volume)
        } else {
            self.gain(is_emergency)
        }
    }

    /// Gives `sound` at its volume, if it is to be played.
    pub fn play(
        &mut self,
        now: Time,
        voice: Voice,
        is_emergency: bool,
        mut sound: Vec<f32>,
    ) -> Option<Vec<f32>> {
        self.speaker.filter(|&speaker| speaker == voice)?;
        self.meter = (loudness(&sound), now);
        let gain = self.gain_for(voice, is_emergency);
        for sample in &mut sound {
            *sample *= gain;
        }
        Some(sound)
    }

    /// During a private call, scripts and recordings get only what is played.
    pub fn shuts_out(&self, conversation: Conversation) -> bool {
        self.ptt.is_private() && conversation != self.ptt
    }

    pub fn tells_of_frame(&mut self, conversation: Conversation, talker: Ssrc) -> bool {
        let tells = !self.shuts_out(conversation) || self.has_speaker(Voice::Live(conversation));
        if tells && !self.told.contains(&(conversation, talker)) {
            self.told.insert(0, (conversation, talker));
            self.told.truncate(MAX_TOLD);
        }
        tells
    }

    /// Whoever was told of a burst is told of its end.
    pub fn tells_of_end(&mut self, conversation: Conversation, talker: Ssrc) -> bool {
        let was_told = self.told.extract_if(.., |told| *told == (conversation, talker)).count() > 0;
        was_told || !self.shuts_out(conversation)
    }

    pub fn level(&self, now: Time) -> f32 {
        let (level, played) = self.meter;
        if now - played < METER_HOLD { level } else { 0.0 }
    }

    pub fn gain(&self, is_emergency: bool) -> f32 {
        let chosen = if self.is_muted { 0 } else { self.volume };
        gain_of(if is_emergency { self.volume.max(EMERGENCY_VOLUME) } else { chosen })
    }
}

/// Squared, so that equal steps sound about equal.
fn gain_of(percent: u8) -> f32 {
    (f32::from(percent) / 100.0).powi(2)
}
