//! The rows of the tables about the network, and about the logs themselves.

use std::collections::BTreeMap;

use super::align::Alignment;
use super::log::{Log, PathChange, Reception};
use super::merge::Report;
use super::stamp::{seconds, time_of_day};
use super::table::Rows;
use crate::wire::printable;

pub fn loss(report: &Report) -> Rows {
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
pub fn paths(report: &Report) -> Rows {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for (index, log) in report.logs.iter().enumerate() {
        for change in &log.paths {
            pairs.entry((index, &change.member)).or_default().push(change);
        }
    }
    let row = |((index, member), all): ((usize, _), Vec<&PathChange>)| {
        let (PathChange { at, paths, .. }, earlier) = all.split_last()?;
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

pub fn logs(report: &Report) -> Rows {
    let row = |(index, (log, alignment)): (usize, (&Log, &Alignment))| {
        let clock = match alignment.reference {
            0 if index == 0 => "the reference".into(),
            own if own == index => "its own: it shares no voice with those above".into(),
            _ => format!("moved by {:+.1} ms", alignment.offset_ms),
        };
        vec![
            log.file.clone(),
            if log.is_capture { "a capture".into() } else { report.owner(log) },
            log.channels.join("; "),
            clock,
            log.remarks.join("; "),
        ]
    };
    report.logs.iter().zip(&report.alignments).enumerate().map(row).collect()
}

pub fn warnings(report: &Report) -> Rows {
    let all = report.gather(|log| &log.warnings, |&(at, _)| at).into_iter();
    all.map(|(log, (at, what))| vec![time_of_day(*at), report.owner(log), printable(what)])
        .collect()
}
