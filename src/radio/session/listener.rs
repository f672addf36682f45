//! A session's incoming voice: whom it follows, and what the user is told of that.

use std::time::Duration;

use tracing::debug;

use crate::effect::{Direction, Effect, Event};
use crate::floor::{Rule, Talker};
use crate::radio::switchboard::Audible;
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
    audible: Audible,
    /// The talker being played, and since when.
    hearing: Option<(Talker, Time)>,
    /// The last source whose voice floor control would not have played.
    refused: Option<Ssrc>,
    talking_since: Option<Time>,
}

impl Listener {
    pub fn new(codec: Codec) -> Self {
        Self {
            receiver: Receiver::new(codec),
            audible: Audible::Everyone,
            hearing: None,
            refused: None,
            talking_since: None,
        }
    }

    /// When the talker being played began.
    pub fn since(&self) -> Option<Time> {
        self.hearing.as_ref().map(|&(_, since)| since)
    }

    pub fn is_playing(&self) -> bool {
        self.hearing.is_some() || self.receiver.is_playing()
    }

    pub fn is_emergency(&self) -> bool {
        self.receiver.is_playing_emergency()
    }

    /// A voice that may no longer be heard ends at once, with what is buffered of it.
    pub fn set_audible(
        &mut self,
        now: Time,
        audible: Audible,
        talker: Option<Talker>,
        user_of: UserOf,
    ) -> Vec<Effect> {
        if std::mem::replace(&mut self.audible, audible) == audible {
            return Vec::new();
        }
        let cut = if audible.admits(self.is_emergency()) {
            Vec::new()
        } else {
            self.receiver.cut_short()
        };
        let mut effects: Vec<_> =
            cut.into_iter().map(|playback| effect_of(playback, user_of)).collect();
        effects.extend(self.follow(now, talker, user_of));
        effects
    }

    /// Floor control has a new talker, or none, or knows more of it.
    pub fn follow(&mut self, now: Time, talker: Option<Talker>, user_of: UserOf) -> Vec<Effect> {
        let talker = talker.filter(|talker| self.audible.admits(is_emergency(talker)));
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
            effects.push(
                Event::Talker { ssrc: talker.ssrc, user: user_of(talker.ssrc), call_type }.into(),
            );
        }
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
        if self.audible != Audible::Everyone && self.hearing.is_none() {
            debug!(sender = %packet.ssrc, "ignored voice: another session has the speaker");
            return None;
        }
        let sync = Event::sync(Direction::Received, &packet);
        self.receiver.play(now, packet, is_repairable);
        sync.map(Effect::from)
    }

    /// Takes a packet that we missed. Floor control may have moved on since it was spoken.
    pub fn play_late(&mut self, now: Time, packet: MediaPacket, late: Late) {
        let is_heard = self.hearing.as_ref().is_some_and(|(talker, _)| talker.ssrc == packet.ssrc);
        if !is_heard && !self.audible.admits(late.is_emergency) {
            debug!(sender = %packet.ssrc, "ignored late voice: another session has the speaker");
        } else if self.refused == Some(packet.ssrc) {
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

fn effect_of(playback: Playback, user_of: UserOf) -> Effect {
    match playback {
        Playback::Sound(voice) => Effect::Play(voice),
        Playback::Frame(ssrc, payload) => Effect::Frame { ssrc, payload },
        Playback::Finished(ssrc, stats) => Event::Burst { ssrc, user: user_of(ssrc), stats }.into(),
    }
}
