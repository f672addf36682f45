//! What a reader wants to know first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt;

use super::account::{ACCESS_YARDSTICK_MS, Report};
use super::causes::likely_cause;
use super::double_talk::DoubleTalk;
use super::finding::{Finding, Grade, counted, listed};
use super::log::{Log, Turn, Unread};
use super::stamp::{date_and_time, roughly};
use super::{cases, shortfalls};
use crate::observer::{self, Indication, LATE, Level, Soundness};
use crate::wire::{Indicator, Party, printable};

/// Of the findings of one kind, for people. The tables have the rest.
const MOST_ALIKE: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    Each,
    Brief,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Fail,
    Inconclusive,
}

impl Verdict {
    /// A pass needs evidence, and all of it good.
    pub fn of(report: &Report) -> Self {
        match each_finding(report).iter().map(|finding| finding.grade).max() {
            Some(Grade::Bad) => Self::Fail,
            Some(Grade::Good) => Self::Pass,
            _ => Self::Inconclusive,
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Pass => "Everything that was measured was good.",
            Self::Fail => "Something that was measured was not good enough.",
            Self::Inconclusive => "Nothing failed, but the evidence is not enough for a pass.",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pass => "PASS",
            Self::Fail => "FAIL",
            Self::Inconclusive => "INCONCLUSIVE",
        })
    }
}

/// The scenario's, if one was played.
pub fn title(report: &Report) -> &str {
    let untitled = match report.radio_logs().next() {
        None => "Capture",
        _ if report.logs.iter().any(|log| !log.probes.is_empty()) => "Walk test",
        _ => "Field test",
    };
    report.logs.iter().find_map(|log| log.title.as_deref()).unwrap_or(untitled)
}

pub fn subtitle(report: &Report) -> String {
    let (start, end) = report.span();
    let length = roughly(end - start);
    match report.seed {
        Some(seed) => format!("Simulated with seed {seed}, for {length}"),
        None => format!("{}, for {length}", date_and_time(start, &report.zone)),
    }
}

pub fn each_finding(report: &Report) -> Vec<Finding> {
    let departures = report.findings.iter().map(|found| Finding::of_departure(report, found));
    with_figures(report, departures, Detail::Each)
}

/// For people: what one radio did again and again is told once.
pub fn summary(report: &Report) -> Vec<Finding> {
    let kind = |(_, it): &(_, observer::Finding)| {
        (it.radio.user.clone(), it.level, std::mem::discriminant(&it.departure))
    };
    let mut firsts: Vec<(_, usize)> = Vec::new();
    for found in &report.findings {
        match firsts.iter_mut().find(|(first, _)| kind(first) == kind(found)) {
            Some((_, repeats)) => *repeats += 1,
            None => firsts.push((found.clone(), 0)),
        }
    }
    let told = firsts.iter().map(|(first, repeats)| {
        let mut finding = Finding::of_departure(report, first);
        finding.text.extend((*repeats > 0).then(|| format!(" And {repeats} more like it.")));
        finding
    });
    with_figures(report, told, Detail::Brief)
}

/// The worst first.
fn with_figures(
    report: &Report,
    departures: impl Iterator<Item = Finding>,
    detail: Detail,
) -> Vec<Finding> {
    let most_alike = if detail == Detail::Brief { MOST_ALIKE } else { usize::MAX };
    let some = |mut alike: Vec<Finding>| {
        alike.sort_by_key(|finding| Reverse(finding.grade));
        let others = alike.split_off(alike.len().min(most_alike));
        let text = format!("and {} more of that kind, which the details list", others.len());
        alike.into_iter().chain(others.first().map(|worst| Finding::new(worst.grade, text)))
    };
    let mut all: Vec<_> = departures.chain(rulings(report)).collect();
    let mut measured: Vec<_> =
        [unfinished, set_aside, bursts, indicators, access, double_talk, damage, changed_mode]
            .iter()
            .filter_map(|judge| judge(report))
            .collect();
    let of_reach = [
        shortfalls::outages,
        shortfalls::probes,
        shortfalls::emergencies,
        shortfalls::alerts,
        shortfalls::strangers,
        shortfalls::speech,
    ];
    measured.extend(of_reach.iter().flat_map(|judge| some(judge(report))));
    measured.extend(report.logs.iter().flat_map(|log| unread(report, log).chain(gap(log))));
    if report.seed.is_some() {
        // A scenario may do harm on purpose, so only its own limits judge that.
        let harms = measured.into_iter().filter(|finding| finding.grade == Grade::Bad);
        measured = harms.map(|finding| Finding { grade: Grade::Note, ..finding }).collect();
    }
    all.extend(measured.into_iter().chain(expectations(report)));
    all.extend(some(cases::failures(report, detail == Detail::Brief)));
    let captures = report.logs.iter().filter(|log| log.is_capture);
    let remarks =
        captures.flat_map(|log| log.remarks.iter().map(|it| format!("{}: {it}", log.file)));
    all.extend(remarks.map(|text| Finding::new(Grade::Note, text)));
    all.dedup_by(|one, other| one.at.is_none() && one.text == other.text);
    match all.iter().map(|finding| finding.grade).max() {
        Some(Grade::Good) => all.extend(caveat(report)),
        Some(Grade::Note) | None => {
            all.push(Finding::new(Grade::Doubt, "there is nothing here to judge".into()))
        }
        _ => {}
    }
    all.sort_by_key(|finding| Reverse(finding.grade));
    all
}

