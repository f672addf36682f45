//! What happened, as tables.

use std::collections::{BTreeMap, BTreeSet};

use super::account::{ACCESS_YARDSTICK_MS, Report, Witnesses};
use super::double_talk::DoubleTalk;
use super::log::{Audience, Log, Note, Preemption, Press, Ruling, Turn};
use super::matrix::words;
use super::stamp::seconds;
use super::table::{NOT_MEASURED, Rows, Table};
use super::verdicts::measures_double_talk;
use super::{indicators, network};
use crate::floor::Verdict;
use crate::radio::Outcome;
use crate::sim::Percentiles;
use crate::wire::printable;

/// What several logs say of one event within this long is one row.
const SAME_NOTE_MS: f64 = 2000.0;

pub fn tables(report: &Report) -> Vec<Table> {
    let table = |title, heads: &[&str], rows: Rows| Table::new(title, heads, rows);
    let has_logs = report.radio_logs().next().is_some();
    // The last `columns` say who heard what, which takes a listener's log.
    let heard = |title, heads: &[&str], columns: usize, rows| {
        table(title, &heads[..heads.len() - if has_logs { 0 } else { columns }], rows)
    };
    let on_the_wire = [
        heard(
            "Pre-emptions",
            &["time", "cut off", "who had", "by", "with", "seen by", "missed by"],
            2,
            preemptions(report),
        ),
        heard(
            "Queueing and denials",
            &["time", "who", "with", "what", "and then"],
            1,
            waits(report),
        ),
        heard(
            "Emergencies",
            &["time", "length", "who", "heard by", "missed by"],
            2,
            emergencies(report),
        ),
        heard("Emergency alerts", &["time", "whose", "what", "seen by"], 1, alerts(report)),
        call_types(report),
        table("Double talk", &["time", "length", "who"], double_talk(report))
            .measured_if(measures_double_talk(report)),
        turns(report),
        indicators::table(report).measured_if(false),
    ];
    let access_heads = ["user", "presses", "median", "95 %", "99 %", "longest", "within 300 ms"];
    let path_heads = ["at", "member", "since", "in by", "out by", "its multicast", "changes"];
    let in_logs = [
        table("Private calls", &["time", "at", "with", "what"], notes(report, |log| &log.calls)),
        table("Texts", &["time", "from", "text", "seen by"], witnessed(report, |log| &log.texts)),
        table("Access time, of presses that did not queue", &access_heads, access(report))
            .measured_if(false),
        network::loss(report),
        network::incomplete(report),
        network::outages(report),
        table("How each member was reached", &path_heads, network::paths(report))
            .measured_if(false),
        table("Warnings", &["time", "at", "what"], network::warnings(report)),
    ];
    let files =
        table("Logs", &["file", "user", "channel", "clock", "remarks"], network::logs(report));
    on_the_wire.into_iter().chain(in_logs.into_iter().filter(|_| has_logs)).chain([files]).collect()
}

fn access(report: &Report) -> Rows {
    let mut each = BTreeMap::<_, Vec<_>>::new();
    for log in &report.logs {
        each.entry(report.owner(log)).or_default().extend(Report::access_times(&log.presses));
    }
    let all = ("everyone".to_owned(), each.values().flatten().copied().collect());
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
    each.into_iter().chain([all]).filter(|(_, times)| !times.is_empty()).map(row).collect()
}

fn double_talk(report: &Report) -> Rows {
    let row = |overlap: &DoubleTalk| {
        vec![
            report.time_of_day(overlap.from),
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
            report.time_of_day(turn.from),
            seconds(turn.to - turn.from),
            report.name(&turn.talker),
            if saw.is_empty() && missed.is_empty() { NOT_MEASURED.into() } else { saw.join(", ") },
            missed.join(", "),
        ]
    };
    turns.map(row).collect()
}

fn preemptions(report: &Report) -> Rows {
    let row = |cut: &Preemption| {
        let Witnesses { saw, missed } = report.witnesses(&cut.by, cut.at, cut.at, |_| true);
        vec![
            report.time_of_day(cut.at),
            report.name(&cut.victim),
            cut.held.map(words).unwrap_or_default(),
            report.name(&cut.by),
            words(cut.rank),
            if saw.is_empty() && missed.is_empty() { NOT_MEASURED.into() } else { saw.join(", ") },
            missed.join(", "),
        ]
    };
    report.preemptions.iter().map(row).collect()
}

