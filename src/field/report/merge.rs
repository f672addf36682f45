//! What happened on the channel, from all the logs together.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::discriminant;

use jiff::tz::TimeZone;

use super::align::{Alignment, align};
use super::conditions::Cover;
use super::double_talk::{DoubleTalk, double_talk, overlaps};
use super::log::{Audience, Log, Preemption, Press, Ruling, Turn};
use super::outages::{Outage, outages};
use super::speech::Speech;
use super::stamp::{Stamp, time_of_day};
use crate::floor::Verdict;
use crate::observer::{Departure, Finding, LATE, Level, Soundness, unnamed};
use crate::sim::Percentiles;
use crate::time::millis;
use crate::wire::{CallType, Party, Ssrc, UserId, printable};

/// 3GPP's yardstick for the time from press to permission.
pub const ACCESS_YARDSTICK_MS: f64 = 300.0;
/// Two accounts of one event differ by no more than this, even through a batching access point.
const SAME_EVENT_MS: f64 = 1000.0;
const ABRIDGED: &str = "all of it was judged, but it holds too much for everything to be listed";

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
    strays: BTreeSet<UserId>,
    names: BTreeMap<UserId, String>,
    users: HashMap<Ssrc, UserId>,
}

impl Report {
    /// No more than this many things happen between two accounts of one.
    pub const NEARBY: usize = 200;

    pub fn merge(mut given: Vec<Log>) -> Self {
        // The first has the clock that the others are put on.
        given.sort_by_key(|log| log.is_capture);
        let mut logs: Vec<Log> = Vec::new();
        for log in given {
            if let Some(earlier) = logs.iter_mut().find(|earlier| {
                (&earlier.me, earlier.span, &earlier.channels) == (&log.me, log.span, &log.channels)
            }) {
                earlier.remarks.push(format!("{} is the same log", log.file));
            } else {
                logs.push(log);
            }
        }
        let alignments = align(&mut logs);
        Self::of_aligned(logs, alignments)
    }

    pub(super) fn of_aligned(mut logs: Vec<Log>, alignments: Vec<Alignment>) -> Self {
        for log in &mut logs {
            log.heard.sort_by(|a, b| a.from.total_cmp(&b.from));
            let damaged = log.damaged_lines;
            log.remarks.extend((damaged > 0).then(|| format!("{damaged} damaged lines skipped")));
            log.remarks.extend(log.is_abridged.then(|| ABRIDGED.into()));
        }
        let names = logs.iter_mut().flat_map(|log| std::mem::take(&mut log.names)).collect();
        let own = |log: &Log| Some((log.sources.clone(), log.user()?.clone()));
        let own: Vec<_> = logs.iter().filter_map(own).collect();
        let users = logs.iter_mut().flat_map(|log| std::mem::take(&mut log.users));
        let users = users
            .chain(own.iter().flat_map(|(all, user)| all.iter().map(|&it| (it, user.clone()))))
            .collect();
        end_cut_turns(&mut logs);
        let (double_talk, strays) = (double_talk(&logs, &alignments), strays(&logs, &alignments));
        let mut report = Self {
            logs,
            alignments,
            turns: Vec::new(),
            preemptions: Vec::new(),
            double_talk,
            rulings: Vec::new(),
            findings: Vec::new(),
            seed: None,
            speech: Speech::default(),
            outages: Vec::new(),
            zone: TimeZone::UTC,
            cover: Cover::default(),
            against: None,
            strays,
            names,
            users,
        };
        report.turns = report.gather_turns();
        report.rulings = report.gather_rulings();
        report.findings = report.gather_findings();
        report.preemptions = report.gather_preemptions();
        report.double_talk.extend(report.captured_double_talk());
        report.speech = Speech::of(&report);
        report.outages = outages(&report);
        report
    }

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

    pub fn logs_of(&self, user: &UserId) -> impl Iterator<Item = &Log> {
        self.radio_logs().filter(move |log| log.user() == Some(user))
    }

