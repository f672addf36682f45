//! What happened, for a user who was not looking: bursts with their sound, alerts and missed calls.
//!
//! It is written from the news of the other parts, before the switchboard has chosen which of
//! them reach the user.

mod entry;
mod sounds;

use std::sync::Arc;
use std::time::Duration;

pub use self::entry::{Burst, CutOff, Entries, Entry, Kind, Person};
use self::sounds::Sounds;
use super::scene::Scene;
use super::switchboard::Missed;
use crate::effect::Conversation;
use crate::floor::Rank;
use crate::roster::{Member, Roster};
use crate::time::{Time, ms};
use crate::voice::{self, Codec, Recording};
use crate::wire::{Body, CallType, FloorMessage, Party, Ssrc, UserId};

const MAX_ENTRIES: usize = 4096;
/// About four minutes. A longer burst goes on as another entry.
const MAX_BURST_BYTES: usize = 1 << 20;
/// A burst of which this much was not heard counts as missed. Less is not a word.
const A_WORD: Duration = ms(200);
/// How many of the latest entries get a name that is learnt late.
const RECENT: usize = 64;

/// A burst that is under way.
#[derive(Debug)]
struct OpenBurst {
    conversation: Conversation,
    talker: Ssrc,
    number: u64,
    length: Duration,
    unheard: Duration,
    missed: Option<Missed>,
}

#[derive(Debug, Default)]
pub struct History {
    entries: Entries,
    open: Vec<OpenBurst>,
    sounds: Sounds,
    /// The channel of the last voice or alert that the user heard.
    last_heard: Option<Arc<str>>,
}

impl History {
    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    pub fn last_heard(&self) -> Option<&str> {
        self.last_heard.as_deref()
    }

    /// Something other than a burst, which `user` did on `channel` or else in private.
    pub fn note(
        &mut self,
        now: Time,
        roster: &Roster,
        channel: Option<&str>,
        user: &UserId,
        kind: Kind,
    ) {
        let who = self.person(roster, None, Some(user.clone()));
        if matches!(kind, Kind::AlertRaised | Kind::AlertLost) && !who.is_me {
            self.last_heard = channel.map(Into::into);
        }
        let missed = (kind == Kind::MissedCall).then_some(Missed::Busy);
        self.add(now, channel, who, kind).missed = missed;
    }

    /// Keeps the user's test of the microphone, and gives the number of its entry.
    pub fn note_test(&mut self, now: Time, roster: &Roster, recording: Recording) -> u64 {
        let me = self.person(roster, Some(roster.me().ssrc), None);
        let entry = self.add(now, None, me, Kind::MicrophoneTest);
        entry.has_sound = true;
        let number = entry.number;
        self.sounds.insert(number, recording);
        self.make_room();
        number
    }

    /// The last burst of someone else's; or, during a replay, the one before that being replayed.
    pub fn previous_burst(&self) -> Option<u64> {
        let before = self.sounds.playing().unwrap_or(u64::MAX);
        let is_wanted = |it: &&Entry| it.number < before && it.is_others_burst() && it.has_sound;
        self.entries.iter().rfind(is_wanted).map(|entry| entry.number)
    }

    /// Plays an entry's sound, if it has any. Either way it no longer counts as missed.
    pub fn replay(&mut self, number: u64, codec: Codec) {
        let Some(entry) = self.entry_mut(number) else { return };
        entry.missed = None;
        let has_sound = entry.has_sound;
        self.last_heard = entry.channel.clone();
        if has_sound {
            self.sounds.play(number, codec);
        }
    }

    pub fn replaying(&self) -> Option<&Entry> {
        self.entries.get(self.index_of(self.sounds.playing()?)?)
    }

    pub fn stop_replay(&mut self) {
        self.sounds.stop();
    }

    pub fn forget_missed(&mut self) {
        for entry in Arc::make_mut(&mut self.entries) {
            entry.missed = None;
        }
    }

    pub fn set_speaker(&mut self, runs_dry: Time) {
        self.sounds.set_speaker(runs_dry);
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.sounds.next_deadline()
    }

    /// The next sound of the replay, if it is due.
    pub fn advance(&mut self, now: Time) -> Option<Vec<f32>> {
        self.sounds.poll(now)
    }

