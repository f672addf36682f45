//! Makes one account of all the logs: whose is believed, and what several of them saw.

use std::collections::BTreeSet;
use std::mem::discriminant;

use jiff::tz::TimeZone;

use super::account::{Report, SAME_EVENT_MS};
use super::align::{Alignment, align};
use super::cover::Cover;
use super::double_talk::{DoubleTalk, double_talk, overlaps};
use super::log::{Log, Preemption, Ruling, Turn};
use super::speech::Speech;
use super::stamp::Stamp;
use super::{deliveries, gaps};
use crate::floor::Verdict;
use crate::observer::{Departure, Finding, LATE, Level, Soundness};
use crate::time::millis;
use crate::wire::UserId;

const ABRIDGED: &str = "all of it was judged, but it holds too much for everything to be listed";

impl Report {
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
        report.speech = deliveries::speech(&report);
        report.outages = gaps::outages(&report);
        report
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
