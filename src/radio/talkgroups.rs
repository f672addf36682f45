//! The channels that a radio hears, and whatever concerns more than one of them.

use std::collections::BTreeMap;

use super::command::Purpose;
use super::console::{Console, Step};
use super::history::Speech;
use super::ptt::{Gesture, Ptt};
use super::scene::Scene;
use super::settings::Channel;
use super::switchboard::Voice;
use super::talkgroup::Talkgroup;
use crate::call::alerts::{Key, Record};
use crate::effect::{ChannelId, Conversation, Line};
use crate::fault::Fault;
use crate::floor::{Input, Rank};
use crate::voice::Cue;
use crate::voice::Source;
use crate::wire::{CallType, Priority, Ssrc, is_same_name};

/// Each costs a dozen sockets, and a decoder while someone talks there.
pub const MAX_HEARD: usize = 8;
const ALWAYS_HEARD: &str = "the channel that PTT goes to is heard";

#[derive(Debug, Default)]
pub struct Talkgroups(pub BTreeMap<ChannelId, Talkgroup>);

impl Talkgroups {
    pub fn joined(&self, console: &Console) -> &Talkgroup {
        self.0.get(&console.switchboard.ptt.channel).expect(ALWAYS_HEARD)
    }

    pub fn joined_mut(&mut self, console: &Console) -> &mut Talkgroup {
        self.0.get_mut(&console.switchboard.ptt.channel).expect(ALWAYS_HEARD)
    }

