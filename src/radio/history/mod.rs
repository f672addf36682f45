//! What happened, for a user who was not looking: bursts with their sound, alerts and missed calls.
//!
//! It is written from the effects of the other parts, before the switchboard has chosen which of
//! them reach the user.

mod entry;
mod sounds;

use std::sync::Arc;
use std::time::Duration;

pub use self::entry::{Burst, CutOff, Entries, Entry, Kind, Person};
use self::sounds::Sounds;
use super::session::Session;
use super::switchboard::{Circuit, Missed};
use crate::effect::{Direction, Effect, Ending, Event, GroupCallChange, GroupCallStatus};
use crate::floor::Rank;
use crate::roster::{Member, Roster};
use crate::time::{Time, ms};
use crate::voice::{self, Codec, Recording};
use crate::wire::{Body, CallType, FloorMessage, Ssrc, UserId};

const MAX_ENTRIES: usize = 4096;
/// About four minutes. A longer burst goes on as another entry.
const MAX_BURST_BYTES: usize = 1 << 20;
/// A burst of which this much was not heard counts as missed. Less is not a word.
const A_WORD: Duration = ms(200);
/// How many of the latest entries get a name that is learnt late.
const RECENT: usize = 64;

/// Where some effects come from.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub now: Time,
    pub circuit: Circuit,
    /// Unset for a private call.
    pub channel: Option<&'a str>,
    pub session: &'a Session,
    pub roster: &'a Roster,
    /// Why the user does not hear its voice just now.
    pub missed: Option<Missed>,
}

/// A burst that is under way.
#[derive(Debug)]
struct OpenBurst {
    circuit: Circuit,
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

