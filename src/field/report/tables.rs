//! The report in words, as tables that the text and the page both show.

use std::collections::BTreeMap;

use super::align::Alignment;
use super::log::{Cut, Log, Reception, Turn};
use super::merge::{DoubleTalk, Report};
use super::{ACCESS_YARDSTICK_MS, Stamp, moment, time_of_day};
use crate::sim::Percentiles;
use crate::wire::{UserId, printable};

pub struct Table {
    pub title: &'static str,
    pub heads: &'static [&'static str],
    /// Every cell is safe to print.
    pub rows: Vec<Vec<String>>,
}

pub fn heading(report: &Report) -> String {
    let (start, end) = report.span();
    format!(
        "{} UTC, for {:.0} s",
        moment(start).strftime("%Y-%m-%d %H:%M:%S"),
        (end - start) / 1000.0
    )
}

/// The findings in a line each, and whether each is good.
pub fn verdicts(report: &Report) -> Vec<(bool, String)> {
    let (access, checks) =
        (report.access(), report.logs.iter().map(|log| log.checks).sum::<usize>());
    let failed: usize = report.logs.iter().map(|log| log.failures).sum();
    let longest = report.double_talk.iter().map(|it| it.to - it.from).fold(0.0, f64::max);
    let emergencies = report.emergencies();
    let missed =
        emergencies.clone().filter(|turn| !report.emergency_witnesses(turn)[1].is_empty()).count();
    let is_adrift = report.alignments.iter().any(|alignment| alignment.reference != 0);
    let verdicts = [
        (checks > 0).then(|| (failed == 0, format!("{} of {checks} expectations held", checks - failed))),
        (access.count > 0).then(|| {
            let is_within = access.p95 <= ACCESS_YARDSTICK_MS;
            let side = if is_within { "within" } else { "beyond" };
            (is_within, format!("95 % of presses had the floor in {:.0} ms, {side} 3GPP's {ACCESS_YARDSTICK_MS} ms", access.p95))
        }),
        (report.logs.len() > 1).then(|| match report.double_talk.len() {
            0 if is_adrift => (false, "double talk cannot be judged: some laptops never heard the others".into()),
            0 => (true, "no double talk".into()),
            times => (false, format!("double talk: {times}, the longest {longest:.0} ms")),
        }),
        Some(emergencies.count()).filter(|&count| count > 0).map(|count| {
            (missed == 0, format!("{} of {count} emergency bursts were heard in every other log", count - missed))
        }),
    ];
    verdicts.into_iter().flatten().collect()
}

pub fn tables(report: &Report) -> Vec<Table> {
    let table = |title, heads, rows| Table { title, heads, rows };
    vec![
        table("Logs", &["file", "user", "channel", "clock", "remarks"], logs(report)),
        table("Failures and warnings", &["time", "at", "what"], troubles(report)),
        table(
            "Access time, of presses that did not queue",
            &["user", "presses", "median", "95 %", "99 %", "longest", "within 300 ms"],
            access(report),
        ),
        table(
            "Loss between each pair",
            &["from", "to", "packets played", "lost", "loss", "concealed", "worst jitter"],
            loss(report),
        ),
        table("Double talk", &["time", "length", "who"], double_talk(report)),
        table(
            "Emergencies",
            &["time", "length", "who", "heard by", "missed by"],
            emergencies(report),
        ),
        table(
            "Pre-emptions",
            &["time", "cut off", "by", "with", "seen by", "missed by"],
            cuts(report),
        ),
        table("Emergency alerts", &["time", "whose", "what", "seen by"], alerts(report)),
        table("Private calls", &["time", "at", "with", "what"], calls(report)),
        table("Who talked when", &["time", "length", "who", "call type"], turns(report)),
    ]
}

type Rows = Vec<Vec<String>>;

fn seconds(milliseconds: f64) -> String {
    format!("{:.2} s", milliseconds / 1000.0)
}

fn logs(report: &Report) -> Rows {
    let row = |(index, (log, alignment)): (usize, (&Log, &Alignment))| {
        let clock = match alignment.reference {
            0 if index == 0 => "the reference".into(),
            own if own == index => "its own: it shares no voice with those above".into(),
            _ => format!("moved by {:+.1} ms", alignment.offset_ms),
        };
        vec![
            log.file.clone(),
            report.owner(log),
            if log.keyed { "keyed" } else { "open" }.into(),
            clock,
            log.remarks.join("; "),
        ]
    };
    report.logs.iter().zip(&report.alignments).enumerate().map(row).collect()
}

fn troubles(report: &Report) -> Rows {
    let mut all: Vec<_> = report
        .logs
        .iter()
        .flat_map(|log| log.troubles.iter().map(move |(at, what)| (at, log, what)))
        .collect();
    all.sort_by(|a, b| a.0.total_cmp(b.0));
    all.into_iter()
        .map(|(&at, log, what)| vec![time_of_day(at), report.owner(log), printable(what)])
        .collect()
}

