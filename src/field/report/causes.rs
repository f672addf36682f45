//! What most likely brought a failure about, going by what the logs show around it.

use super::account::Report;
use super::log::{Log, Reception};
use super::outages::Sign;
use super::speech::{Delivery, lost_percent};
use super::stamp::Stamp;
use crate::radio::Direction;
use crate::wire::printable;

/// What leads to a failure comes this soon before it. A burst's figures come at its end.
const BEFORE_MS: f64 = 2000.0;
const AFTER_MS: f64 = 1000.0;
/// A requester gives up on an answer after 120 ms, so half of that each way is too late.
const LATE_MS: f64 = 60.0;
const LOSSY_PERCENT: f64 = 3.0;

type Suspect = fn(&Report, Stamp, Stamp) -> Option<String>;

/// Of something that went wrong from `from` until `to`. None if the logs show nothing amiss.
pub fn likely_cause(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    first_of(&[warning, outage, lateness, lost_message, loss, cap], report, from, to)
}

/// Of speech that was not played. Late packets still are, unless they make two talk at once.
pub fn cause_of_loss(
    report: &Report,
    Delivery { from, to, heard_ms, talker, .. }: &Delivery,
) -> Option<String> {
    if let Some(overlap) = report.talked_over(talker, *from, *to) {
        return likely_cause(report, overlap.from, overlap.from)
            .or(Some("two talked at once".into()));
    }
    let otherwise: Suspect = if *heard_ms > 0.0 {
        |_, _, _| Some("the network lost packets".into())
    } else {
        |_, _, _| Some("the two were out of each other's reach".into())
    };
    first_of(&[warning, outage, otherwise], report, *from, *to)
}

fn first_of(suspects: &[Suspect], report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    let cause = suspects.iter().find_map(|it| it(report, from - BEFORE_MS, to + AFTER_MS))?;
    let is_injected = report.logs.iter().any(|log| log.header.injected.is_some());
    Some(cause + if is_injected { ", with faults injected on purpose" } else { "" })
}

/// Missed speech is the failure itself, and no cause of one.
fn outage(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    let outage =
        report.outages.iter().find(|it| it.sign != Sign::Speech && it.overlaps(from, to))?;
    let (one, other) = (report.name(&outage.user), report.name(&outage.other));
    let warned = warning(report, outage.from - BEFORE_MS, outage.from + AFTER_MS);
    warned.or(Some(format!("{one} and {other} were out of each other's reach")))
}

fn warning(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    report.logs.iter().find_map(|log| {
        let (_, what) = log.warnings.iter().find(|(at, _)| (from..to).contains(at))?;
        Some(format!("{}'s radio warned, \"{}\"", report.owner(log), printable(what)))
    })
}

/// Each listener measures it by its own clock. The figure is the whole run's, since an access point is steady.
fn lateness(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    let receptions = || report.logs.iter().flat_map(|log| &log.receptions);
    let is_late = |it: &Reception| it.stats.jitter_ms >= LATE_MS;
    receptions().find(|it| (from..to + BEFORE_MS).contains(&it.at) && is_late(it))?;
    let mut late: Vec<_> =
        receptions().filter(|it| is_late(it)).map(|it| it.stats.jitter_ms).collect();
    late.sort_by(f64::total_cmp);
    let usual = (late.get(late.len() / 2)? / 10.0).round() * 10.0;
    let has_unicast = report.radio_logs().any(|log| log.header.has_links());
    Some(format!("{} came {usual} ms late", if has_unicast { "packets" } else { "multicast" }))
}

fn lost_message(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    let lacks = |sender: &Log| {
        let first = sender.messages.partition_point(|it| it.at < from);
        let around = sender.messages[first..].iter().take_while(|it| it.at < to);
        around.filter(|it| it.direction == Direction::Sent).find_map(|sent| {
            let is_other =
                |log: &&Log| log.user() != sender.user() && log.channels == sender.channels;
            let mut others = report.radio_logs().filter(is_other);
            let deaf = others.find(|log| log.has_messages_of(sent.at) && !log.has(sent))?;
            Some(format!(
                "messages from {} did not reach {}",
                report.owner(sender),
                report.owner(deaf)
            ))
        })
    };
    report.radio_logs().find_map(lacks)
}

fn loss(report: &Report, from: Stamp, to: Stamp) -> Option<String> {
    let around = report.speech.deliveries.iter().filter(|it| it.from < to && from < it.to);
    let lost = around
        .filter_map(|it| lost_percent([it]))
        .reduce(f64::max)
        .filter(|&lost| lost >= LOSSY_PERCENT)?;
    Some(format!("up to {lost:.0} % of the packets were lost"))
}

fn cap(report: &Report, _: Stamp, _: Stamp) -> Option<String> {
    let has_caps =
        |log: &&Log| log.header.settings.channel.iter().any(|it| it.permissions().next().is_some());
    let log = report.radio_logs().find(has_caps)?;
    Some(format!("{}'s laptop has caps on rank of its own", report.owner(log)))
}
