//! Findings on what reached whom: speech, emergencies, outages and a walk test's probes.

use super::account::{Report, SAME_EVENT_MS};
use super::causes::{cause_of_loss, likely_cause};
use super::finding::{Finding, Grade, counted, listed};
use super::log::{Audience, Log, Note, Stay};
use super::outages::{Outage, Sign};
use super::speech::{Delivery, lost_percent};
use super::stamp::roughly;
use super::walk;
use crate::wire::UserId;

/// With more than this lost, words go missing. No standard gives a figure for a whole run.
pub const MOST_LOST_PERCENT: f64 = 5.0;
/// A probe and its answer can each be lost.
const FEWEST_ANSWERED_PERCENT: f64 = 100.0 - 2.0 * MOST_LOST_PERCENT;
const FEWEST_PROBES: usize = 10;
/// A raised alert is repeated, and a radio reports, well within these.
const ALERT_SHOWN_WITHIN_MS: f64 = 15_000.0;
const MET_WITHIN_MS: f64 = 10_000.0;

pub fn speech(report: &Report) -> Vec<Finding> {
    let speech = &report.speech;
    let pairs = speech.by_pair();
    let mut findings: Vec<_> = pairs.values().filter_map(|all| of_pair(report, all)).collect();
    let worst = pairs.values().filter_map(|all| lost_percent(all.iter().copied())).reduce(f64::max);
    if let Some(worst) = worst.filter(|_| findings.is_empty()) {
        // Never "100.0 %" of less than all.
        let heard = ((100.0 - worst) * 10.0).floor() / 10.0;
        let share = if worst > 0.0 { format!("at least {heard:.1} %") } else { "all".into() };
        let text = format!("each listener with a log heard {share} of what each talker said");
        findings.push(Finding::new(Grade::Good, text));
    }
    for ((talker, listener), receipts) in &speech.receipts {
        let all = counted(receipts.whole + receipts.lacking.len(), "burst");
        let (talker, listener) = (report.name(talker), report.name(listener));
        let text =
            format!("{listener} kept no log, and confirmed {} of {talker}'s {all}", receipts.whole);
        let at = receipts.lacking.first().copied();
        findings.push(Finding {
            at,
            ..Finding::new(if at.is_some() { Grade::Doubt } else { Grade::Good }, text)
        });
    }
    if speech.unwitnessed > 0 {
        let bursts = counted(speech.unwitnessed, "burst");
        let text = format!(
            "not measured: whether anyone heard {bursts}, since no log shows anyone listening to the end"
        );
        findings.push(Finding::new(
            if speech.witnessed > 0 { Grade::Note } else { Grade::Doubt },
            text,
        ));
    }
    findings
}

fn of_pair(report: &Report, all: &[&Delivery]) -> Option<Finding> {
    let worst = all.iter().max_by(|a, b| a.lost_ms().total_cmp(&b.lost_ms()))?;
    let (talker, listener) = (report.name(&worst.talker), report.name(&worst.listener));
    let lost = lost_percent(all.iter().copied())?;
    let missed: Vec<_> = all.iter().filter(|it| it.is_missed()).collect();
    let (shown, text) = match missed.first() {
        Some(first) => {
            let bursts = counted(all.len(), "burst");
            (
                *first,
                format!(
                    "{listener} missed {} of {talker}'s {bursts}, and {lost:.0} % of the speech.",
                    missed.len()
                ),
            )
        }
        None if lost > MOST_LOST_PERCENT => {
            (worst, format!("{listener} lost {lost:.0} % of what {talker} said."))
        }
        None => return None,
    };
    let later = if shown.is_fetched { " Some came later, into the history." } else { "" };
    Some(Finding::bad(shown.from, text + later, cause_of_loss(report, shown)))
}

pub fn emergencies(report: &Report) -> Vec<Finding> {
    let witnessed = report.emergencies().map(|turn| (turn, report.emergency_witnesses(turn)));
    let witnessed: Vec<_> =
        witnessed.filter(|(_, it)| it.saw.len() + it.missed.len() > 0).collect();
    let missed: Vec<_> = witnessed.iter().filter(|(_, it)| !it.missed.is_empty()).collect();
    let (all, heard) = (witnessed.len(), witnessed.len() - missed.len());
    let text = format!("{heard} of {all} emergency bursts showed at everyone with a log");
    let finding = match missed.first() {
        Some((turn, first)) => {
            let (talker, who) = (report.name(&turn.talker), listed(&first.missed));
            Finding::bad(
                turn.from,
                format!("{talker}'s emergency did not show as one at {who}; {text}."),
                likely_cause(report, turn.from, turn.to),
            )
        }
        None => Finding::new(Grade::Good, text),
    };
    Vec::from_iter((all > 0).then_some(finding))
}

