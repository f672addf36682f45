//! The report in words, as tables that the text and the page both show.

use std::collections::BTreeMap;

use super::align::Alignment;
use super::log::{Log, Note, Preemption, Reach, Reception, Turn};
use super::merge::{ACCESS_YARDSTICK_MS, DoubleTalk, Report, Witnesses};
use super::stamp::time_of_day;
use crate::sim::Percentiles;
use crate::wire::printable;

/// What several logs say of one alert within this long is one row.
const SAME_ALERT_MS: f64 = 2000.0;

pub struct Table {
    pub title: &'static str,
    pub heads: &'static [&'static str],
    /// Every cell is safe to print.
    pub rows: Vec<Vec<String>>,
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
            &[
                "from",
                "to",
                "packets played",
                "repaired",
                "lost",
                "loss",
                "concealed",
                "worst jitter",
            ],
            loss(report),
        ),
        table(
            "How each member was reached",
            &["at", "member", "since", "in by", "out by", "its multicast", "changes"],
            paths(report),
        ),
        table(
            "Bursts that did not arrive whole",
            &["time", "talker", "listener", "what"],
            notes(report, |log| &log.missed),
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
            preemptions(report),
        ),
        table("Emergency alerts", &["time", "whose", "what", "seen by"], alerts(report)),
        table("Private calls", &["time", "at", "with", "what"], notes(report, |log| &log.calls)),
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
    let all = report.gather(|log| &log.troubles, |&(at, _)| at).into_iter();
    all.map(|(log, (at, what))| vec![time_of_day(*at), report.owner(log), printable(what)])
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
        let played = sum(|burst| burst.stats.played.into());
        let lost = sum(|burst| burst.stats.lost.into());
        vec![
            report.name(talker),
            report.owner(&report.logs[index]),
            played.to_string(),
            sum(|burst| burst.stats.repaired.into()).to_string(),
            lost.to_string(),
            format!("{:.1} %", 100.0 * lost / (played + lost).max(1.0)),
            seconds(sum(|burst| burst.stats.concealed_ms)),
            format!(
                "{:.0} ms",
                bursts.iter().map(|burst| burst.stats.jitter_ms).fold(0.0, f64::max)
            ),
        ]
    };
    pairs.into_iter().map(row).collect()
}

/// The last paths of each pair. The log has the earlier ones.
fn paths(report: &Report) -> Rows {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for (index, log) in report.logs.iter().enumerate() {
        for reach in &log.paths {
            pairs.entry((index, &reach.member)).or_default().push(reach);
        }
    }
    let row = |((index, member), all): ((usize, _), Vec<&Reach>)| {
        let (Reach { at, paths, .. }, earlier) = all.split_last()?;
        Some(vec![
            report.owner(&report.logs[index]),
            report.name(member),
            time_of_day(*at),
            paths.inbound.to_string(),
            paths.outbound.to_string(),
            paths.multicast.to_string(),
            earlier.len().to_string(),
        ])
    };
    pairs.into_iter().filter_map(row).collect()
}

fn double_talk(report: &Report) -> Rows {
    let row = |overlap: &DoubleTalk| {
        vec![
            time_of_day(overlap.from),
            seconds(overlap.to - overlap.from),
            overlap.talkers.each_ref().map(|talker| report.name(talker)).join(" and "),
        ]
    };
    report.double_talk.iter().map(row).collect()
}

fn emergencies(report: &Report) -> Rows {
    let turns = report.emergencies();
    let row = |turn: &Turn| {
        let Witnesses { saw, missed } = report.emergency_witnesses(turn);
        vec![
            time_of_day(turn.from),
            seconds(turn.to - turn.from),
            report.name(&turn.talker),
            saw.join(", "),
            missed.join(", "),
        ]
    };
    turns.map(row).collect()
}

fn preemptions(report: &Report) -> Rows {
    let row = |cut: &Preemption| {
        let Witnesses { saw, missed } = report.witnesses(&cut.by, cut.at, cut.at, |_| true);
        let rank = format!("{}, priority {}", cut.rank.call_type, cut.rank.priority);
        vec![
            time_of_day(cut.at),
            report.name(&cut.victim),
            report.name(&cut.by),
            rank,
            saw.join(", "),
            missed.join(", "),
        ]
    };
    report.preemptions.iter().map(row).collect()
}

fn alerts(report: &Report) -> Rows {
    let all = report.gather(|log| &log.alerts, |note| note.at);
    let groups = all.chunk_by(|(_, first), (_, next)| {
        first.user == next.user && first.what == next.what && next.at - first.at < SAME_ALERT_MS
    });
    let row = |group: &[(&Log, &Note)]| {
        let (_, Note { at, user, what }) = group[0];
        let others = group.iter().filter(|(log, _)| log.user() != Some(user));
        let others: Vec<_> = others.map(|(log, _)| report.owner(log)).collect();
        vec![time_of_day(*at), report.name(user), what.clone(), others.join(", ")]
    };
    groups.map(row).collect()
}

fn notes(report: &Report, list: fn(&Log) -> &[Note]) -> Rows {
    let row = |(log, Note { at, user, what }): (&Log, &Note)| {
        vec![time_of_day(*at), report.owner(log), report.name(user), what.clone()]
    };
    report.gather(list, |note| note.at).into_iter().map(row).collect()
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