    pub fn note(&mut self, scene: Scene, effect: &Effect) {
        let me = scene.roster.me().ssrc;
        match effect {
            Effect::Frame { ssrc, payload } => self.keep(scene, *ssrc, payload),
            Effect::Event(event) => match *event {
                Event::Burst { ssrc, .. } => self.close(scene.circuit, ssrc),
                Event::Sending { active: false, .. } => self.close(scene.circuit, me),
                Event::Sending { call_type, .. } => self.retype(scene.circuit, me, call_type),
                Event::Talker { ssrc, call_type, .. } => {
                    self.retype(scene.circuit, ssrc, call_type);
                    self.learn_names(scene.roster);
                }
                Event::Peer { present: true, .. } => self.learn_names(scene.roster),
                Event::TimeUp => self.cut_off(scene.circuit, me, CutOff::TalkLimit),
                Event::Preempted { ref by, .. } => {
                    let by = self.person(scene.roster, Some(by.ssrc), Some(by.user.clone()));
                    self.cut_off(scene.circuit, me, CutOff::By(by));
                }
                Event::Floor { direction: Direction::Received, ref message, .. } => {
                    self.overhear(scene, message)
                }
                // Leaving a channel drops its alerts, but does not end them.
                Event::Alert { ref user, active, lost, ref channel }
                    if scene.channel == Some(channel) =>
                {
                    self.note_alert(scene, user, active, lost)
                }
                Event::GroupCall {
                    status: GroupCallStatus::Active,
                    call_type,
                    ref user,
                    reason,
                } => {
                    let kind = match reason {
                        GroupCallChange::Lapsed => Kind::Lapsed,
                        GroupCallChange::Resumed => return,
                        _ if !call_type.is_urgent() && reason != GroupCallChange::Downgraded => {
                            return;
                        }
                        _ => Kind::CallType(call_type),
                    };
                    let who = self.person(scene.roster, None, Some(user.clone()));
                    self.add(scene.now, scene.channel, who, kind);
                }
                Event::Call { ref user, reason: Some(Ending::Missed), .. } => {
                    let who = self.person(scene.roster, None, Some(user.clone()));
                    self.add(scene.now, None, who, Kind::MissedCall).missed = Some(Missed::Busy);
                }
                _ => {}
            },
            _ => {}
        }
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

    /// The sound of the replay that is due.
    pub fn advance(&mut self, now: Time) -> Vec<Effect> {
        std::iter::from_fn(|| self.sounds.poll(now)).map(Effect::Play).collect()
    }

    fn keep(&mut self, scene: Scene, talker: Ssrc, packet: &[u8]) {
        let index =
            self.find_open(scene.circuit, talker).unwrap_or_else(|| self.begin(scene, talker));
        let is_ours = talker == scene.roster.me().ssrc;
        let length = voice::span(voice::length(packet).unwrap_or(0));
        let open = &mut self.open[index];
        open.length += length;
        match scene.missed {
            _ if is_ours => {}
            Some(missed) => (open.unheard, open.missed) = (open.unheard + length, Some(missed)),
            None if self.last_heard.as_deref() != scene.channel => {
                self.last_heard = scene.channel.map(Into::into)
            }
            None => {}
        }
        if self.sounds.extend(open.number, packet).is_none_or(|bytes| bytes > MAX_BURST_BYTES) {
            self.close(scene.circuit, talker);
        }
        self.make_room();
    }

    fn begin(&mut self, scene: Scene, talker: Ssrc) -> usize {
        let floor = scene.session.floor();
        let known = floor.describe(talker);
        let call_type = match scene.roster.me().ssrc {
            me if me == talker => floor.rank().call_type,
            _ if scene.session.listener().is_emergency() => CallType::Emergency,
            _ => known.rank().call_type,
        };
        let who = self.person(scene.roster, Some(talker), known.user);
        let burst = Kind::Burst(Burst { call_type, length: None, cut_off: None });
        let entry = self.add(scene.now, scene.channel, who, burst);
        entry.has_sound = true;
        let number = entry.number;
        self.sounds.insert(number, Recording::default());
        let (length, unheard) = Default::default();
        self.open.push(OpenBurst {
            circuit: scene.circuit,
            talker,
            number,
            length,
            unheard,
            missed: None,
        });
        self.open.len() - 1
    }

    fn close(&mut self, circuit: Circuit, talker: Ssrc) {
        let Some(index) = self.find_open(circuit, talker) else { return };
        let OpenBurst { number, length, unheard, missed, .. } = self.open.remove(index);
        if let Some(entry) = self.entry_mut(number) {
            entry.missed = missed.filter(|_| unheard >= A_WORD.min(length));
            entry.burst_mut().into_iter().for_each(|burst| burst.length = Some(length));
        }
    }

    fn retype(&mut self, circuit: Circuit, talker: Ssrc, call_type: CallType) {
        // A burst that was ever urgent stays marked so.
        if let Some(burst) = self.open_burst(circuit, talker)
            && call_type.urgency() >= burst.call_type.urgency()
        {
            burst.call_type = call_type;
        }
    }

    fn cut_off(&mut self, circuit: Circuit, talker: Ssrc, how: CutOff) {
        if let Some(burst) = self.open_burst(circuit, talker) {
            burst.cut_off = Some(how);
        }
    }

    /// A talker's grant to someone who outranks it is a pre-emption (TS 24.380 §7.2.3.5.7).
    fn overhear(&mut self, scene: Scene, message: &FloorMessage) {
        let Body::Granted(grant) = &message.body else { return };
        let Some(grantee) = grant.ssrc else { return };
        let rank = |ssrc| {
            let known = scene.session.floor().describe(ssrc);
            let reported = || scene.roster.get(ssrc)?.priority;
            Rank { priority: known.priority.or_else(reported).unwrap_or_default(), ..known.rank() }
        };
        if rank(grantee).preempts(rank(message.sender)) {
            let by = self.person(scene.roster, Some(grantee), Some(message.user.clone()));
            self.cut_off(scene.circuit, message.sender, CutOff::By(by));
        }
    }

    fn note_alert(&mut self, scene: Scene, user: &UserId, is_active: bool, is_lost: bool) {
        let kind = match (is_lost, is_active) {
            (true, _) => Kind::AlertLost,
            (_, true) => Kind::AlertRaised,
            _ => Kind::AlertEnded,
        };
        let who = self.person(scene.roster, None, Some(user.clone()));
        if is_active && !who.is_me {
            self.last_heard = scene.channel.map(Into::into);
        }
        self.add(scene.now, scene.channel, who, kind);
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
    fn learn_names(&mut self, roster: &Roster) {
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

    fn find_open(&self, circuit: Circuit, talker: Ssrc) -> Option<usize> {
        self.open.iter().position(|open| (open.circuit, open.talker) == (circuit, talker))
    }

    fn open_burst(&mut self, circuit: Circuit, talker: Ssrc) -> Option<&mut Burst> {
        self.entry_mut(self.open[self.find_open(circuit, talker)?].number)?.burst_mut()
    }

    fn index_of(&self, number: u64) -> Option<usize> {
        usize::try_from(number.checked_sub(self.entries.front()?.number)?).ok()
    }

    fn entry_mut(&mut self, number: u64) -> Option<&mut Entry> {
        let index = self.index_of(number)?;
        Arc::make_mut(&mut self.entries).get_mut(index)
    }
}
