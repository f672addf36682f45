//! What a report needs of one laptop's log, or of one channel in a capture.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::Ipv4Addr;
use std::sync::Arc;

use super::header::Header;
use super::stamp::Stamp;
use crate::floor::Rank;
use crate::observer::{self, Finding, Indication, Soundness, unnamed};
use crate::radio::{BurstStats, Direction, Outcome, Paths};
use crate::sim::Check;
use crate::wire::{CallType, FloorMessage, Party, Ssrc, UserId};

/// One talker's time on the floor.
#[derive(Debug, Clone)]
pub struct Turn {
    pub from: Stamp,
    pub to: Stamp,
    pub talker: UserId,
    pub call_type: CallType,
    pub private: bool,
    /// Its ID, or else what the log calls it.
    pub channel: Option<Arc<str>>,
}

/// A burst of our own.
#[derive(Debug, Clone)]
pub struct Burst {
    pub from: Stamp,
    pub to: Stamp,
    pub ssrc: Ssrc,
    pub audience: Audience,
    /// The RTP timestamp of its first packet.
    pub timestamp: Option<u32>,
    /// Unset if the log does not count them, as when the radio was killed.
    pub packets: Option<u32>,
    /// Whose radio said that it had all of it, or did not.
    pub receipts: Vec<(UserId, bool)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Audience {
    Channel { id: Arc<str>, name: Arc<str> },
    Callee(UserId),
}

/// A time for which the radio would have heard what was said to this audience.
#[derive(Debug, Clone)]
pub struct Stay {
    pub from: Stamp,
    pub to: Stamp,
    pub among: Audience,
}

/// A time for which a member was missing from the roster.
#[derive(Debug, Clone)]
pub struct Absence {
    pub from: Stamp,
    /// The end of the log, unless it `returned`.
    pub to: Stamp,
    pub member: UserId,
    pub returned: bool,
    /// It is known to have said no goodbye.
    pub has_vanished: bool,
}

/// What came of a walk test's probe that was sent `at` that time.
#[derive(Debug, Clone)]
pub struct Probe {
    pub at: Stamp,
    pub is_answered: bool,
    pub quality: u8,
    pub is_lost: bool,
}

#[derive(Debug, Clone)]
pub struct Press {
    pub at: Stamp,
    pub number: u32,
    pub rank: Rank,
    pub outcome: Outcome,
    pub queued: bool,
    pub access_ms: Option<f64>,
    /// Where it was first queued, or why it was denied.
    pub obstacle: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Preemption {
    pub at: Stamp,
    pub victim: UserId,
    /// The victim's.
    pub held: Option<Rank>,
    pub by: UserId,
    pub rank: Rank,
}

#[derive(Debug, Clone)]
pub struct Ruling {
    /// On the report's clock, which the ruling's own time need not be.
    pub at: Stamp,
    pub made: observer::Ruling,
    pub soundness: Soundness,
}

/// Datagrams that could not be read, and when the first was counted.
#[derive(Debug, Clone)]
pub struct Unread {
    pub at: Stamp,
    pub sender: Option<Ipv4Addr>,
    pub reason: String,
    pub count: u64,
}

#[derive(Debug, Clone)]
pub struct Judged {
    pub at: Stamp,
    pub check: Check,
    /// Which caption it came under, counted from 1.
    pub case: usize,
    /// What brought the radio to the state that it was in.
    pub basis: Option<String>,
}

/// How one burst was received.
#[derive(Debug, Clone)]
pub struct Reception {
    pub at: Stamp,
    pub ssrc: Ssrc,
    pub talker: UserId,
    pub stats: BurstStats,
}

/// How a member was reached, from `at` on.
#[derive(Debug, Clone)]
pub struct PathChange {
    pub at: Stamp,
    pub member: UserId,
    pub paths: Paths,
}

/// What happened to the alert of `user`, or between us and `user`.
#[derive(Debug, Clone)]
pub struct Note {
    pub at: Stamp,
    pub user: UserId,
    pub what: String,
}

impl Note {
    pub const RAISED: &str = "raised";
    pub const OVER: &str = "over";
}

#[derive(Debug, Clone)]
pub struct SeenMessage {
    pub at: Stamp,
    pub direction: Direction,
    pub message: FloorMessage,
    pub basis: Option<String>,
    /// How many times it came.
    pub count: u32,
    /// From the first to the last repeat.
    pub lasts_ms: f64,
}

impl SeenMessage {
    /// Longer than the pause between a talker's repeats of Taken.
    pub const REPEAT_MS: f64 = 1500.0;

