//! A simulation's figures, as text.

use std::io::{self, Write};

use crate::sim::{Fate, Summary};

pub fn write(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    let Summary { granted, queued, denied, preempted, abandoned, .. } = summary;
    let fated =
        |fate| summary.emergencies.iter().filter(|emergency| emergency.fate == fate).count();
    let alone = fated(Fate::Alone);
    let behind = fated(Fate::BehindEmergency);
    let failed = fated(Fate::Failed);
    let rows = [
        (
            "Simulated",
            format!("{:.1} s, {} datagrams delivered", summary.seconds, summary.delivered),
        ),
        (
            "Presses",
            format!(
                "{granted} granted, {queued} queued, {denied} denied, \
                 {preempted} pre-empted, {abandoned} abandoned"
            ),
        ),
        ("Access time", summary.access_ms.to_string()),
        ("Received, not played", format!("{:.3} % of speech", summary.unplayed_percent)),
        (
            "Spoken, not played",
            format!(
                "{:.3} % of speech came late, and {:.3} % never",
                summary.caught_up_percent, summary.lost_percent
            ),
        ),
        ("Longest double talk", format!("{:.0} ms", summary.longest_double_talk_ms)),
        (
            "Emergencies",
            format!("{alone} had the floor alone, {behind} met another emergency, {failed} failed"),
        ),
        ("  against a lesser talker", summary.emergency_ms.to_string()),
        ("Reports", format!("{:.2} bytes/s from each user", summary.idle_bytes_per_second)),
    ];
    let airtime = summary.airtime_percent.map(|percent| ("Airtime", format!("{percent:.1} %")));
    for (label, value) in rows.into_iter().chain(airtime) {
        writeln!(out, "{label:26}{value}")?;
    }
    let (failed, held): (Vec<_>, Vec<_>) =
        summary.checks.iter().partition(|check| check.failure.is_some());
    writeln!(out, "{:26}{} of {} hold", "Expectations", held.len(), summary.checks.len())?;
    failed.iter().try_for_each(|check| writeln!(out, "{check}"))
}
