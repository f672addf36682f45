//! What happened, for a user who was not looking: bursts with their sound, texts, alerts and missed calls.
//!
//! It is written from the news of the other parts, before the switchboard has chosen which of
//! them reach the user.

mod entry;
mod people;
mod sounds;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

pub use self::entry::{Burst, CutOff, Entries, Entry, Kind, Person, Receipt, Speech, Text};
use self::sounds::Sounds;
use super::scene::Scene;
use super::switchboard::Missed;
use crate::call::alerts::Who;
use crate::effect::{Conversation, ReceiptStatus};
use crate::floor::Rank;
use crate::time::{Time, ms};
use crate::voice::{self, Codec, Frame, Level, Recording};
use crate::wire::{Body, CallType, Excerpt, FloorMessage, Party, Ssrc, TextId, UserId};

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
    excerpt: Option<Excerpt>,
    length: Duration,
    unheard: Duration,
    missed: Option<Missed>,
}

#[derive(Debug, Default)]
pub struct History {
    entries: Entries,
    open: Vec<OpenBurst>,
    sounds: Sounds,
    /// The entries of emergencies that came late, and have yet to be played.
    overdue: VecDeque<u64>,
    kept: Vec<(Speech, bool)>,
    /// The channel of the last voice, alert or text that the user heard.
    last_heard: Option<Arc<str>>,
}

impl History {
    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    pub fn last_heard(&self) -> Option<&str> {
        self.last_heard.as_deref()
    }

    /// Something other than a burst, which `user` did on the channel, or else in private.
    pub fn note(&mut self, now: Time, scene: Scene, user: &UserId, kind: Kind) {
        self.note_of(now, scene, self.person(scene, None, Some(user.clone())), kind);
    }

    pub fn note_of(&mut self, now: Time, scene: Scene, who: Person, kind: Kind) {
        let channel = (kind != Kind::MissedCall).then_some(scene.channel);
        if matches!(kind, Kind::AlertRaised | Kind::AlertLost | Kind::Text(_)) && !who.is_me {
            self.last_heard = channel.map(Into::into);
        }
        let missed = (kind == Kind::MissedCall).then_some(Missed::Busy);
        self.add(now, channel, who, kind).missed = missed;
    }

    /// Keeps the user's test of the microphone, and gives the number of its entry.
    pub fn note_test(
        &mut self,
        now: Time,
        scene: Scene,
        recording: Recording,
        level: Option<Level>,
    ) -> u64 {
        let me = self.person(scene, Some(scene.roster.me().ssrc), None);
        let number = self.add(now, None, me, Kind::MicrophoneTest(level)).number;
        self.add_sound(number, recording);
        number
    }

    pub fn note_gap(&mut self, began: Time, scene: Scene, who: Person, length: Duration) {
        self.add(began, scene.public_channel(), who, Kind::Gap(length)).missed = Some(Missed::Busy);
    }

    /// Keeps a `burst` that has been fetched, whose frames each have their timestamp. An emergency is to
    /// be played as soon as it can be.
    pub fn keep_late(
        &mut self,
        began: Time,
        scene: Scene,
        who: Person,
        mut burst: Burst,
        frames: &[(u32, Vec<u8>)],
    ) {
        let Some(talker) = who.ssrc else { return };
        let (conversation, mut recording) = (scene.conversation, Recording::default());
        for (timestamp, payload) in frames {
            let excerpt = voice::excerpt(*timestamp, payload);
            recording.push(payload);
            self.note_kept(Speech { conversation, talker, excerpt }, false);
            burst.speech.get_or_insert(Speech { conversation, talker, excerpt }).excerpt.to =
                excerpt.to;
        }
        let is_emergency = burst.call_type == CallType::Emergency;
        let entry = self.add(began, scene.public_channel(), who, Kind::Burst(burst));
        entry.missed = Some(Missed::Busy);
        let number = entry.number;
        self.add_sound(number, recording);
        self.overdue.extend(is_emergency.then_some(number));
    }

    /// What `listener` has said of our burst that began at this timestamp.
    pub fn note_receipt(
        &mut self,
        scene: Scene,
        start: u32,
        listener: Party,
        status: ReceiptStatus,
    ) {
        let name = self.person(scene, Some(listener.ssrc), Some(listener.user.clone())).name;
        let is_meant = |it: &&Entry| {
            it.who.is_me
                && it
                    .burst()
                    .and_then(|burst| burst.speech)
                    .is_some_and(|it| it.excerpt.from == start)
        };
        let number = self.entries.iter().rfind(is_meant).map(|entry| entry.number);
        if let Some(burst) = number.and_then(|number| self.entry_mut(number)?.burst_mut()) {
            let listener = (listener.user, Some(listener.ssrc));
            Receipt { listener, name, status }.file_among(&mut burst.receipts);
        }
    }

    /// What `listener` has said of the last burst that we finished.
    pub fn receipt_of_last_burst(&self, listener: Ssrc) -> Option<ReceiptStatus> {
        let mut ours = self.entries.iter().filter(|it| it.who.is_me).filter_map(Entry::burst);
        let receipts = &ours.rfind(|burst| burst.length.is_some())?.receipts;
        receipts.iter().find(|it| it.listener.1 == Some(listener)).map(|it| it.status)
    }

    pub fn note_text_receipt(&mut self, scene: Scene, id: TextId, user: UserId, has_it: bool) {
        let name = self.person(scene, None, Some(user.clone())).name;
        let status = if has_it { ReceiptStatus::Reached } else { ReceiptStatus::Lacking };
        let mut entries = Arc::make_mut(&mut self.entries).iter_mut().rev();
        let found = entries.find_map(|entry| match &mut entry.kind {
            Kind::Text(text) if text.id == Some(id) => Some(text),
            _ => None,
        });
        if let Some(text) = found {
            Receipt { listener: (user, None), name, status }.file_among(&mut text.receipts);
        }
    }