    /// `missed` says why the user does not hear this frame.
    pub fn keep(
        &mut self,
        now: Time,
        scene: Scene,
        talker: Ssrc,
        packet: &[u8],
        missed: Option<Missed>,
    ) {
        let channel = (!scene.conversation.is_private()).then_some(scene.channel);
        let index = self
            .find_open(scene.conversation, talker)
            .unwrap_or_else(|| self.begin(now, scene, channel, talker));
        let is_ours = talker == scene.roster.me().ssrc;
        let length = voice::span(voice::length(packet).unwrap_or(0));
        let open = &mut self.open[index];
        open.length += length;
        match missed {
            _ if is_ours => {}
            Some(missed) => (open.unheard, open.missed) = (open.unheard + length, Some(missed)),
            None if self.last_heard.as_deref() != channel => {
                self.last_heard = channel.map(Into::into)
            }
            None => {}
        }
        if self.sounds.extend(open.number, packet).is_none_or(|bytes| bytes > MAX_BURST_BYTES) {
            self.close(scene.conversation, talker);
        }
        self.make_room();
    }

    /// A packet has come of a burst that cannot be played, which the clock must time.
    pub fn note_unplayable(&mut self, now: Time, scene: Scene, talker: Ssrc) {
        let index = self.find_open(scene.conversation, talker).unwrap_or_else(|| {
            let index = self.begin(now, scene, Some(scene.channel), talker);
            if let Some(entry) = self.entry_mut(self.open[index].number) {
                entry.has_sound = false;
                entry.burst_mut().into_iter().for_each(|burst| burst.is_playable = false);
            }
            index
        });
        let began = self.index_of(self.open[index].number).and_then(|at| self.entries.get(at));
        self.open[index].length = now - began.map_or(now, |entry| entry.at);
    }

    fn begin(&mut self, now: Time, scene: Scene, channel: Option<&str>, talker: Ssrc) -> usize {
        let floor = scene.session.floor();
        let known = floor.describe(talker);
        let call_type = match scene.roster.me().ssrc {
            me if me == talker => floor.rank().call_type,
            _ if scene.session.listener().is_emergency() => CallType::Emergency,
            _ => known.rank().call_type,
        };
        let who = self.person(scene.roster, Some(talker), known.user);
        let burst =
            Kind::Burst(Burst { call_type, length: None, cut_off: None, is_playable: true });
        let entry = self.add(now, channel, who, burst);
        entry.has_sound = true;
        let number = entry.number;
        self.sounds.insert(number, Recording::default());
        let (length, unheard) = Default::default();
        self.open.push(OpenBurst {
            conversation: scene.conversation,
            talker,
            number,
            length,
            unheard,
            missed: None,
        });
        self.open.len() - 1
    }

    pub fn close(&mut self, conversation: Conversation, talker: Ssrc) {
        let Some(index) = self.find_open(conversation, talker) else { return };
        let OpenBurst { number, length, unheard, missed, .. } = self.open.remove(index);
        if let Some(entry) = self.entry_mut(number) {
            entry.missed = missed.filter(|_| unheard >= A_WORD.min(length));
            entry.burst_mut().into_iter().for_each(|burst| burst.length = Some(length));
        }
    }

    pub fn retype(&mut self, conversation: Conversation, talker: Ssrc, call_type: CallType) {
        // A burst that was ever urgent stays marked so.
        if let Some(burst) = self.open_burst(conversation, talker)
            && call_type.urgency() >= burst.call_type.urgency()
        {
            burst.call_type = call_type;
        }
    }

    /// It was `by` that party, or else by the talk limit.
    pub fn cut_off(&mut self, scene: Scene, talker: Ssrc, by: Option<Party>) {
        let by = by.map(|by| self.person(scene.roster, Some(by.ssrc), Some(by.user)));
        if let Some(burst) = self.open_burst(scene.conversation, talker) {
            burst.cut_off = Some(by.map_or(CutOff::TalkLimit, CutOff::By));
        }
    }

