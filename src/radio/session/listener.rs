//! A session's incoming voice: whom it follows, and what the user is told of that.

use std::time::Duration;

use tracing::debug;

use crate::effect::{Direction, Effect, Event};
use crate::floor::{Rule, Talker};
use crate::time::{Time, ms};
use crate::voice::{Codec, Cue, Late, Playback, Receiver};
use crate::wire::{CallType, MediaPacket, Ssrc, UserId};

/// More than the jitter buffer holds on a link that fades.
const PLAY_OUT: Duration = ms(300);

/// Finds the user of a source.
pub type UserOf<'a> = &'a dyn Fn(Ssrc) -> Option<UserId>;

#[derive(Debug)]
pub struct Listener {
    receiver: Receiver,
    /// The talker being played, and since when.
    hearing: Option<(Talker, Time)>,
    /// Of the last talker, until its burst has been played out.
    call_type: CallType,
    /// The last source whose voice floor control would not have played.
    refused: Option<Ssrc>,
    talking_since: Option<Time>,
}

impl Listener {
    pub fn new(codec: Codec) -> Self {
        Self {
            receiver: Receiver::new(codec),
            hearing: None,
            call_type: CallType::Normal,
            refused: None,
            talking_since: None,
        }
    }

    /// When the talker being played began.
    pub fn since(&self) -> Option<Time> {
        self.hearing.as_ref().map(|&(_, since)| since)
    }

    /// How urgent the voice is that it has for the speaker, if it has any.
    pub fn claim(&self) -> Option<CallType> {
        if self.receiver.has_emergency() {
            return Some(CallType::Emergency);
        }
        (self.hearing.is_some() || self.receiver.is_playing()).then_some(self.call_type)
    }

    /// Whether the last sound was an emergency's.
    pub fn is_emergency(&self) -> bool {
        self.receiver.is_playing_emergency()
    }

    /// Tells of the talker again.
    pub fn announce(&self, user_of: UserOf) -> Option<Effect> {
        self.hearing.as_ref().map(|(talker, _)| announcement(talker, user_of))
    }

    /// Ends every burst at once, with what is buffered of it.
    pub fn cut_short(&mut self, user_of: UserOf) -> Vec<Effect> {
        self.receiver.cut_short().into_iter().map(|playback| effect_of(playback, user_of)).collect()
    }

    /// Floor control has a new talker, or none, or knows more of it.
    pub fn follow(&mut self, now: Time, talker: Option<Talker>, user_of: UserOf) -> Vec<Effect> {
        let had_early_media = self.receiver.follow(
            now,
            talker.as_ref().map(|talker| talker.ssrc),
            talker.as_ref().is_some_and(is_emergency),
        );
        let before = self.hearing.take();
        let Some(talker) = talker else { return Vec::new() };
        let before = before.filter(|(earlier, _)| earlier.ssrc == talker.ssrc);
        let call_type = talker.rank().call_type;
        let known = before.as_ref().map(|(earlier, _)| (&earlier.user, earlier.rank().call_type));
        let mut effects =
            Vec::from_iter(had_early_media.then(|| Event::Recovery { rule: Rule::R3 }.into()));
        self.refused.take_if(|refused| *refused == talker.ssrc);
        if is_emergency(&talker) && known.is_none_or(|(_, earlier)| earlier != call_type) {
            effects.push(Cue::Emergency.into());
        }
        if known != Some((&talker.user, call_type)) {
            effects.push(announcement(&talker, user_of));
        }
        self.call_type = call_type;
        self.hearing = Some((talker, before.map_or(now, |(_, since)| since)));
        effects
    }

    /// Someone's voice is on the air, and floor control either wants it played or not.
    pub fn note_voice(&mut self, talker: Ssrc, has_floor: bool) {
        if has_floor {
            self.refused.take_if(|refused| *refused == talker);
        } else {
            debug!(%talker, "ignored voice: its sender does not have the floor");
            self.refused = Some(talker);
        }
    }

    /// Takes a packet that floor control wants played.
    pub fn play(&mut self, now: Time, packet: MediaPacket, is_repairable: bool) -> Option<Effect> {
        let sync = Event::sync(Direction::Received, &packet);
        self.receiver.play(now, packet, is_repairable);
        sync.map(Effect::from)
    }

    /// Takes a packet that we missed. Floor control may have moved on since it was spoken.
    pub fn play_late(&mut self, now: Time, packet: MediaPacket, late: Late) {
        if self.refused == Some(packet.ssrc) {
            self.receiver.keep_early(now, packet, Some(late));
        } else {
            self.receiver.play_late(now, packet, late);
        }
    }

    /// Takes a packet that floor control does not want played yet (recovery rule R3).
    pub fn keep_early(&mut self, now: Time, packet: MediaPacket) {
        self.receiver.keep_early(now, packet, None);
    }

    pub fn complete(&mut self, talker: Ssrc) {
        self.receiver.complete(talker);
    }

    pub fn set_speaker(&mut self, runs_dry: Time, block: Duration) {
        self.receiver.set_speaker(runs_dry, block);
    }

    pub fn set_timer_slack(&mut self, slack: Duration) {
        self.receiver.set_timer_slack(slack);
    }

    /// Our own voice has been going out since then, or is not.
    pub fn set_talking(&mut self, since: Option<Time>) {
        self.talking_since = since;
    }

    pub fn packets_played(&self) -> u64 {
        self.receiver.packets_played()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.receiver.next_deadline().filter(|&due| self.listens_until(due) == due)
    }

    /// The sound that is due. A burst that leaves the floor free ends with a cue.
    pub fn advance(&mut self, now: Time, is_floor_free: bool, user_of: UserOf) -> Vec<Effect> {
        let mut effects = Vec::new();
        while let Some(playback) = self.receiver.poll(self.listens_until(now)) {
            if matches!(playback, Playback::Finished(..)) {
                self.call_type = self.hearing.as_ref().map_or(CallType::Normal, |_| self.call_type);
                effects.extend(is_floor_free.then(|| Cue::EndOfBurst.into()));
            }
            effects.push(effect_of(playback, user_of));
        }
        effects
    }

    /// Once we talk, the last talker's words get a moment to end. Any more of them wait for the end
    /// of our burst, or our microphone would send them back.
    fn listens_until(&self, time: Time) -> Time {
        self.talking_since
            .filter(|_| self.receiver.is_playing())
            .map_or(time, |since| time.min(since + PLAY_OUT))
    }
}

fn is_emergency(talker: &Talker) -> bool {
    talker.rank().call_type == CallType::Emergency
}

fn announcement(talker: &Talker, user_of: UserOf) -> Effect {
    let Talker { ssrc, .. } = *talker;
    let call_type = talker.rank().call_type;
    Event::Talker { ssrc, user: user_of(ssrc), call_type, channel: String::new() }.into()
}

fn effect_of(playback: Playback, user_of: UserOf) -> Effect {
    match playback {
        Playback::Sound(voice) => Effect::Play(voice),
        Playback::Frame(ssrc, payload) => Effect::Frame { ssrc, payload },
        Playback::Finished(ssrc, stats) => {
            Event::Burst { ssrc, user: user_of(ssrc), stats, channel: String::new() }.into()
        }
    }
}
