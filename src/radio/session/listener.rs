//! A session's incoming voice: whom it follows, and its sound.

use std::time::Duration;

use tracing::debug;

use super::news::News;
use crate::effect::Direction;
use crate::floor::{Effect, Rule, Talker};
use crate::time::{Time, ms};
use crate::voice::{Codec, Late, Playback, Receiver};
use crate::wire::{CallType, MediaPacket, Ssrc};

/// More than the jitter buffer holds on a link that fades.
const PLAY_OUT: Duration = ms(300);

#[derive(Debug)]
pub struct Listener {
    receiver: Receiver,
    /// The talker being played, and since when.
    hearing: Option<(Talker, Time)>,
    /// Of the last talker, until its burst has been played out.
    call_type: CallType,
    /// The last source whose voice floor control would not have played.
    refused: Option<Ssrc>,
    /// The last source whose voice was in a codec that we do not have.
    unplayable: Option<Ssrc>,
    /// The talker whose burst is going on in such a codec.
    unplayable_burst: Option<Ssrc>,
    talking_since: Option<Time>,
}

impl Listener {
    pub fn new(codec: Codec) -> Self {
        Self {
            receiver: Receiver::new(codec),
            hearing: None,
            call_type: CallType::Normal,
            refused: None,
            unplayable: None,
            unplayable_burst: None,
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
    pub fn announce(&self) -> Option<News> {
        self.hearing.as_ref().map(|(talker, _)| announcement(talker, false))
    }

    /// Ends every burst at once, with what is buffered of it.
    pub fn cut_short(&mut self) -> impl Iterator<Item = News> {
        self.receiver.cut_short().into_iter().map(News::Playback)
    }

    /// Floor control has a new talker, or none, or knows more of it.
    pub fn follow(&mut self, now: Time, talker: Option<Talker>) -> Vec<News> {
        let had_early_media = self.receiver.follow(
            now,
            talker.as_ref().map(|talker| talker.ssrc),
            talker.as_ref().is_some_and(is_emergency),
        );
        let before = self.hearing.take();
        let is_over = |ssrc: &mut Ssrc| talker.as_ref().is_none_or(|it| it.ssrc != *ssrc);
        let ended = self.unplayable_burst.take_if(is_over);
        let mut news = Vec::from_iter(ended.map(|ssrc| News::Unplayable { ssrc, is_over: true }));
        let Some(talker) = talker else { return news };
        let before = before.filter(|(earlier, _)| earlier.ssrc == talker.ssrc);
        let call_type = talker.rank().call_type;
        let known = before.as_ref().map(|(earlier, _)| (&earlier.user, earlier.rank().call_type));
        news.extend(had_early_media.then_some(News::Decided(Effect::Recovered(Rule::R3))));
        self.refused.take_if(|refused| *refused == talker.ssrc);
        if known != Some((&talker.user, call_type)) {
            let is_retyped = known.is_none_or(|(_, earlier)| earlier != call_type);
            news.push(announcement(&talker, is_retyped && is_emergency(&talker)));
        }
        self.call_type = call_type;
        self.hearing = Some((talker, before.map_or(now, |(_, since)| since)));
        news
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

    /// Tells of the talker again, if this is news of its codec.
    pub fn note_codec(&mut self, talker: Ssrc, is_playable: bool) -> Option<News> {
        if self.can_play(talker) == is_playable {
            return None;
        }
        self.unplayable = Some(talker).filter(|_| !is_playable);
        self.announce().filter(|_| self.hearing.as_ref().is_some_and(|it| it.0.ssrc == talker))
    }

    /// Takes a packet in such a codec from the one who has the floor.
    pub fn note_unplayable(&mut self, ssrc: Ssrc) -> News {
        self.unplayable_burst = Some(ssrc);
        News::Unplayable { ssrc, is_over: false }
    }

    pub fn can_play(&self, talker: Ssrc) -> bool {
        self.unplayable != Some(talker)
    }

    /// Takes a packet that floor control wants played.
    pub fn play(&mut self, now: Time, packet: MediaPacket, is_repairable: bool) -> Option<News> {
        let sync = News::sync(Direction::Received, &packet);
        self.receiver.play(now, packet, is_repairable);
        sync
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

    pub fn expect_batches(&mut self, wait: Duration) {
        self.receiver.expect_batches(wait);
    }

    pub fn receiver(&self) -> &Receiver {
        &self.receiver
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

    /// The sound that is due.
    pub fn advance(&mut self, now: Time) -> Vec<News> {
        let mut news = Vec::new();
        while let Some(playback) = self.receiver.poll(self.listens_until(now)) {
            if matches!(playback, Playback::Finished(..)) && self.hearing.is_none() {
                self.call_type = CallType::Normal;
            }
            news.push(News::Playback(playback));
        }
        news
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

fn announcement(talker: &Talker, is_new_emergency: bool) -> News {
    News::Talker { ssrc: talker.ssrc, call_type: talker.rank().call_type, is_new_emergency }
}