    /// The others' speech that has been kept since the last call, and whether each was heard.
    pub fn take_kept(&mut self) -> Vec<(Speech, bool)> {
        std::mem::take(&mut self.kept)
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

    /// Begins to play an emergency that came late, if one waits and none is being played.
    pub fn play_overdue(&mut self, codec: Codec) -> bool {
        let next = self.overdue.front().copied().filter(|_| !self.is_playing_overdue());
        next.inspect(|&number| self.sounds.play(number, codec)).is_some()
    }

    pub fn has_overdue(&self) -> bool {
        !self.overdue.is_empty()
    }

    pub fn is_playing_overdue(&self) -> bool {
        self.sounds.playing().is_some_and(|number| self.overdue.front() == Some(&number))
    }

    /// For the user. An emergency that is cut short in this way stays marked as missed.
    pub fn stop_replay(&mut self) {
        if self.is_playing_overdue() {
            self.overdue.pop_front();
        }
        self.sounds.stop();
    }

    /// A live voice has the speaker. An emergency that came late will begin again.
    pub fn give_way(&mut self) {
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

    /// The next sound of the replay, if it is due. Only one that `is_audible` counts as heard.
    pub fn advance(&mut self, now: Time, is_audible: bool) -> Option<Vec<f32>> {
        let number = self.sounds.playing()?;
        let sound = self.sounds.poll(now);
        if self.sounds.playing().is_none() {
            self.overdue.retain(|&other| other != number);
            let entry =
                self.entry_mut(number).filter(|it| is_audible && it.has_sound && !it.who.is_me)?;
            entry.missed = None;
            let speech = entry.burst()?.speech?;
            self.note_kept(speech, true);
        }
        sound
    }

    /// `missed` says why the user does not hear this frame.
    pub fn keep(&mut self, now: Time, scene: Scene, frame: &Frame, missed: Option<Missed>) {
        let Frame { talker, timestamp, ref payload } = *frame;
        let (conversation, channel) = (scene.conversation, scene.public_channel());
        let index = self
            .find_open(conversation, talker)
            .unwrap_or_else(|| self.begin(now, scene, channel, talker));
        let is_ours = talker == scene.roster.me().ssrc;
        if let Some(excerpt) = timestamp.map(|timestamp| voice::excerpt(timestamp, payload)) {
            self.open[index].excerpt.get_or_insert(excerpt).to = excerpt.to;
            if !is_ours {
                self.note_kept(Speech { conversation, talker, excerpt }, missed.is_none());
            }
        }
        let length = voice::excerpt(0, payload).length();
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
        if self.sounds.extend(open.number, payload).is_none_or(|bytes| bytes > MAX_BURST_BYTES) {
            self.close(conversation, talker);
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
        let who = self.person(scene, Some(talker), known.user);
        let number = self.add(now, channel, who, Kind::Burst(Burst::new(call_type))).number;
        self.add_sound(number, Recording::default());
        let (conversation, (excerpt, length, unheard, missed)) =
            (scene.conversation, Default::default());
        self.open.push(OpenBurst {
            conversation,
            talker,
            number,
            excerpt,
            length,
            unheard,
            missed,
        });
        self.open.len() - 1
    }

    pub fn close(&mut self, conversation: Conversation, talker: Ssrc) {
        let Some(index) = self.find_open(conversation, talker) else { return };
        let OpenBurst { number, excerpt, length, unheard, missed, .. } = self.open.remove(index);
        if let Some(entry) = self.entry_mut(number) {
            entry.missed = missed.filter(|_| unheard >= A_WORD.min(length));
            if let Some(burst) = entry.burst_mut() {
                burst.length = Some(length);
                burst.speech = excerpt.map(|excerpt| Speech { conversation, talker, excerpt });
            }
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
        let by = by.map(|by| self.person(scene, Some(by.ssrc), Some(by.user)));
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

    pub fn person(&self, scene: Scene, ssrc: Option<Ssrc>, user: Option<UserId>) -> Person {
        people::person(&self.entries, scene, ssrc, user)
    }

    /// The name that an alert knows serves for someone whom the roster has never had, and for a
    /// second radio with our ID.
    pub fn person_called(&self, scene: Scene, Who { user, name, is_me }: &Who) -> Person {
        let found = self.person(scene, None, Some(user.clone()));
        let is_right = found.is_named && found.is_me == *is_me;
        if is_right { found } else { Person { name: name.as_str().into(), is_me: *is_me, ..found } }
    }

    /// Names those who talked before their first report came.
    pub fn learn_names(&mut self, scene: Scene) {
        for index in (0..self.entries.len()).rev().take(RECENT) {
            let Person { is_named: false, ssrc, user, .. } = &self.entries[index].who else {
                continue;
            };
            let person = self.person(scene, *ssrc, user.clone());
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
            self.open.retain(|burst| burst.number != oldest.number);
            self.overdue.retain(|&number| number != oldest.number);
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

    fn add_sound(&mut self, number: u64, recording: Recording) {
        self.entry_mut(number).into_iter().for_each(|entry| entry.has_sound = true);
        self.sounds.insert(number, recording);
        self.make_room();
    }

    fn note_kept(&mut self, speech: Speech, is_heard: bool) {
        let source = |it: &Speech| (it.conversation, it.talker);
        match self.kept.last_mut() {
            Some((last, was_heard))
                if (source(last), last.excerpt.to, *was_heard)
                    == (source(&speech), speech.excerpt.from, is_heard) =>
            {
                last.excerpt.to = speech.excerpt.to;
            }
            _ => self.kept.push((speech, is_heard)),
        }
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
