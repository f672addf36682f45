//! What happened on the channel, from all the logs together, and what can be asked of that.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::tz::TimeZone;

use super::align::Alignment;
use super::cover::Cover;
use super::double_talk::DoubleTalk;
use super::log::{Audience, Log, Preemption, Press, Ruling, Turn};
use super::outages::Outage;
use super::speech::Speech;
use super::stamp::{Stamp, time_of_day};
use crate::observer::{Finding, unnamed};
use crate::sim::Percentiles;
use crate::wire::{CallType, Party, Ssrc, UserId, printable};

/// 3GPP's yardstick for the time from press to permission.
pub const ACCESS_YARDSTICK_MS: f64 = 300.0;
/// Two accounts of one event differ by no more than this, even through a batching access point.
pub const SAME_EVENT_MS: f64 = 1000.0;

/// The names of those who were there, by whether their logs show something.
#[derive(Debug)]
pub struct Witnesses {
    pub saw: Vec<String>,
    pub missed: Vec<String>,
}

#[derive(Debug)]
pub struct Report {
    pub logs: Vec<Log>,
    pub alignments: Vec<Alignment>,
    /// Each of these is in order of time.
    pub turns: Vec<Turn>,
    pub preemptions: Vec<Preemption>,
    pub double_talk: Vec<DoubleTalk>,
    pub rulings: Vec<Ruling>,
    pub findings: Vec<(Stamp, Finding)>,
    /// Set if the logs come from a simulation.
    pub seed: Option<u64>,
    pub speech: Speech,
    pub outages: Vec<Outage>,
    /// The one that times are given in.
    pub zone: TimeZone,
    pub cover: Cover,
    /// Another run, to be set beside this one.
    pub against: Option<Box<Report>>,
    /// Those whose logs share neither a packet nor a moment with anyone else's.
    pub(super) strays: BTreeSet<UserId>,
    pub(super) names: BTreeMap<UserId, String>,
    pub(super) users: HashMap<Ssrc, UserId>,
}

impl Report {
    /// No more than this many things happen between two accounts of one.
    pub const NEARBY: usize = 200;

    /// Safe to print.
    pub fn name(&self, user: &UserId) -> String {
        let name = self.names.get(user).map_or(user.short(), String::as_str);
        let is_shared = self
            .logs
            .iter()
            .filter_map(Log::user)
            .any(|other| other != user && self.names.get(other).is_some_and(|it| it == name));
        printable(if is_shared { user.as_str() } else { name })
    }

    /// An observer may have learnt whose a source is only later, or never.
    pub fn user_of(&self, party: &Party) -> UserId {
        let is_unnamed = party.user == unnamed(party.ssrc);
        self.users.get(&party.ssrc).filter(|_| is_unnamed).unwrap_or(&party.user).clone()
    }

    /// Those that radios kept.
    pub fn radio_logs(&self) -> impl Iterator<Item = &Log> {
        self.logs.iter().filter(|log| !log.is_capture)
    }

    /// Whether any log could have shown an outage.
    pub fn shows_outages(&self) -> bool {
        !self.outages.is_empty()
            || self.speech.witnessed > 0
            || self.logs.iter().any(|log| !log.probes.is_empty())
    }

    /// The first time that another spoke over `talker`, between these two.
    pub fn talked_over(&self, talker: &UserId, from: Stamp, to: Stamp) -> Option<&DoubleTalk> {
        self.double_talk
            .iter()
            .find(|it| it.talkers.contains(talker) && it.from < to && from < it.to)
    }

    pub fn logs_of(&self, user: &UserId) -> impl Iterator<Item = &Log> {
        self.radio_logs().filter(move |log| log.user() == Some(user))
    }

    /// Whether a log of `listener` shows that it would have heard all that was said then.
    pub fn was_among(
        &self,
        listener: &UserId,
        audience: &Audience,
        from: Stamp,
        to: Stamp,
    ) -> bool {
        let mut stays = self.logs_of(listener).flat_map(|log| &log.stays);
        stays.any(|stay| audience.includes(&stay.among) && stay.from <= from && to <= stay.to)
    }

