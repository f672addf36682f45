//! Finds outages, as gaps in the answers to probes, in the roster and in speech.

use super::account::Report;
use super::log::{Absence, Log, Probe};
use super::outages::{Outage, Sign};
use super::speech::Delivery;
use crate::wire::UserId;

/// A shorter gap in speech is loss, and a shorter absence is a radio that has started afresh.
const SHORTEST_GAP_MS: f64 = 1000.0;
const SHORTEST_ABSENCE_MS: f64 = 3000.0;

/// In order of time, each once, however many logs and signs show it.
pub fn outages(report: &Report) -> Vec<Outage> {
    let mut all = Vec::new();
    for (log, user) in report.radio_logs().filter_map(|log| Some((log, log.user()?))) {
        all.extend(
            log.probes.iter().flat_map(|(other, probes)| unanswered(log, user, other, probes)),
        );
        all.extend(log.absences.iter().filter_map(|absence| absent(report, log, user, absence)));
    }
    all.extend(report.speech.by_pair().values().flat_map(|deliveries| unheard(report, deliveries)));
    all.sort_by(|a, b| a.from.total_cmp(&b.from));
    let mut kept: Vec<Outage> = Vec::new();
    for outage in all {
        let is_same = |it: &&mut Outage| {
            it.is_between(&outage.user, &outage.other)
                && it.overlaps(outage.from, outage.to)
                && (it.sign, &it.user) != (outage.sign, &outage.user)
        };
        match kept.iter_mut().rev().take(Report::NEARBY).find(is_same) {
            Some(earlier) if outage.sign < earlier.sign => *earlier = outage,
            Some(_) => {}
            None => kept.push(outage),
        }
    }
    kept.sort_by(|a, b| a.from.total_cmp(&b.from));
    kept
}

fn unanswered(log: &Log, user: &UserId, other: &UserId, probes: &[Probe]) -> Vec<Outage> {
    let mut runs = probes.chunk_by(|a, b| a.is_answered == b.is_answered).peekable();
    let mut found = Vec::new();
    while let Some(run) = runs.next() {
        if run.iter().any(|probe| probe.is_lost) {
            let answered = runs.peek().map(|next| next[0].at);
            let (from, to) = (run[0].at, answered.or(log.span.map(|(_, end)| end)).unwrap_or(0.0));
            let (user, other, has_ended) = (user.clone(), other.clone(), answered.is_some());
            found.push(Outage {
                from,
                to,
                length_ms: to - from,
                has_ended,
                user,
                other,
                sign: Sign::Probes,
            });
        }
    }
    found
}

/// Unless the member had only been switched off, or either had gone to another channel.
fn absent(report: &Report, log: &Log, user: &UserId, absence: &Absence) -> Option<Outage> {
    let Absence { from, to, ref member, returned, has_vanished } = *absence;
    let own = log.stays.iter().find(|stay| stay.from <= from && from < stay.to)?;
    let mut theirs = report.logs_of(member).flat_map(|log| &log.stays).peekable();
    let until = match theirs.peek() {
        None => (returned && has_vanished).then_some(to)?,
        Some(_) => {
            theirs.find(|it| own.among.includes(&it.among) && it.from <= from && from < it.to)?.to
        }
    };
    let end = to.min(until).min(own.to);
    let (user, other, has_ended) = (user.clone(), member.clone(), returned && end >= to);
    let outage =
        Outage { from, to: end, length_ms: end - from, has_ended, user, other, sign: Sign::Roster };
    (outage.length_ms >= SHORTEST_ABSENCE_MS).then_some(outage)
}

/// Each run of bursts that did not come at all, and each long gap in one that did.
fn unheard(report: &Report, deliveries: &[&Delivery]) -> Vec<Outage> {
    let is_silent = |it: &Delivery| it.heard_ms <= 0.0;
    let outage = |run: &[&Delivery]| {
        let (first, from, to) = (run.first()?, run.first()?.from, run.last()?.to);
        let length_ms =
            if is_silent(first) { to - from } else { first.lost_ms() - first.concealed_ms };
        // A radio plays one voice at a time, however well it hears the other.
        let is_drowned = report.talked_over(&first.talker, from, to).is_some();
        let (user, other) = (first.listener.clone(), first.talker.clone());
        let outage =
            Outage { from, to, length_ms, has_ended: true, user, other, sign: Sign::Speech };
        (length_ms >= SHORTEST_GAP_MS && !is_drowned).then_some(outage)
    };
    deliveries.chunk_by(|a, b| is_silent(a) && is_silent(b)).filter_map(outage).collect()
}