fn access(report: &Report) -> Rows {
    let each =
        report.logs.iter().map(|log| (report.owner(log), Report::access_times(&log.presses)));
    let all = (
        "everyone".to_owned(),
        Report::access_times(report.logs.iter().flat_map(|log| &log.presses)),
    );
    let row = |(name, times): (String, Vec<f64>)| {
        let within = 100.0
            * times.iter().filter(|&&time| time <= ACCESS_YARDSTICK_MS).count() as f64
            / times.len() as f64;
        let Percentiles { count, p50, p95, p99, max } = Percentiles::of(times);
        let figures = [p50, p95, p99, max].map(|time| format!("{time:.0} ms"));
        [name, count.to_string()]
            .into_iter()
            .chain(figures)
            .chain([format!("{within:.1} %")])
            .collect()
    };
    each.chain([all]).filter(|(_, times)| !times.is_empty()).map(row).collect()
}

fn loss(report: &Report) -> Rows {
    let mut pairs = BTreeMap::<_, Vec<&Reception>>::new();
    for (index, log) in report.logs.iter().enumerate() {
        for reception in &log.receptions {
            pairs.entry((&reception.talker, index)).or_default().push(reception);
        }
    }
    let row = |((talker, index), bursts): ((_, usize), Vec<&Reception>)| {
        let sum =
            |figure: fn(&Reception) -> f64| bursts.iter().map(|&burst| figure(burst)).sum::<f64>();
        let (played, lost) = (sum(|burst| burst.received.into()), sum(|burst| burst.lost.into()));
        vec![
            report.name(talker),
            report.owner(&report.logs[index]),
            played.to_string(),
            lost.to_string(),
            format!("{:.1} %", 100.0 * lost / (played + lost).max(1.0)),
            seconds(sum(|burst| burst.concealed_ms)),
            format!("{:.0} ms", bursts.iter().map(|burst| burst.jitter_ms).fold(0.0, f64::max)),
        ]
    };
    pairs.into_iter().map(row).collect()
}

fn double_talk(report: &Report) -> Rows {
    let row = |it: &DoubleTalk| {
        vec![
            time_of_day(it.from),
            seconds(it.to - it.from),
            it.talkers.each_ref().map(|talker| report.name(talker)).join(" and "),
        ]
    };
    report.double_talk.iter().map(row).collect()
}

fn emergencies(report: &Report) -> Rows {
    let turns = report.emergencies();
    let row = |turn: &Turn| {
        let [heard, missed] = report.emergency_witnesses(turn).map(|names| names.join(", "));
        vec![
            time_of_day(turn.from),
            seconds(turn.to - turn.from),
            report.name(&turn.talker),
            heard,
            missed,
        ]
    };
    turns.map(row).collect()
}

fn cuts(report: &Report) -> Rows {
    let row = |cut: &Cut| {
        let [saw, missed] =
            report.witnesses(&cut.by, cut.at, cut.at, |_| true).map(|names| names.join(", "));
        let rank = format!("{}, priority {}", cut.rank.call_type, cut.rank.priority);
        vec![time_of_day(cut.at), report.name(&cut.victim), report.name(&cut.by), rank, saw, missed]
    };
    report.cuts.iter().map(row).collect()
}

/// What several logs saw within a second or two is one row.
fn alerts(report: &Report) -> Rows {
    let mut all: Vec<_> = report
        .logs
        .iter()
        .flat_map(|log| log.alerts.iter().map(move |alert| (alert, log)))
        .collect();
    all.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let groups = all.chunk_by(|(a, _), (b, _)| (&a.1, a.2) == (&b.1, b.2) && b.0 - a.0 < 2000.0);
    let row = |group: &[(&(Stamp, UserId, &str), &Log)]| {
        let (at, user, what) = group[0].0;
        let others = group
            .iter()
            .filter(|(_, log)| log.user() != Some(user))
            .map(|(_, log)| report.owner(log));
        vec![
            time_of_day(*at),
            report.name(user),
            (*what).into(),
            others.collect::<Vec<_>>().join(", "),
        ]
    };
    groups.map(row).collect()
}

fn calls(report: &Report) -> Rows {
    let mut all: Vec<_> =
        report.logs.iter().flat_map(|log| log.calls.iter().map(move |call| (call, log))).collect();
    all.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    all.into_iter()
        .map(|((at, user, what), log)| {
            vec![time_of_day(*at), report.owner(log), report.name(user), what.clone()]
        })
        .collect()
}

fn turns(report: &Report) -> Rows {
    let row = |turn: &Turn| {
        vec![
            time_of_day(turn.from),
            seconds(turn.to - turn.from),
            report.name(&turn.talker),
            format!("{}{}", turn.call_type, if turn.private { ", private" } else { "" }),
        ]
    };
    report.turns.iter().map(row).collect()
}