    /// Those who kept a log.
    pub fn loggers(&self) -> BTreeSet<&UserId> {
        self.radio_logs().filter_map(Log::user).collect()
    }

    /// In local time.
    pub fn time_of_day(&self, at: Stamp) -> String {
        time_of_day(at, &self.zone)
    }

    /// To the second, for a sentence.
    pub fn clock(&self, at: Stamp) -> String {
        self.time_of_day(at)[.."00:00:00".len()].into()
    }

    pub fn owner(&self, log: &Log) -> String {
        log.user().map_or_else(|| log.file.clone(), |user| self.name(user))
    }

    pub fn span(&self) -> (Stamp, Stamp) {
        let spans = self.logs.iter().filter_map(|log| log.span);
        spans.reduce(|(start, end), (from, to)| (start.min(from), end.max(to))).unwrap_or_default()
    }

    /// One list of every log, together and in order of time, each item with its log.
    pub fn gather<T>(&self, list: fn(&Log) -> &[T], time: fn(&T) -> Stamp) -> Vec<(&Log, &T)> {
        let mut all: Vec<_> = self
            .logs
            .iter()
            .flat_map(|log| list(log).iter().map(move |item| (log, item)))
            .collect();
        all.sort_by(|(_, one), (_, other)| time(one).total_cmp(&time(other)));
        all
    }

    pub fn presses(&self) -> Vec<(&Log, &Press)> {
        self.gather(|log| &log.presses, |press| press.at)
    }

    /// The access times of those presses that did not wait in the queue.
    pub fn access_times<'a>(presses: impl IntoIterator<Item = &'a Press>) -> Vec<f64> {
        presses
            .into_iter()
            .filter(|press| !press.queued)
            .filter_map(|press| press.access_ms)
            .collect()
    }

    pub fn access(&self) -> Percentiles {
        Percentiles::of(Self::access_times(self.logs.iter().flat_map(|log| &log.presses)))
    }

    /// Of those who were there, who began to hear a turn of `talker` that `matches`, between `at` and `until`.
    pub fn witnesses(
        &self,
        talker: &UserId,
        at: Stamp,
        until: Stamp,
        matches: impl Fn(&Turn) -> bool,
    ) -> Witnesses {
        let has_heard = |log: &Log| {
            let first = log.heard.partition_point(|turn| turn.from < at - SAME_EVENT_MS);
            let mut turns =
                log.heard[first..].iter().take_while(|turn| turn.from < until + SAME_EVENT_MS);
            turns.any(|turn| turn.talker == *talker && matches(turn))
        };
        let latest = self.turns.partition_point(|turn| turn.from <= at + SAME_EVENT_MS);
        let turn =
            self.turns[..latest].iter().rev().take(Report::NEARBY).find(|it| it.talker == *talker);
        let id = turn.and_then(|turn| turn.channel.clone());
        let audience = id.map(|id| Audience::Channel { name: id.clone(), id });
        let mut witnesses = Witnesses { saw: Vec::new(), missed: Vec::new() };
        for user in self.loggers().into_iter().filter(|&user| user != talker) {
            if self.logs_of(user).any(has_heard) {
                witnesses.saw.push(self.name(user));
            } else if audience.as_ref().is_some_and(|it| self.was_among(user, it, at, until)) {
                witnesses.missed.push(self.name(user));
            }
        }
        witnesses
    }

    /// The emergency bursts on the channel.
    pub fn emergencies(&self) -> impl Iterator<Item = &Turn> {
        self.turns.iter().filter(|turn| turn.call_type == CallType::Emergency && !turn.private)
    }

    pub fn emergency_witnesses(&self, turn: &Turn) -> Witnesses {
        self.witnesses(&turn.talker, turn.from, turn.to, |heard| {
            heard.call_type == CallType::Emergency
        })
    }

    pub fn has_log(&self, user: &UserId, at: Stamp) -> bool {
        let covers = |log: &Log| {
            log.span.is_some_and(|(start, end)| {
                (start - SAME_EVENT_MS..end + SAME_EVENT_MS).contains(&at)
            })
        };
        self.logs_of(user).any(|log| covers(log) || self.strays.contains(user))
    }
}
