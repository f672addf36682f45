//! What a reader wants to know first.

use std::collections::BTreeSet;
use std::fmt;

use super::log::{Log, Unread};
use super::merge::{ACCESS_YARDSTICK_MS, Report};
use super::stamp::{Stamp, moment, time_of_day};
use crate::observer::{self, Indication, LATE, Level, Soundness};
use crate::wire::{Indicator, Party, UserId, printable};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Worth knowing, and neither evidence for a pass nor against one.
    Note,
    Good,
    /// Something may be wrong, and the evidence cannot say.
    Doubt,
    Bad,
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

pub struct Finding {
    pub grade: Grade,
    pub text: String,
    /// The radio at fault.
    pub user: Option<UserId>,
    pub clause: Option<&'static str>,
    pub at: Option<Stamp>,
}

impl Finding {
    fn new(grade: Grade, text: String) -> Self {
        Self { grade, text, user: None, clause: None, at: None }
    }

    fn good_if(is_good: bool, text: String) -> Self {
        Self::new(if is_good { Grade::Good } else { Grade::Bad }, text)
    }

    pub fn of_departure(report: &Report, (at, found): &(Stamp, observer::Finding)) -> Self {
        let grade = match found.level {
            Level::Oddity => Grade::Note,
            Level::Doubt => Grade::Doubt,
            Level::Fault => Grade::Bad,
        };
        let text = found.words(|party| report.name(&report.user_of(party)));
        let user = Some(report.user_of(&found.radio));
        Self { grade, text, user, clause: found.clause(), at: Some(*at) }
    }

    /// With its time and its clause, for people.
    pub fn in_full(&self) -> String {
        let at = self.at.map_or(String::new(), |at| time_of_day(at) + " ");
        let clause = self.clause.map_or(String::new(), |clause| format!(" [{clause}]"));
        format!("{at}{}{clause}", self.text)
    }
}

/// The scenario's, if one was played.
pub fn title(report: &Report) -> &str {
    let untitled = if report.radio_logs().next().is_some() { "Field test" } else { "Capture" };
    report.logs.iter().find_map(|log| log.title.as_deref()).unwrap_or(untitled)
}

pub fn subtitle(report: &Report) -> String {
    let (start, end) = report.span();
    let seconds = (end - start) / 1000.0;
    match report.seed {
        Some(seed) => format!("Simulated with seed {seed}, for {seconds:.0} s"),
        None => format!("{} UTC, for {seconds:.0} s", moment(start).strftime("%Y-%m-%d %H:%M:%S")),
    }
}

pub fn each_finding(report: &Report) -> Vec<Finding> {
    let departures = report.findings.iter().map(|found| Finding::of_departure(report, found));
    with_figures(report, departures)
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
    with_figures(report, told)
}

fn with_figures(report: &Report, departures: impl Iterator<Item = Finding>) -> Vec<Finding> {
    // A simulated scenario may have double talk on purpose, so only its own limits judge that.
    let judges: &[fn(&Report) -> Option<Finding>] = match report.seed {
        Some(_) => &[expectations, rulings],
        None => &[
            unfinished,
            expectations,
            rulings,
            set_aside,
            bursts,
            indicators,
            access,
            double_talk,
            emergencies,
        ],
    };
    let mut all: Vec<_> = judges.iter().filter_map(|judge| judge(report)).collect();
    let mut departures: Vec<_> = departures.collect();
    departures.extend(
        report.logs.iter().filter(|_| report.seed.is_none()).flat_map(|log| unread(report, log)),
    );
    departures.sort_by_key(|finding| std::cmp::Reverse(finding.grade));
    all.extend(departures);
    let captures = report.logs.iter().filter(|log| log.is_capture);
    let remarks =
        captures.flat_map(|log| log.remarks.iter().map(|it| format!("{}: {it}", log.file)));
    all.extend(remarks.map(|text| Finding::new(Grade::Note, text)));
    all.dedup_by(|one, other| one.at.is_none() && one.text == other.text);
    if all.iter().all(|finding| finding.grade == Grade::Note) {
        all.insert(0, Finding::new(Grade::Doubt, "there is nothing here to judge".into()));
    }
    all
}

/// Whatever it held was not judged.
fn unread<'a>(report: &'a Report, log: &'a Log) -> impl Iterator<Item = Finding> + 'a {
    log.unread.iter().map(move |Unread { at, sender, reason, count }| {
        let from = sender.map_or(String::new(), |sender| format!(" from {sender}"));
        let plural = plural(*count);
        let text = if log.is_capture {
            format!("{count} datagram{plural}{from} could not be read: {reason}.")
        } else {
            let (who, reason) = (report.owner(log), printable(reason));
            format!("{who} could not read {count} or more datagram{plural}; the last{from} was {reason}.")
        };
        Finding { at: Some(*at), ..Finding::new(Grade::Doubt, text) }
    })
}

fn plural(count: u64) -> &'static str {
    if count == 1 { "" } else { "s" }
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
            format!("too little was heard to judge any of the {unproven} rulings on requests")
        }
        (judged, 0) => {
            format!("{right} of {judged} rulings on requests agree with TS 24.380 7.2.1.2")
        }
        (judged, _) => format!(
            "{right} of {judged} rulings on requests agree with TS 24.380 7.2.1.2, \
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
        "{count} moment{} could not be judged: something looked wrong while packets were being lost",
        plural(count)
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
    let text =
        format!("no departure from TS 24.380 7.2 in {count} burst{}{untested}", plural(count));
    (count > 0 && is_clean).then(|| Finding::new(Grade::Good, text))
}

fn access(report: &Report) -> Option<Finding> {
    let time = Some(report.access()).filter(|access| access.count > 0)?.p95;
    let is_good = time <= ACCESS_YARDSTICK_MS;
    let side = if is_good { "within" } else { "beyond" };
    let text = format!(
        "95 % of presses had the floor in {time:.0} ms, {side} 3GPP's {ACCESS_YARDSTICK_MS} ms"
    );
    Some(Finding::good_if(is_good, text))
}

fn double_talk(report: &Report) -> Option<Finding> {
    let lengths = report.double_talk.iter().map(|overlap| overlap.to - overlap.from);
    let mut clocks = report.logs.iter().zip(&report.alignments);
    let has_own_clock = clocks.any(|(log, alignment)| !log.is_capture && alignment.has_own_clock());
    let text = match lengths.reduce(f64::max) {
        Some(longest) => {
            format!("double talk: {}, the longest {longest:.0} ms", report.double_talk.len())
        }
        None if has_own_clock => {
            "double talk cannot be judged: some laptops never heard the others".into()
        }
        None if report.radio_logs().count() > 1 => "no double talk".into(),
        None if report.logs.iter().any(|log| log.has_packets && log.claimed_bursts > 0) => {
            format!("no double talk of more than {} ms", LATE.as_millis())
        }
        None => return None,
    };
    Some(Finding::good_if(report.double_talk.is_empty() && !has_own_clock, text))
}

fn emergencies(report: &Report) -> Option<Finding> {
    let count = report.emergencies().count();
    let heard = report
        .emergencies()
        .filter(|turn| report.emergency_witnesses(turn).missed.is_empty())
        .count();
    let text = format!("{heard} of {count} emergency bursts were heard in every other log");
    (count > 0 && report.radio_logs().count() > 1).then(|| Finding::good_if(heard == count, text))
}