/// What a pass does not show.
fn caveat(report: &Report) -> Option<Finding> {
    let text = "these radios had talkburst's remedies for a poor network on; radios that follow only \
        the standard may do worse here, which a run with --strict would show";
    let has_remedies = report.radio_logs().any(|log| log.header.is_strict() == Some(false));
    has_remedies.then(|| Finding::new(Grade::Note, text.into()))
}

/// A radio that stayed on throughout makes two runs look like one.
fn changed_mode(report: &Report) -> Option<Finding> {
    let modes = |user| {
        report.logs_of(user).filter_map(|log| log.header.is_strict()).collect::<BTreeSet<_>>()
    };
    let user = report.loggers().into_iter().find(|user| modes(user).len() > 1)?;
    let text = format!(
        "{} was strict in one log and not in another, so these may be two runs",
        report.name(user)
    );
    Some(Finding::new(Grade::Doubt, text))
}

/// What those lines said may have been a failure.
fn damage(report: &Report) -> Option<Finding> {
    let files: Vec<_> =
        report.logs.iter().filter(|log| log.damaged_lines > 0).map(|log| &log.file).collect();
    let text = format!("some lines of {} are damaged, and could not be judged", listed(&files));
    (!files.is_empty()).then(|| Finding::new(Grade::Doubt, text))
}

fn gap(log: &Log) -> Option<Finding> {
    let text = format!("{} has a gap: events could not be written to it.", log.file);
    Some(Finding { at: Some(log.missing?), ..Finding::new(Grade::Doubt, text) })
}

/// Whatever it held was not judged.
fn unread<'a>(report: &'a Report, log: &'a Log) -> impl Iterator<Item = Finding> + 'a {
    log.unread.iter().map(move |Unread { at, sender, reason, count }| {
        let from = sender.map_or(String::new(), |sender| format!(" from {sender}"));
        let datagrams = counted(*count as usize, "datagram");
        let text = if log.is_capture {
            format!("{datagrams}{from} could not be read: {reason}.")
        } else {
            let (who, reason) = (report.owner(log), printable(reason));
            format!("{who} could not read {datagrams} or more; the last{from} was {reason}.")
        };
        Finding { at: Some(*at), ..Finding::new(Grade::Doubt, text) }
    })
}

fn unfinished(report: &Report) -> Option<Finding> {
    let logs = report.logs.iter().filter(|log| log.is_unfinished);
    let names: Vec<_> = logs.map(|log| report.owner(log)).collect();
    let text = format!("stopped before the end of the scenario: {}", names.join(", "));
    (!names.is_empty()).then(|| Finding::new(Grade::Bad, text))
}

fn expectations(report: &Report) -> Option<Finding> {
    let all = || report.logs.iter().flat_map(|log| &log.checks);
    let checks = all().count();
    let failed = all().filter(|judged| judged.check.failure.is_some()).count();
    let text = format!("{} of {checks} expectations held", checks - failed);
    (checks > 0).then(|| Finding::good_if(failed == 0, text))
}

/// Each wrong one is a finding of its own.
fn rulings(report: &Report) -> Option<Finding> {
    let standard = || report.rulings.iter().filter(|it| it.made.rule.is_none());
    let count = |soundness| standard().filter(|it| it.soundness == soundness).count();
    let [right, wrong, unproven] =
        [Soundness::Right, Soundness::Wrong, Soundness::Unproven].map(count);
    let text = match (right + wrong, unproven) {
        (0, 0) => return None,
        (0, _) => {
            format!("too little was heard to judge any of the {unproven} rulings on who may talk")
        }
        (judged, 0) => {
            format!(
                "{right} of {judged} rulings on who may talk follow the standard, TS 24.380 7.2.1.2"
            )
        }
        (judged, _) => format!(
            "{right} of {judged} rulings on who may talk follow the standard, TS 24.380 7.2.1.2, \
             and too little was heard to judge {unproven} more"
        ),
    };
    let grade = match (right, wrong) {
        (0, 0) => Grade::Doubt,
        (_, 0) => Grade::Good,
        _ => Grade::Note,
    };
    Some(Finding::new(grade, text))
}