    /// A talker's grant to someone who outranks it is a pre-emption (TS 24.380 §7.2.3.5.7).
    pub fn overhear(&mut self, scene: Scene, message: &FloorMessage) {
        let Body::Granted(grant) = &message.body else { return };
        let Some(grantee) = grant.grantee() else { return };
        let rank = |ssrc| {
            let known = scene.session.floor().describe(ssrc);
            let reported = || scene.roster.get(ssrc)?.priority;
            Rank { priority: known.priority.or_else(reported).unwrap_or_default(), ..known.rank() }
        };
        if rank(grantee).preempts(rank(message.sender)) {
            let by = Party { ssrc: grantee, user: message.user.clone() };
            self.cut_off(scene, message.sender, Some(by));
        }
    }

    /// Someone who has left the roster keeps the name that the history knows.
    fn person(&self, roster: &Roster, ssrc: Option<Ssrc>, user: Option<UserId>) -> Person {
        let me = roster.me();
        let is_me = ssrc.map_or(user.as_ref() == Some(&me.user), |ssrc| ssrc == me.ssrc);
        let listed = ssrc.filter(|&ssrc| roster.get(ssrc).is_some()).or_else(|| {
            let has_id = |(_, member): &(_, &Member)| Some(&member.user) == user.as_ref();
            roster.members().find(has_id).map(|(ssrc, _)| ssrc)
        });
        let is_same = |known: &&Person| {
            known.is_named
                && (ssrc.is_some() && known.ssrc == ssrc || user.is_some() && known.user == user)
        };
        let known = || self.entries.iter().map(|entry| &entry.who).rfind(is_same);
        let (name, is_named) = match (listed, ssrc, &user) {
            _ if is_me => (roster.own_name().into(), true),
            (Some(listed), ..) => (roster.name_of(listed, None).into(), true),
            _ if let Some(known) = known() => (known.name.clone(), true),
            (None, Some(ssrc), _) => (roster.name_of(ssrc, user.as_ref()).into(), false),
            (None, None, user) => {
                (user.iter().map(|it| roster.name_of_user(it)).collect::<String>().into(), false)
            }
        };
        let user = user.or_else(|| Some(roster.get(listed?)?.user.clone()));
        Person { name, is_me, is_named, ssrc, user }
    }

    /// Names those who talked before their first report came.
    pub fn learn_names(&mut self, roster: &Roster) {
        for index in (0..self.entries.len()).rev().take(RECENT) {
            let Person { is_named: false, ssrc, user, .. } = &self.entries[index].who else {
                continue;
            };
            let person = self.person(roster, *ssrc, user.clone());
            if person.is_named {
                Arc::make_mut(&mut self.entries)[index].who = person;
            }
        }
    }

    fn add(&mut self, at: Time, channel: Option<&str>, who: Person, kind: Kind) -> &mut Entry {
        let entries = Arc::make_mut(&mut self.entries);
        let number = entries.back().map_or(0, |last| last.number + 1);
        if entries.len() == MAX_ENTRIES
            && let Some(oldest) = entries.pop_front()
        {
            self.sounds.remove(oldest.number);
        }
        let channel = channel.map(Into::into);
        entries.push_back_mut(Entry {
            number,
            at,
            channel,
            who,
            kind,
            missed: None,
            has_sound: false,
        })
    }

    fn make_room(&mut self) {
        while let Some(dropped) = self.sounds.make_room() {
            self.entry_mut(dropped).into_iter().for_each(|entry| entry.has_sound = false);
        }
    }

    fn find_open(&self, conversation: Conversation, talker: Ssrc) -> Option<usize> {
        self.open.iter().position(|open| (open.conversation, open.talker) == (conversation, talker))
    }

    fn open_burst(&mut self, conversation: Conversation, talker: Ssrc) -> Option<&mut Burst> {
        self.entry_mut(self.open[self.find_open(conversation, talker)?].number)?.burst_mut()
    }

    fn index_of(&self, number: u64) -> Option<usize> {
        usize::try_from(number.checked_sub(self.entries.front()?.number)?).ok()
    }

    fn entry_mut(&mut self, number: u64) -> Option<&mut Entry> {
        let index = self.index_of(number)?;
        Arc::make_mut(&mut self.entries).get_mut(index)
    }
}
