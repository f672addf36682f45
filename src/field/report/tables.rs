//! What happened, as tables.

use super::indicators;
use super::log::{Log, Note, Preemption, Press, Ruling, Turn};
use super::matrix::words;
use super::merge::{ACCESS_YARDSTICK_MS, DoubleTalk, Report, Witnesses};
use super::network::{logs, loss, paths, warnings};
use super::stamp::{seconds, time_of_day};
use super::table::{Rows, Table};
use crate::floor::Verdict;
use crate::radio::Outcome;
use crate::sim::Percentiles;

/// What several logs say of one event within this long is one row.
const SAME_NOTE_MS: f64 = 2000.0;

pub fn tables(report: &Report) -> Vec<Table> {
    let table = |title, heads: &[&str], rows: Rows| Table::new(title, heads, rows);
    let has_logs = report.radio_logs().next().is_some();
    // A capture does not show who heard what, which the last `columns` say.
    let heard = |mut table: Table, columns: usize| {
        let kept = table.heads.len() - if has_logs { 0 } else { columns };
        table.heads.truncate(kept);
        table.rows.iter_mut().for_each(|row| row.truncate(kept));
        table
    };
    let on_the_wire = [
        heard(
            table(
                "Pre-emptions",
                &["time", "cut off", "who had", "by", "with", "seen by", "missed by"],
                preemptions(report),
            ),
            2,
        ),
        heard(
            table(
                "Queueing and denials",
                &["time", "who", "with", "what", "and then"],
                waits(report),
            ),
            1,
        ),
        heard(
            table(
                "Emergencies",
                &["time", "length", "who", "heard by", "missed by"],
                emergencies(report),
            ),
            2,
        ),
        heard(table("Emergency alerts", &["time", "whose", "what", "seen by"], alerts(report)), 1),
        call_types(report),
        table("Double talk", &["time", "length", "who"], double_talk(report)),
        table("Who talked when", &["time", "length", "who", "call type"], turns(report)),
        indicators::table(report),
    ];
    let in_logs = [
        table("Private calls", &["time", "at", "with", "what"], notes(report, |log| &log.calls)),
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
        table("Warnings", &["time", "at", "what"], warnings(report)),
    ];
    let files = table("Logs", &["file", "user", "channel", "clock", "remarks"], logs(report));
    on_the_wire.into_iter().chain(in_logs.into_iter().filter(|_| has_logs)).chain([files]).collect()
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
        vec![
            time_of_day(cut.at),
            report.name(&cut.victim),
            cut.held.map(words).unwrap_or_default(),
            report.name(&cut.by),
            words(cut.rank),
            saw.join(", "),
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
    all.into_iter().map(|(at, rest)| [vec![time_of_day(at)], rest].concat()).collect()
}

/// Others see a change only in an announced call.
fn call_types(report: &Report) -> Table {
    let mut rows = witnessed(report, |log| &log.call_types);
    let columns = if rows.iter().all(|row| row[3].is_empty()) { 3 } else { 4 };
    for row in &mut rows {
        row.truncate(columns);
    }
    Table::new("Call types", &["time", "by", "what", "seen by"][..columns], rows)
}

fn alerts(report: &Report) -> Rows {
    let acknowledgement = |(log, Note { at, user, .. }): (&Log, &Note)| {
        let what = format!("acknowledged by {}", report.name(user));
        vec![time_of_day(*at), report.owner(log), what, String::new()]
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
