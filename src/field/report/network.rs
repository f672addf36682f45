//! The rows of the tables about the network, and about the logs themselves.

use std::collections::{BTreeMap, BTreeSet};

use super::account::Report;
use super::align::Alignment;
use super::log::{Log, PathChange, Reception};
use super::outages::{Outage, Sign};
use super::speech::{Delivery, Pair, lost_percent};
use super::stamp::seconds;
use super::table::{NOT_MEASURED, Rows, Table};
use super::{shortfalls, walk};
use crate::wire::{Party, printable};

pub fn loss(report: &Report) -> Table {
    let spoken = report.speech.by_pair();
    let mut received = BTreeMap::<Pair, Vec<&Reception>>::new();
    for (log, listener) in report.radio_logs().filter_map(|log| Some((log, log.user()?))) {
        for it in &log.receptions {
            let talker = report.user_of(&Party { ssrc: it.ssrc, user: it.talker.clone() });
            received.entry((talker, listener.clone())).or_default().push(it);
        }
    }
    let row = |pair: &Pair| {
        let (deliveries, bursts) = (spoken.get(pair), received.get(pair).map_or(&[][..], |it| it));
        let sum =
            |figure: fn(&Reception) -> f64| bursts.iter().fold(0.0, |sum, &it| sum + figure(it));
        let measured = |figure: fn(&[&Delivery]) -> String| {
            deliveries.map_or(NOT_MEASURED.into(), |it| figure(it))
        };
        let jitter = bursts.iter().map(|burst| burst.stats.jitter_ms).reduce(f64::max);
        vec![
            report.name(&pair.0),
            report.name(&pair.1),
            sum(|burst| burst.stats.played.into()).to_string(),
            sum(|burst| burst.stats.repaired.into()).to_string(),
            seconds(sum(|burst| burst.stats.concealed_ms)),
            jitter.map_or(NOT_MEASURED.into(), |jitter| format!("{jitter:.0} ms")),
            measured(|all| seconds(all.iter().map(|it| it.spoken_ms).sum())),
            measured(|all| format!("{:.1} %", lost_percent(all.iter().copied()).unwrap_or(0.0))),
            measured(|all| {
                format!("{} of {}", all.iter().filter(|it| it.is_missed()).count(), all.len())
            }),
        ]
    };
    let pairs: BTreeSet<_> = spoken.keys().chain(received.keys()).collect();
    let heads = [
        "from",
        "to",
        "packets played",
        "repaired",
        "concealed",
        "worst jitter",
        "spoken",
        "lost",
        "bursts missed",
    ];
    let legend = "What was spoken is known from the talker's own log. A burst is missed if less than half of it was played.";
    Table {
        legend: legend.into(),
        ..Table::new("Loss between each pair", &heads, pairs.into_iter().map(row).collect())
            .measured_if(false)
    }
}

pub fn incomplete(report: &Report) -> Table {
    let speech = &report.speech;
    let lacking = speech.deliveries.iter().filter(|it| it.lost_ms() > 0.0).map(|it| {
        (
            it.from,
            &it.talker,
            &it.listener,
            format!("played {} of {}", seconds(it.heard_ms), seconds(it.spoken_ms))
                + if it.is_fetched { "; more came later, into the history" } else { "" },
        )
    });
    let unconfirmed = speech.receipts.iter().flat_map(|((talker, listener), receipts)| {
        receipts
            .lacking
            .iter()
            .map(move |&at| (at, talker, listener, "did not confirm all of it".into()))
    });
    let mut all: Vec<_> = lacking.chain(unconfirmed).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rows = all.into_iter().map(|(at, talker, listener, what)| {
        vec![report.time_of_day(at), report.name(talker), report.name(listener), what]
    });
    Table::new(
        "Bursts that did not arrive whole",
        &["time", "talker", "listener", "what"],
        rows.collect(),
    )
    .measured_if(speech.witnessed > 0)
}

pub fn outages(report: &Report) -> Table {
    let row = |outage: &Outage| {
        let sign = match outage.sign {
            Sign::Probes => "unanswered probes",
            Sign::Roster => "the list of members",
            Sign::Speech => "missed speech",
        };
        vec![
            report.clock(outage.from),
            shortfalls::length(outage),
            format!("{} and {}", report.name(&outage.user), report.name(&outage.other)),
            sign.into(),
            walk::places(report, outage).unwrap_or_default(),
        ]
    };
    let is_walk = report.logs.iter().any(|log| !log.probes.is_empty());
    let legend = "Without --walk, an outage shows only if someone spoke in it, it lasted 25 s, or a radio lost everyone.";
    let has_places = report.logs.iter().any(|log| !log.places.is_empty());
    let heads =
        &["from", "length", "between", "shown by", "places"][..if has_places { 5 } else { 4 }];
    Table {
        legend: if is_walk { String::new() } else { legend.into() },
        ..Table::new("Outages", heads, report.outages.iter().map(row).collect())
            .measured_if(report.shows_outages())
    }
}

/// The last paths of each pair. The log has the earlier ones.
pub fn paths(report: &Report) -> Rows {
    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for (log, change) in report.gather(|log| &log.paths, |change| change.at) {
        pairs.entry((report.owner(log), &change.member)).or_default().push(change);
    }
    let row = |((owner, member), all): (_, Vec<&PathChange>)| {
        let (PathChange { at, paths, .. }, earlier) = all.split_last()?;
        Some(vec![
            owner,
            report.name(member),
            report.time_of_day(*at),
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
    all.map(|(log, (at, what))| vec![report.time_of_day(*at), report.owner(log), printable(what)])
        .collect()
}