pub fn alerts(report: &Report) -> Vec<Finding> {
    let is_raised = |note: &&Note| note.what == Note::RAISED;
    let missed = |(log, Note { at, user, .. }): (&Log, &Note)| {
        let on_channel = |it: &&Stay| {
            (it.from..=it.to).contains(at) && matches!(it.among, Audience::Channel { .. })
        };
        let audience = &log.stays.iter().find(on_channel)?.among;
        let has_seen = |listener| {
            // One that a restarted radio resumes may have stood there all along.
            let shows_it = |log: &Log| {
                let mut notes = log.alerts.iter().filter(|it| it.user == *user);
                let last_before = notes.clone().rfind(|it| it.at < *at);
                last_before.is_some_and(|it| it.what != Note::OVER)
                    || notes.any(|it| is_raised(&it) && (it.at - at).abs() < ALERT_SHOWN_WITHIN_MS)
            };
            report.logs_of(listener).any(shows_it)
        };
        let was_there = |listener| report.was_among(listener, audience, *at, at + SAME_EVENT_MS);
        let others =
            report.loggers().into_iter().filter(|&it| it != user && was_there(it) && !has_seen(it));
        let names: Vec<_> = others.map(|it| report.name(it)).collect();
        let text =
            format!("{}'s emergency alert did not reach {}.", report.name(user), listed(&names));
        (!names.is_empty()).then(|| Finding::bad(*at, text, likely_cause(report, *at, *at)))
    };
    let all = report.gather(|log| &log.alerts, |note| note.at).into_iter();
    all.filter(|(log, note)| is_raised(note) && log.user() == Some(&note.user))
        .filter_map(missed)
        .collect()
}

/// Whoever never had another in its roster. It may have been deaf, on another channel, or of another run.
pub fn strangers(report: &Report) -> Vec<Finding> {
    let stays = |user| report.logs_of(user).flat_map(|log| &log.stays);
    let were_together = |one, other| {
        stays(one).any(|a| {
            stays(other).any(|b| {
                a.among.includes(&b.among) && a.to.min(b.to) - a.from.max(b.from) > MET_WITHIN_MS
            })
        })
    };
    let finding = |user| {
        let has_met = |other: &&UserId| report.logs_of(user).any(|log| log.met.contains(*other));
        let others = report.loggers().into_iter().filter(|&other| other != user);
        let (met, mut unmet): (Vec<_>, Vec<_>) = others.partition(has_met);
        unmet.retain(|&other| met.is_empty() || were_together(user, other));
        let names: Vec<_> = unmet.iter().map(|other| report.name(other)).collect();
        let text = format!(
            "{} never heard of {}: out of reach, on another channel, or from another run",
            report.name(user),
            listed(&names)
        );
        let stray =
            || format!("{}'s log shares no voice and no moment with the others", report.name(user));
        let text =
            (!names.is_empty()).then_some(text).or(report.strays.contains(user).then(stray))?;
        Some(Finding::new(Grade::Doubt, text))
    };
    report.loggers().into_iter().filter_map(finding).collect()
}

/// One that only missed speech shows is a finding on that speech.
pub fn outages(report: &Report) -> Vec<Finding> {
    let finding = |outage: &Outage| {
        let (user, other) = (report.name(&outage.user), report.name(&outage.other));
        let places = walk::places(report, outage).map_or(String::new(), |it| format!(", {it}"));
        let text = format!("{user} lost {other} for {}{places}.", length(outage));
        // Without a log of its own, the other may only have been restarted.
        let is_sure = outage.sign == Sign::Probes || report.logs_of(&outage.other).next().is_some();
        Finding {
            at: Some(outage.from),
            ..Finding::new(if is_sure { Grade::Bad } else { Grade::Doubt }, text)
        }
    };
    report.outages.iter().filter(|it| it.sign != Sign::Speech).map(finding).collect()
}

pub fn length(outage: &Outage) -> String {
    let bound = match outage.sign {
        _ if !outage.has_ended => "at least ",
        Sign::Probes => "",
        Sign::Roster => "up to ",
        Sign::Speech => "at least ",
    };
    format!("{bound}{}", roughly(outage.length_ms))
}

pub fn probes(report: &Report) -> Vec<Finding> {
    let finding = |link: walk::Link| {
        let (count, answered) = (link.probes.len(), link.answered_percent());
        let text = format!(
            "{} answered {answered:.0} % of {}'s {}",
            report.name(link.other),
            report.name(link.user),
            counted(count, "probe")
        );
        match count {
            ..FEWEST_PROBES => {
                Finding::new(Grade::Note, format!("{text}, and it takes {FEWEST_PROBES} to judge"))
            }
            _ if answered < FEWEST_ANSWERED_PERCENT => Finding::new(Grade::Bad, text),
            _ if report.outages.iter().any(|it| it.is_between(link.user, link.other)) => {
                Finding::new(Grade::Note, text)
            }
            _ => Finding::new(Grade::Good, text + ", with no outage"),
        }
    };
    walk::links(report).into_iter().map(finding).collect()
}