    pub fn once(
        at: Stamp,
        direction: Direction,
        message: FloorMessage,
        basis: Option<String>,
    ) -> Self {
        Self { at, direction, message, basis, count: 1, lasts_ms: 0.0 }
    }
}

#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "independent facts")]
pub struct Log {
    pub file: String,
    pub header: Header,
    /// The faults that were put on the radio on purpose, in words.
    pub injected: BTreeSet<String>,
    /// Those that its traffic left from.
    pub addresses: BTreeSet<Ipv4Addr>,
    /// The lines that could not be read.
    pub damaged_lines: u64,
    /// Where events were first left out of it.
    pub missing: Option<Stamp>,
    pub is_capture: bool,
    /// Its turns are timed by their voice packets.
    pub has_packets: bool,
    /// It held more than a report keeps.
    pub is_abridged: bool,
    pub me: Option<(UserId, Ssrc)>,
    /// Every source that it has been.
    pub sources: Vec<Ssrc>,
    /// The channels that it was on, in words.
    pub channels: Vec<String>,
    /// Of the scenario that it played.
    pub title: Option<String>,
    pub span: Option<(Stamp, Stamp)>,
    /// What a reader should know about the file.
    pub remarks: Vec<String>,
    pub names: BTreeMap<UserId, String>,
    pub spoken: Vec<Turn>,
    pub heard: Vec<Turn>,
    pub bursts: Vec<Burst>,
    /// It ends in the middle of the last of those.
    pub ends_talking: bool,
    pub stays: Vec<Stay>,
    /// Everyone who was ever in its roster.
    pub met: BTreeSet<UserId>,
    pub absences: Vec<Absence>,
    pub probes: BTreeMap<UserId, Vec<Probe>>,
    pub places: Vec<(Stamp, String)>,
    pub presses: Vec<Press>,
    pub preemptions: Vec<Preemption>,
    pub receptions: Vec<Reception>,
    /// Where each piece of speech begins that was missed, and came afterwards.
    pub fetched: Vec<(Ssrc, u32)>,
    pub alerts: Vec<Note>,
    /// Of our own alerts.
    pub acknowledgements: Vec<Note>,
    pub calls: Vec<Note>,
    /// The others'.
    pub texts: Vec<Note>,
    pub paths: Vec<PathChange>,
    pub warnings: Vec<(Stamp, String)>,
    pub captions: Vec<(Stamp, String)>,
    pub checks: Vec<Judged>,
    /// Its own radio's, as that made them.
    pub rulings: Vec<Ruling>,
    /// Anyone's, as the observer made them out.
    pub overheard: Vec<Ruling>,
    pub findings: Vec<(Stamp, Finding)>,
    /// Whose doings were not judged, since packets were being lost, and how often.
    pub set_aside: HashMap<Party, u64>,
    /// How many of a capture's bursts were heard to be asked for or granted.
    pub claimed_bursts: u64,
    pub indications: HashMap<Indication, u64>,
    pub unread: Vec<Unread>,
    /// Whose each source is.
    pub users: HashMap<Ssrc, UserId>,
    /// Of an announced call, or else of the user's own.
    pub call_types: Vec<Note>,
    /// It ends in the middle of a scenario.
    pub is_unfinished: bool,
    pub messages: Vec<SeenMessage>,
    /// From then on, it has kept only the messages that led up to a failure.
    pub excerpt_from: Option<Stamp>,
    /// When sampled media packets were sent or received, by SSRC and timestamp. They align the clocks.
    pub sync_packets: HashMap<(Ssrc, u32), (Stamp, Direction)>,
}

impl Log {
    /// Applies `correct` to every time in the log.
    pub fn retime(&mut self, correct: impl Fn(Stamp) -> Stamp) {
        let turns = self
            .spoken
            .iter_mut()
            .chain(&mut self.heard)
            .flat_map(|turn| [&mut turn.from, &mut turn.to]);
        let stamps = turns
            .chain(self.bursts.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]))
            .chain(self.stays.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]))
            .chain(self.absences.iter_mut().flat_map(|it| [&mut it.from, &mut it.to]))
            .chain(self.probes.values_mut().flatten().map(|probe| &mut probe.at))
            .chain(self.places.iter_mut().map(|(at, _)| at))
            .chain(self.span.iter_mut().flat_map(|(start, end)| [start, end]))
            .chain(self.presses.iter_mut().map(|press| &mut press.at))
            .chain(self.preemptions.iter_mut().map(|cut| &mut cut.at))
            .chain(self.receptions.iter_mut().map(|reception| &mut reception.at))
            .chain(
                self.alerts
                    .iter_mut()
                    .chain(&mut self.calls)
                    .chain(&mut self.texts)
                    .chain(&mut self.acknowledgements)
                    .chain(&mut self.call_types)
                    .map(|note| &mut note.at),
            )
            .chain(self.paths.iter_mut().map(|change| &mut change.at))
            .chain(self.warnings.iter_mut().chain(&mut self.captions).map(|(at, _)| at))
            .chain(self.checks.iter_mut().map(|judged| &mut judged.at))
            .chain(self.rulings.iter_mut().chain(&mut self.overheard).map(|ruling| &mut ruling.at))
            .chain(self.findings.iter_mut().map(|(at, _)| at))
            .chain(self.unread.iter_mut().map(|unread| &mut unread.at))
            .chain(&mut self.excerpt_from)
            .chain(self.messages.iter_mut().map(|message| &mut message.at))
            .chain(self.sync_packets.values_mut().map(|(at, _)| at));
        for stamp in stamps {
            *stamp = correct(*stamp);
        }
    }

    /// Whether it has kept the floor messages of that moment.
    pub fn has_messages_of(&self, at: Stamp) -> bool {
        self.span
            .is_some_and(|(start, end)| (start..=self.excerpt_from.unwrap_or(end)).contains(&at))
    }

    /// Whether it has this message, or one of its repeats.
    pub fn has(&self, wanted: &SeenMessage) -> bool {
        const NEARBY: usize = 60;
        let (messages, latest) =
            (&self.messages, wanted.at + wanted.lasts_ms + SeenMessage::REPEAT_MS);
        let is_it = |seen: &SeenMessage| {
            seen.message == wanted.message
                && wanted.at < seen.at + seen.lasts_ms + SeenMessage::REPEAT_MS
        };
        messages[..messages.partition_point(|seen| seen.at < latest)]
            .iter()
            .rev()
            .take(NEARBY)
            .any(is_it)
    }

    pub fn user(&self) -> Option<&UserId> {
        self.me.as_ref().map(|(user, _)| user)
    }
}

impl Audience {
    /// A channel that was only listened to may be known by its name alone.
    pub fn includes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Channel { id, name }, Self::Channel { id: theirs, .. }) => {
                id == theirs || name == theirs
            }
            _ => self == other,
        }
    }
}

pub fn identify(ssrc: Ssrc, user: Option<UserId>) -> UserId {
    user.unwrap_or_else(|| unnamed(ssrc))
}