    /// Whether a log of `listener` shows that it would have heard all that `talker` said then.
    pub fn was_among(
        &self,
        talker: &UserId,
        listener: &UserId,
        audience: &Audience,
        (from, to): (Stamp, Stamp),
    ) -> bool {
        // Then the clocks say nothing, and it has heard none of this, whenever it ran.
        let is_stray = self.strays.contains(talker) || self.strays.contains(listener);
        let mut stays = self.logs_of(listener).flat_map(|log| &log.stays);
        stays.any(|stay| {
            audience.includes(&stay.among) && (is_stray || stay.from <= from && to <= stay.to)
        })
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
        let users: BTreeSet<_> = self.radio_logs().filter_map(Log::user).collect();
        for user in users.into_iter().filter(|&user| user != talker) {
            if self.logs_of(user).any(has_heard) {
                witnesses.saw.push(self.name(user));
            } else if audience
                .as_ref()
                .is_some_and(|it| self.was_among(talker, user, it, (at, until)))
            {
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

    /// A talker's own log is believed. Without one, its listeners' accounts are joined.
    fn gather_turns(&self) -> Vec<Turn> {
        let heard = self
            .logs
            .iter()
            .flat_map(|log| &log.heard)
            .filter(|turn| !self.has_log(&turn.talker, turn.from));
        let mut turns: Vec<_> = heard.cloned().collect();
        turns.sort_by(|a, b| a.talker.cmp(&b.talker).then(a.from.total_cmp(&b.from)));
        turns.dedup_by(|later, earlier| {
            let is_same = (&later.talker, later.call_type) == (&earlier.talker, earlier.call_type)
                && later.channel.as_ref().zip(earlier.channel.as_ref()).is_none_or(|(a, b)| a == b)
                && later.from < earlier.to;
            earlier.to = if is_same { earlier.to.max(later.to) } else { earlier.to };
            is_same
        });
        turns.extend(self.logs.iter().flat_map(|log| log.spoken.iter().cloned()));
        turns.sort_by(|a, b| a.from.total_cmp(&b.from));
        turns
    }

    /// An arbitrator's own log is believed.
    fn gather_rulings(&self) -> Vec<Ruling> {
        let is_news = |it: &&Ruling| !self.has_log(&self.user_of(&it.made.arbitrator), it.at);
        let parties =
            |it: &Ruling| (it.made.arbitrator.ssrc, it.made.requester.ssrc, it.made.request);
        let mut rulings = once_each(
            self.logs.iter().map(|log| log.overheard.iter().filter(is_news).map(|it| (it.at, it))),
            |one, other| parties(one) == parties(other),
        );
        rulings.extend(self.logs.iter().flat_map(|log| log.rulings.iter().cloned()));
        rulings.sort_by(|a, b| a.at.total_cmp(&b.at));
        rulings
    }

    /// A radio's own log tells how it ruled and what it heard, which leaves an observer no doubts.
    fn gather_findings(&self) -> Vec<(Stamp, Finding)> {
        let is_news = |(at, it): &&(Stamp, Finding)| {
            let is_proof =
                it.level == Level::Fault && !matches!(it.departure, Departure::WrongRuling(_));
            is_proof || !self.has_log(&self.user_of(&it.radio), *at)
        };
        let kind = |(_, it): &(_, Finding)| (it.radio.ssrc, it.level, discriminant(&it.departure));
        let mut findings = once_each(
            self.logs.iter().map(|log| log.findings.iter().filter(is_news).map(|it| (it.0, it))),
            |one, other| kind(one) == kind(other),
        );
        let own = self.logs.iter().flat_map(|log| &log.rulings);
        let wrong = own.filter(|it| it.soundness == Soundness::Wrong && it.made.rule.is_none());
        findings.extend(wrong.map(|Ruling { at, made: ruling, .. }| {
            let (radio, departure) =
                (ruling.arbitrator.clone(), Departure::WrongRuling(ruling.clone()));
            (*at, Finding { at: ruling.at, radio, level: Level::Fault, departure })
        }));
        findings.sort_by(|a, b| a.0.total_cmp(&b.0));
        findings
    }

    fn gather_preemptions(&self) -> Vec<Preemption> {
        let overheard = |Ruling { at, made: ruling, .. }: &Ruling| {
            let (victim, by) = (self.user_of(&ruling.talker), ruling.requester.user.clone());
            let is_news = ruling.verdict == Verdict::Preempts
                && !self.has_log(&self.user_of(&ruling.arbitrator), *at);
            is_news.then(|| Preemption {
                at: *at,
                victim,
                held: ruling.against.rank(),
                by,
                rank: ruling.request,
            })
        };
        let mut preemptions: Vec<_> = self.rulings.iter().filter_map(overheard).collect();
        preemptions.extend(self.logs.iter().flat_map(|log| log.preemptions.iter().cloned()));
        preemptions.sort_by(|a, b| a.at.total_cmp(&b.at));
        preemptions
    }

    /// One place cannot tell a short overlap from a packet that was held back.
    fn captured_double_talk(&self) -> Vec<DoubleTalk> {
        let of_log = |log: &Log| {
            let found = overlaps(log.heard.iter().map(|turn| (0, turn)).collect(), millis(LATE));
            let is_news =
                |it: &DoubleTalk| !it.talkers.iter().all(|user| self.has_log(user, it.from));
            found.into_iter().filter(is_news).collect::<Vec<_>>()
        };
        let found: Vec<_> = self.logs.iter().filter(|log| log.has_packets).map(of_log).collect();
        once_each(found.iter().map(|all| all.iter().map(|it| (it.from, it))), |one, other| {
            one.talkers == other.talkers
        })
    }
}

/// What several observers saw, in order of time, each thing once however many saw it.
fn once_each<'a, T: Clone + 'a>(
    observers: impl Iterator<Item = impl Iterator<Item = (Stamp, &'a T)>>,
    is_same: impl Fn(&T, &T) -> bool,
) -> Vec<T> {
    let tagged =
        observers.enumerate().flat_map(|(by, seen)| seen.map(move |(at, item)| (by, at, item)));
    let mut all: Vec<_> = tagged.collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut kept: Vec<(usize, Stamp, &T)> = Vec::new();
    for (by, at, item) in all {
        let mut near = kept
            .iter()
            .rev()
            .take(Report::NEARBY)
            .take_while(|(_, then, _)| at - then < SAME_EVENT_MS);
        if !near.any(|&(other, _, earlier)| other != by && is_same(earlier, item)) {
            kept.push((by, at, item));
        }
    }
    kept.into_iter().map(|(.., item)| item.clone()).collect()
}

/// A radio that is killed writes nothing of its last words, but its listeners heard them.
fn end_cut_turns(logs: &mut [Log]) {
    for index in 0..logs.len() {
        let Some(cut) = logs[index].spoken.last().filter(|_| logs[index].ends_talking) else {
            continue;
        };
        let heard = logs.iter().flat_map(|log| &log.heard);
        let goes_on = |it: &&Turn| it.talker == cut.talker && it.from < cut.to + SAME_EVENT_MS;
        let end = heard.filter(goes_on).map(|it| it.to).fold(cut.to, f64::max);
        logs[index].spoken.last_mut().into_iter().for_each(|cut| cut.to = end);
    }
}

fn strays(logs: &[Log], alignments: &[Alignment]) -> BTreeSet<UserId> {
    let all = || logs.iter().zip(alignments);
    let is_with_others = |user: &UserId| {
        all().filter(|(log, _)| log.user() == Some(user)).any(|(own, clock)| {
            all().filter(|(log, _)| log.user() != Some(user)).any(|(other, their_clock)| {
                let spans = own.span.zip(other.span);
                clock.reference == their_clock.reference
                    || spans.is_some_and(|((start, end), (from, to))| start <= to && from <= end)
            })
        })
    };
    let users: BTreeSet<_> = logs.iter().filter_map(Log::user).collect();
    users
        .iter()
        .filter(|user| users.len() > 1 && !is_with_others(user))
        .map(|&it| it.clone())
        .collect()
}