/// A requester's own log is believed. Without one, its arbitrator's ruling is all that is known.
fn waits(report: &Report) -> Rows {
    let own = |(log, press): (&Log, &Press)| {
        let then = match (press.access_ms, press.outcome) {
            (Some(waited), _) => format!("talked after {}", seconds(waited)),
            (None, Outcome::Abandoned) => "gave up".into(),
            _ => String::new(),
        };
        let obstacle = press.obstacle.clone()?;
        Some((press.at, vec![report.owner(log), words(press.rank), obstacle, then]))
    };
    let ruled = |Ruling { at, made: ruling, .. }: &Ruling| {
        let what = match ruling.verdict {
            _ if report.has_log(&ruling.requester.user, *at) => return None,
            Verdict::Queued { position } => format!("queued at {}", position.0),
            Verdict::Denied { cause } => format!("denied, cause {}", cause.0),
            Verdict::Preempts => return None,
        };
        Some((
            *at,
            vec![report.name(&ruling.requester.user), words(ruling.request), what, String::new()],
        ))
    };
    let mut all: Vec<_> = report.presses().into_iter().filter_map(own).collect();
    all.extend(report.rulings.iter().filter_map(ruled));
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.into_iter().map(|(at, rest)| [vec![report.time_of_day(at)], rest].concat()).collect()
}

/// Others see a change only in an announced call.
fn call_types(report: &Report) -> Table {
    let rows = witnessed(report, |log| &log.call_types);
    let columns = if rows.iter().all(|row| row[3].is_empty()) { 3 } else { 4 };
    Table::new("Call types", &["time", "by", "what", "seen by"][..columns], rows)
}

fn alerts(report: &Report) -> Rows {
    let acknowledgement = |(log, Note { at, user, .. }): (&Log, &Note)| {
        let what = format!("acknowledged by {}", report.name(user));
        vec![report.time_of_day(*at), report.owner(log), what, String::new()]
    };
    let mut rows = witnessed(report, |log| &log.alerts);
    for (log, note) in report.gather(|log| &log.acknowledgements, |note| note.at) {
        let row = acknowledgement((log, note));
        let place = rows.iter().rposition(|earlier| earlier[0] <= row[0] && earlier[1] == row[1]);
        rows.insert(place.map_or(rows.len(), |place| place + 1), row);
    }
    rows
}

/// A row for each thing that a user did, with the others whose logs show it.
fn witnessed(report: &Report, list: fn(&Log) -> &[Note]) -> Rows {
    let all = report.gather(list, |note| note.at);
    let groups = all.chunk_by(|(_, first), (_, next)| {
        first.user == next.user && first.what == next.what && next.at - first.at < SAME_NOTE_MS
    });
    let row = |group: &[(&Log, &Note)]| {
        let (_, Note { at, user, what }) = group[0];
        let others = group.iter().filter(|(log, _)| !log.is_capture && log.user() != Some(user));
        let others: Vec<_> = others.map(|(log, _)| report.owner(log)).collect();
        vec![report.time_of_day(*at), report.name(user), what.clone(), others.join(", ")]
    };
    groups.map(row).collect()
}

fn notes(report: &Report, list: fn(&Log) -> &[Note]) -> Rows {
    let row = |(log, Note { at, user, what }): (&Log, &Note)| {
        vec![report.time_of_day(*at), report.owner(log), report.name(user), what.clone()]
    };
    report.gather(list, |note| note.at).into_iter().map(row).collect()
}

/// It names each turn's channel if there are several.
fn turns(report: &Report) -> Table {
    let mut names = BTreeMap::new();
    for stay in report.logs.iter().flat_map(|log| &log.stays) {
        if let Audience::Channel { id, name } = &stay.among {
            names.entry(id).or_insert(name);
        }
    }
    let row = |turn: &Turn| {
        vec![
            report.time_of_day(turn.from),
            seconds(turn.to - turn.from),
            report.name(&turn.talker),
            format!("{}{}", turn.call_type, if turn.private { ", private" } else { "" }),
            turn.channel
                .as_ref()
                .map_or(String::new(), |id| printable(names.get(id).unwrap_or(&id))),
        ]
    };
    let channels: BTreeSet<_> =
        report.turns.iter().filter_map(|turn| turn.channel.as_ref()).collect();
    let heads = &["time", "length", "who", "call type", "channel"]
        [..if channels.len() > 1 { 5 } else { 4 }];
    Table::new("Who talked when", heads, report.turns.iter().map(row).collect())
}
