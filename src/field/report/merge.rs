//! What happened on the channel, from all the logs together.

use std::collections::BTreeMap;

use super::align::{Alignment, align};
use super::log::{Log, Preemption, Press, Turn};
use super::stamp::Stamp;
use crate::sim::Percentiles;
use crate::wire::{CallType, UserId, printable};

/// 3GPP's yardstick for the time from press to permission.
pub const ACCESS_YARDSTICK_MS: f64 = 300.0;
/// An overlap shorter than a packet is within the error of aligning the clocks.
const SHORTEST_OVERLAP_MS: f64 = 20.0;
/// Two accounts of one event differ by no more than this, even through a batching access point.
const SAME_EVENT_MS: f64 = 1000.0;

#[derive(Debug)]
pub struct DoubleTalk {
    pub from: Stamp,
    pub to: Stamp,
    pub talkers: [UserId; 2],
}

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
    /// Set if the logs come from a simulation.
    pub seed: Option<u64>,
    names: BTreeMap<UserId, String>,
}

impl Report {
    pub fn merge(given: Vec<Log>) -> Self {
        let mut logs: Vec<Log> = Vec::new();
        for log in given {
            if let Some(earlier) =
                logs.iter_mut().find(|earlier| (&earlier.me, earlier.span) == (&log.me, log.span))
            {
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
        }
        let names = logs.iter_mut().flat_map(|log| std::mem::take(&mut log.names)).collect();
        let double_talk = double_talk(&logs, &alignments);
        let mut report = Self {
            logs,
            alignments,
            turns: Vec::new(),
            preemptions: Vec::new(),
            double_talk,
            seed: None,
            names,
        };
        report.turns = report.gather_turns();
        report.preemptions = report.gather_preemptions();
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

    /// Who began to hear a turn of `talker` that `matches`, between `at` and `until`.
    pub fn witnesses(
        &self,
        talker: &UserId,
        at: Stamp,
        until: Stamp,
        matches: impl Fn(&Turn) -> bool,
    ) -> Witnesses {
        let mut witnesses = Witnesses { saw: Vec::new(), missed: Vec::new() };
        for (log, alignment) in self.logs.iter().zip(&self.alignments) {
            let overlaps = log.span.is_some_and(|(start, end)| start <= until && at <= end);
            // A log on a clock of its own heard none of this, whenever it ran.
            if log.user() == Some(talker) || !(overlaps || alignment.has_own_clock()) {
                continue;
            }
            let first = log.heard.partition_point(|turn| turn.from < at - SAME_EVENT_MS);
            let mut turns =
                log.heard[first..].iter().take_while(|turn| turn.from < until + SAME_EVENT_MS);
            let during = at - SAME_EVENT_MS..until + SAME_EVENT_MS;
            let mut elsewhere = log.emergencies_elsewhere.iter();
            if turns.any(|turn| turn.talker == *talker && matches(turn))
                || elsewhere.any(|note| note.user == *talker && during.contains(&note.at))
            {
                witnesses.saw.push(self.owner(log));
            } else {
                witnesses.missed.push(self.owner(log));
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
        let mut own =
            self.logs.iter().zip(&self.alignments).filter(|(log, _)| log.user() == Some(user));
        own.any(|(log, alignment)| covers(log) || alignment.has_own_clock())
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
                && later.from < earlier.to;
            earlier.to = if is_same { earlier.to.max(later.to) } else { earlier.to };
            is_same
        });
        turns.extend(self.logs.iter().flat_map(|log| log.spoken.iter().cloned()));
        turns.sort_by(|a, b| a.from.total_cmp(&b.from));
        turns
    }

    fn gather_preemptions(&self) -> Vec<Preemption> {
        let (own, overheard): (Vec<_>, Vec<_>) = self
            .logs
            .iter()
            .flat_map(|log| log.preemptions.iter().map(move |cut| (log, cut)))
            .partition(|(log, cut)| log.user() == Some(&cut.victim));
        let mut preemptions: Vec<_> = overheard
            .into_iter()
            .map(|(_, cut)| cut)
            .filter(|cut| !self.has_log(&cut.victim, cut.at))
            .cloned()
            .collect();
        preemptions.sort_by(|a, b| a.at.total_cmp(&b.at));
        preemptions.dedup_by(|later, earlier| {
            (&later.victim, &later.by) == (&earlier.victim, &earlier.by)
                && later.at - earlier.at < SAME_EVENT_MS
        });
        preemptions.extend(own.into_iter().map(|(_, cut)| cut.clone()));
        preemptions.sort_by(|a, b| a.at.total_cmp(&b.at));
        preemptions
    }
}

/// Only talkers' own logs can show it, and only those on one clock and one channel.
fn double_talk(logs: &[Log], alignments: &[Alignment]) -> Vec<DoubleTalk> {
    let mut turns: Vec<_> = logs
        .iter()
        .zip(alignments)
        .flat_map(|(log, it)| {
            log.spoken.iter().filter(|turn| !turn.private).map(|turn| (it.reference, turn))
        })
        .collect();
    turns.sort_by(|a, b| a.1.from.total_cmp(&b.1.from));
    let mut found = Vec::new();
    for (index, &(clock, first)) in turns.iter().enumerate() {
        for &(other_clock, second) in
            turns[index + 1..].iter().take_while(|(_, second)| second.from < first.to)
        {
            let from = second.from;
            let to = first.to.min(second.to);
            if (clock, &first.channel) == (other_clock, &second.channel)
                && to - from >= SHORTEST_OVERLAP_MS
            {
                found.push(DoubleTalk {
                    from,
                    to,
                    talkers: [first.talker.clone(), second.talker.clone()],
                });
            }
        }
    }
    found
}