/// Nobody is named, since most likely nobody did wrong. But it is no evidence for a pass either.
fn set_aside(report: &Report) -> Option<Finding> {
    let has_no_log =
        |radio: &Party| report.radio_logs().all(|log| log.user() != Some(&report.user_of(radio)));
    let of_log = |log: &Log| {
        log.set_aside.iter().filter(|(it, _)| has_no_log(it)).map(|(_, count)| count).sum()
    };
    let count: u64 = report.logs.iter().map(of_log).max()?;
    let text = format!(
        "{} could not be judged: something looked wrong while packets were being lost",
        counted(count as usize, "moment")
    );
    (count > 0).then(|| Finding::new(Grade::Doubt, text))
}

/// An empty one is an oddity of its own.
fn indicators(report: &Report) -> Option<Finding> {
    let all = report.logs.iter().flat_map(|log| log.indications.keys());
    let differs = |it: &&Indication| {
        it.sent != Indicator::default() && it.due.is_some_and(|due| due != it.sent.call_type())
    };
    let names: BTreeSet<_> =
        all.filter(differs).map(|it| report.name(&report.user_of(&it.sender))).collect();
    let names = names.into_iter().collect::<Vec<_>>().join(", ");
    let text = format!("the Floor Indicator is not always what it should be: {names}");
    (!names.is_empty()).then(|| Finding::new(Grade::Note, text))
}

/// A capture has no expectations, so this says what its verdict rests on.
fn bursts(report: &Report) -> Option<Finding> {
    let count =
        report.logs.iter().map(|log| log.claimed_bursts.min(log.heard.len() as u64)).max()?;
    let is_clean = report.findings.iter().all(|(_, finding)| finding.level == Level::Oddity)
        && set_aside(report).is_none();
    let untested = if report.rulings.is_empty() {
        "; nobody asked during one, so priority was not tested"
    } else {
        ""
    };
    let text = format!(
        "no departure from TS 24.380 7.2 in {}{untested}",
        counted(count as usize, "burst")
    );
    (count > 0 && is_clean).then(|| Finding::new(Grade::Good, text))
}

/// A quick go-ahead is no evidence by itself, since a radio that is alone gets one too.
fn access(report: &Report) -> Option<Finding> {
    let time = Some(report.access()).filter(|access| access.count > 0)?.p95;
    let text = |side| {
        format!(
            "95 % of presses got the go-ahead in {time:.0} ms, {side} 3GPP's {ACCESS_YARDSTICK_MS} ms"
        )
    };
    if time <= ACCESS_YARDSTICK_MS {
        return Some(Finding::new(
            if report.speech.witnessed > 0 { Grade::Good } else { Grade::Note },
            text("within"),
        ));
    }
    let presses = report.presses();
    let (_, slow) = presses.iter().find(|(_, it)| !it.queued && it.access_ms >= Some(time))?;
    Some(Finding {
        cause: likely_cause(report, slow.at, slow.at + time),
        ..Finding::new(Grade::Bad, text("beyond"))
    })
}

/// Whether the files could have shown any.
pub fn measures_double_talk(report: &Report) -> bool {
    let talkers =
        report.logs.iter().zip(&report.alignments).filter(|(log, _)| !log.bursts.is_empty());
    let clocks: BTreeSet<_> = talkers.map(|(_, alignment)| alignment.reference).collect();
    clocks.len() == 1 && report.loggers().len() > 1
        || clocks.len() < 2
            && report.logs.iter().any(|log| log.has_packets && log.claimed_bursts > 0)
}

fn double_talk(report: &Report) -> Option<Finding> {
    let length = |it: &&DoubleTalk| it.to - it.from;
    if let Some(longest) = report.double_talk.iter().max_by(|a, b| length(a).total_cmp(&length(b)))
    {
        let names = listed(&longest.talkers.each_ref().map(|talker| report.name(talker)));
        let others = match report.double_talk.len() {
            1 => String::new(),
            count => format!(", the longest of {count} times that two did"),
        };
        let text = format!("{names} talked at once for {:.0} ms{others}.", length(&longest));
        return Some(Finding::bad(
            longest.from,
            text,
            likely_cause(report, longest.from, longest.from),
        ));
    }
    let talkers = report.logs.iter().filter(|log| !log.bursts.is_empty()).filter_map(Log::user);
    let is_unlogged = |turn: &Turn| !report.has_log(&turn.talker, turn.from);
    let (grade, text) = match (measures_double_talk(report), talkers.collect::<BTreeSet<_>>().len())
    {
        (true, 0) => {
            (Grade::Good, format!("no two talked at once for more than {} ms", LATE.as_millis()))
        }
        (true, _) if report.turns.iter().any(is_unlogged) => {
            (Grade::Good, "no two who kept logs talked at once".into())
        }
        (true, _) => (Grade::Good, "no two talked at once".into()),
        (false, 2..) => (
            Grade::Doubt,
            "not measured: whether two talked at once, since some laptops never heard the others"
                .into(),
        ),
        (false, _) => return None,
    };
    Some(Finding::new(grade, text))
}