    /// The conversation that PTT goes to.
    pub fn ptt(&self, console: &Console) -> Scene<'_> {
        self.joined(console).on.scene(console.switchboard.ptt.line)
    }

    pub fn scenes(&self) -> impl Iterator<Item = Scene<'_>> {
        self.0.values().flat_map(|group| Line::BOTH.map(|line| group.on.scene(line)))
    }

    /// The microphone is in use.
    pub fn is_talking(&self, console: &Console) -> bool {
        self.ptt(console).session.is_talking() || console.test.is_some()
    }

    pub fn named(&self, name: &str) -> Result<ChannelId, Fault> {
        let found = self.0.values().find(|group| is_same_name(&group.on.channel.name, name));
        found.map(|group| group.on.id).ok_or_else(|| Fault::NotHeard(name.into()))
    }

    /// The channel last heard, if it is one that is only listened to.
    pub fn reply_to(&self, console: &Console) -> Option<&Talkgroup> {
        let mut listened = self.0.values().filter(|it| it.on.id != console.switchboard.ptt.channel);
        listened.find(|group| Some(&*group.on.channel.name) == console.history.last_heard())
    }

    /// PTT moves freely among the channels that are heard. Any other takes the place of the joined
    /// one, unless that is listened to.
    pub fn tune(
        &mut self,
        step: &mut Step,
        channel: Channel,
        purpose: Purpose,
    ) -> Result<(), Fault> {
        let (id, joined) = (channel.address(), step.ptt().channel);
        let is_to_talk = purpose == Purpose::Talk;
        let place = match self.0.get(&id).map(|group| &group.on.channel) {
            Some(heard) if heard.name == channel.name && heard.key == channel.key => None,
            Some(heard) if heard.name != channel.name && !(is_to_talk && id == joined) => {
                return Err(Fault::AlreadyHeard(heard.name.clone()));
            }
            None if is_to_talk && !self.joined(step.console).is_listened => Some(joined),
            None if self.0.len() >= MAX_HEARD => return Err(Fault::TooManyChannels(MAX_HEARD)),
            _ => Some(id),
        };
        if let Some(place) = place {
            self.0.get_mut(&place).into_iter().for_each(|group| group.say_goodbye(step));
            self.start(step, place, channel);
        }
        if !(is_to_talk && place == Some(joined)) {
            self.choose(step, id, purpose);
        }
        Ok(())
    }

    /// Starts afresh on `channel`, in `place` of any that is there. Our SSRC and our alert come along.
    pub fn start(&mut self, step: &mut Step, place: ChannelId, channel: Channel) {
        let id = channel.address();
        self.0.get_mut(&place).into_iter().for_each(|group| group.end_call(step));
        let (ssrc, is_listened, has_alert) = match self.0.remove(&place) {
            Some(mut same)
                if (&same.on.channel.id, &same.on.channel.group_id)
                    == (&channel.id, &channel.group_id)
                    && same.on.roster.me().user == step.console.user =>
            {
                same.on.channel = channel;
                return self.0.entry(id).or_insert(same).start(step);
            }
            Some(left) => {
                let kept =
                    (left.on.roster.me().ssrc, left.is_listened && place == id, left.has_alert());
                left.close(step);
                kept
            }
            None => (Ssrc(step.console.random.u32(..)), false, false),
        };
        if step.is_joined(place) {
            step.console.switchboard.ptt = Conversation::on(id);
        }
        let group = self.0.entry(id).or_insert(Talkgroup::new(step, ssrc, channel));
        group.is_listened = is_listened;
        group.start(step);
        if has_alert {
            group.set_alert(step, true);
            group.choose(step, step.console.rank.call_type, false);
        }
    }

    /// For a channel that is heard. The one that PTT leaves is still heard.
    pub fn choose(&mut self, step: &mut Step, id: ChannelId, purpose: Purpose) {
        if purpose == Purpose::Listen {
            self.0.entry(id).and_modify(|group| group.is_listened = true);
            return;
        }
        let left = self.joined_mut(step.console);
        left.end_call(step);
        if left.on.session(Line::Channel).is_taking_part() {
            left.on.tell(step, Line::Channel, &Input::CallReleased);
            left.on.resume(step);
        }
        left.is_listened |= left.on.id != id;
        let (from, has_alert) = (left.on.session(Line::Channel).floor().state(), left.has_alert());
        step.console.switchboard.ptt = Conversation::on(id);
        left.offer_calls(step);
        let joined = self.joined_mut(step.console);
        joined.offer_calls(step);
        joined.tell_ready(step);
        joined.warn_of_ban(step);
        joined.on.take_ptt(step, from);
        // Whoever hears us from now on must know of our emergency.
        if has_alert {
            joined.set_alert(step, true);
        }
        joined.choose(step, step.console.rank.call_type, false);
    }

    /// The joined channel is heard for as long as PTT goes to it.
    pub fn unlisten(&mut self, step: &mut Step, id: ChannelId) {
        if step.is_joined(id) {
            self.joined_mut(step.console).is_listened = false;
        } else if let Some(mut group) = self.0.remove(&id) {
            group.say_goodbye(step);
            group.close(step);
        }
    }

    pub fn work_ptt(&mut self, step: &mut Step, gesture: Gesture) {
        let is_pressed = self.ptt(step.console).session.floor().is_pressed();
        let is_emergency = step.console.rank.call_type == CallType::Emergency;
        match step.console.guard.work(step.now, gesture, is_pressed, is_emergency) {
            Some(Ptt::Down) => {
                step.console.set_test(None);
                self.joined_mut(step.console).press(step);
            }
            Some(Ptt::Up) => self.tell_ptt(step, &Input::Release),
            None => {}
        }
    }

    pub fn tell_ptt(&mut self, step: &mut Step, input: &Input) {
        self.joined_mut(step.console).on.tell(step, step.ptt().line, input);
    }

    pub fn set_priority(&mut self, step: &mut Step, priority: Priority) {
        self.set_rank(step, Rank { priority, ..step.console.rank });
        self.joined(step.console).warn_of_cap(step);
    }

    /// `is_explicit` unless it only follows from an alert.
    pub fn set_call_type(&mut self, step: &mut Step, call_type: CallType, is_explicit: bool) {
        if call_type == CallType::Emergency && step.console.rank.call_type != call_type {
            self.clear_the_way(step);
        }
        // The others must know of an upgrade before a request that counts on it.
        self.0.values_mut().for_each(|group| group.choose(step, call_type, is_explicit));
        self.set_rank(step, Rank { call_type, ..step.console.rank });
        self.joined(step.console).warn_of_ban(step);
    }

    /// TS 24.379 §12.2: the calls of a user in an emergency are emergency calls. The alert is raised
    /// where PTT goes, and ended wherever it has been raised.
    pub fn set_alert(&mut self, step: &mut Step, is_raised: bool) {
        if is_raised {
            self.clear_the_way(step);
        }
        for group in self.0.values_mut() {
            if step.is_joined(group.on.id) || group.has_alert() {
                group.set_alert(step, is_raised);
            }
        }
        self.follow_alert(step, is_raised);
    }

    /// Takes the newest alert, or that of the user with this ID or name, wherever it is raised.
    pub fn acknowledge(&mut self, step: &mut Step, whom: Option<&str>) -> Result<(), Fault> {
        let now = step.now;
        let all = || self.0.values().flat_map(|group| group.messaging.alerts.others());
        let has_id = all().any(|(key, _)| Some(key.user.as_str()) == whom);
        let is_meant = |(key, alert): &(&Key, &Record)| match whom {
            Some(id) if has_id => key.user.as_str() == id,
            Some(name) => [&alert.name, key.user.short()].iter().any(|it| is_same_name(it, name)),
            None => true,
        };
        let newest = all().filter(is_meant).min_by_key(|(_, alert)| alert.age.at(now));
        let refusal = || whom.map_or(Fault::NoAlert, |whom| Fault::NoAlertOf(whom.into()));
        let user = newest.ok_or_else(refusal)?.0.user.clone();
        for group in self.0.values_mut() {
            // Two radios with one ID are two people, who each need an answer.
            let theirs = group.messaging.alerts.others().filter(|(key, _)| key.user == user);
            let first = theirs.min_by_key(|(_, alert)| (alert.taker.is_some(), alert.age.at(now)));
            if let Some(key) = first.map(|(key, _)| key.clone()) {
                group.messaging.work(step, &mut group.on, |alerts, _, cx| alerts.take(cx, &key));
            }
        }
        Ok(())
    }

    pub fn dismiss(&mut self, step: &mut Step) {
        step.console.history.forget_missed();
        for Talkgroup { on, messaging, .. } in self.0.values_mut() {
            on.attendance.dismiss(&on.roster);
            on.carry(step, messaging.alerts.dismiss());
        }
    }

    /// Plays the history's entry of this number. The joined channel's live voice comes first.
    pub fn replay(&mut self, step: &mut Step, number: Option<u64>) {
        step.console.history.stop_replay();
        self.assign_speaker(step.console, number.is_some());
        let is_free =
            step.console.switchboard.has_speaker(Voice::Replay) && !self.is_talking(step.console);
        match number {
            Some(number) if is_free => {
                step.console.history.replay(number, step.console.voice.codec)
            }
            Some(_) => step.tell(Fault::ReplayWhileTalking),
            None => step.tell(Fault::NothingToReplay),
        }
    }

    pub fn advance(&mut self, step: &mut Step) {
        if step.console.guard.lapses.is_some_and(|due| due <= step.now) {
            self.work_ptt(step, Gesture::Release);
        }
        self.0.values_mut().for_each(|group| group.advance(step));
    }

    /// Ends every step: one voice gets the speaker, and speech moves in both directions.
    pub fn finish(&mut self, step: &mut Step) {
        if self.0.values_mut().any(|group| group.messaging.take_change_of_alert()) {
            self.follow_alert(step, self.0.values().any(Talkgroup::has_alert));
        }
        let (joined, console) = (self.joined(step.console), &mut *step.console);
        // A test of the microphone that is complete is played back.
        if let Some(recording) = console.test.as_mut().and_then(|test| test.advance(step.now)) {
            console.test = None;
            let is_live = console.voice.source == Source::Microphone;
            let level = is_live.then(|| console.microphone.conditioner.level());
            let scene = joined.on.scene(Line::Channel);
            let number = console.history.note_test(step.now, scene, recording, level);
            console.history.replay(number, console.voice.codec);
        }
        // The upgrade that the user chose has lapsed, or another has ended it.
        let rank = console.rank;
        if joined
            .announced
            .as_ref()
            .is_some_and(|it| it.wish().call_type.urgency() < rank.call_type.urgency())
        {
            self.set_rank(step, Rank { call_type: CallType::Normal, ..rank });
        }
        self.assign_speaker(step.console, step.console.history.replaying().is_some());
        self.0.values_mut().for_each(|group| group.move_speech(step));
        step.play_replay();
        while self.begin_overdue(step) {
            step.play_replay();
        }
        // The microphone would send it, or it would drown the emergency's own words.
        if let Some(cue) = step.discreet_cue
            && !(self.is_talking(step.console) || self.has_live_emergency())
        {
            step.cue(cue);
        }
        for (Speech { conversation, talker, excerpt }, is_heard) in step.console.history.take_kept()
        {
            if let Some(group) = self.0.get_mut(&conversation.channel) {
                group.on.router.note_kept(step.now, conversation.line, talker, excerpt, is_heard);
            }
        }
    }

    /// An emergency that came late is played before all but one that is live. While we talk it waits,
    /// or the microphone would send it on.
    fn begin_overdue(&self, step: &mut Step) -> bool {
        let console = &mut *step.console;
        let begins = console.history.has_overdue()
            && !(self.has_live_emergency() || self.is_talking(console))
            && !console.switchboard.is_speaker_lost
            && console.history.play_overdue(console.voice.codec);
        if begins {
            self.assign_speaker(console, true);
            step.cue(Cue::Emergency);
        }
        begins
    }

    fn has_live_emergency(&self) -> bool {
        self.scenes().any(|scene| scene.session.listener().claim() == Some(CallType::Emergency))
    }

    /// A replay that loses the speaker stops.
    fn assign_speaker(&self, console: &mut Console, wants_replay: bool) {
        let live = self
            .scenes()
            .filter_map(|it| Some((Voice::Live(it.conversation), it.session.listener().claim()?)));
        let is_urgent = console.history.is_playing_overdue() && !self.has_live_emergency();
        let urgency = if is_urgent { CallType::Emergency } else { CallType::Normal };
        let replay = wants_replay.then_some((Voice::Replay, urgency));
        let is_talking = self.is_talking(console);
        console.switchboard.assign_speaker(live.chain(replay), is_talking);
        if !console.switchboard.has_speaker(Voice::Replay) {
            console.history.give_way();
        }
    }

    fn set_rank(&mut self, step: &mut Step, rank: Rank) {
        step.console.rank = rank;
        self.0.values_mut().for_each(|group| group.follow_rank(step));
    }

    fn follow_alert(&mut self, step: &mut Step, is_raised: bool) {
        let call_type = match step.console.rank.call_type {
            _ if is_raised => CallType::Emergency,
            CallType::Emergency => CallType::Normal,
            other => other,
        };
        self.set_call_type(step, call_type, false);
    }

    /// An emergency is for everyone to hear, and the next key is meant to open the channel.
    fn clear_the_way(&mut self, step: &mut Step) {
        self.joined_mut(step.console).end_call(step);
        step.console.guard.interrupted = None;
    }
}
