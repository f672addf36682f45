//! The page's pictures, in SVG. Each mark has a tooltip, and a long test is thinned out evenly.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::log::{CHARTED_MESSAGES, Press, SeenMessage, identify};
use super::merge::{ACCESS_YARDSTICK_MS, Report};
use super::stamp::time_of_day;
use super::svg::{Axis, LEFT, MARGIN, Point, RIGHT, WIDTH, label, line, scatter};
use crate::radio::Direction;
use crate::wire::{CallType, UserId};

const LANE: f64 = 28.0;
const MAX_MARKS: usize = 4000;
const MAX_LANES: usize = 40;

pub fn timeline(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let lanes = lanes(
        report
            .turns
            .iter()
            .map(|turn| &turn.talker)
            .chain(report.logs.iter().filter_map(|log| log.user())),
    );
    let axis = Axis::begin(out, report, LANE * lanes.len() as f64)?;
    let top = |lane: usize| MARGIN + LANE * lane as f64;
    for (user, &lane) in &lanes {
        label(out, LEFT - 8.0, top(lane) + LANE / 2.0, "end", &short(&report.name(user)))?;
    }
    for overlap in thin(&report.double_talk) {
        axis.bar(
            out,
            (overlap.from, overlap.to),
            (MARGIN, LANE * lanes.len() as f64),
            "double",
            "double talk",
        )?;
    }
    for turn in thin(&report.turns) {
        let Some(&lane) = lanes.get(&turn.talker) else { continue };
        let tip =
            format!("{} {}, {}", time_of_day(turn.from), report.name(&turn.talker), turn.call_type);
        axis.bar(
            out,
            (turn.from, turn.to),
            (top(lane) + 5.0, LANE - 10.0),
            class(turn.call_type),
            &tip,
        )?;
    }
    for cut in thin(&report.preemptions) {
        let Some(&lane) = lanes.get(&cut.victim) else { continue };
        axis.bar(
            out,
            (cut.at, cut.at),
            (top(lane) + 1.0, LANE - 2.0),
            "cut",
            &format!("cut off by {}", report.name(&cut.by)),
        )?;
    }
    let keys = [
        ("normal", "normal"),
        ("peril", "imminent peril"),
        ("emergency", "emergency"),
        ("cut", "cut off"),
        ("double", "double talk"),
    ];
    writeln!(
        out,
        "</svg><p class=\"key\">{}</p>",
        keys.map(|(class, name)| format!("<i class=\"{class}\"></i>{name}")).concat()
    )
}

pub fn access(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let point = |(log, press): (_, &Press)| {
        let value = press.access_ms.filter(|_| !press.queued)?;
        Some(Point {
            at: press.at,
            value,
            class: class(press.rank.call_type),
            about: report.owner(log),
        })
    };
    let points: Vec<_> = thin(&report.presses()).copied().filter_map(point).collect();
    scatter(out, report, &points, "ms", Some(ACCESS_YARDSTICK_MS))
}

pub fn loss(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let bursts = report.gather(|log| &log.receptions, |burst| burst.at);
    let points = thin(&bursts).map(|(log, burst)| {
        let value = 100.0 * f64::from(burst.stats.lost)
            / (f64::from(burst.stats.lost) + f64::from(burst.stats.played)).max(1.0);
        Point {
            at: burst.at,
            value,
            class: "normal",
            about: format!("{} to {}", report.name(&burst.talker), report.owner(log)),
        }
    });
    scatter(out, report, &points.collect::<Vec<_>>(), "%", None)
}

/// Each message is taken from its sender's log, or else from the first log.
pub fn sequence(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let logged: BTreeMap<_, _> = report
        .logs
        .iter()
        .filter_map(|log| log.me.clone())
        .map(|(user, ssrc)| (ssrc, user))
        .collect();
    let mut messages = Vec::new();
    for (index, log) in report.logs.iter().enumerate() {
        for SeenMessage { at, direction, message } in &log.messages {
            let sender = match direction {
                Direction::Sent => log.user().cloned(),
                Direction::Received if index == 0 && !logged.contains_key(&message.sender) => {
                    Some(identify(message.sender, None))
                }
                Direction::Received => None,
            };
            messages.extend(sender.map(|sender| (*at, sender, message)));
        }
    }
    // Past the end of a full log's share, the chart would have holes.
    let full = report.logs.iter().filter_map(|log| log.messages.get(CHARTED_MESSAGES - 1));
    let end = full.map(|last| last.at).reduce(f64::min);
    messages.retain(|(at, ..)| end.is_none_or(|end| *at <= end));
    messages.sort_by(|a, b| a.0.total_cmp(&b.0));
    if end.is_some() {
        writeln!(
            out,
            "<p>The first {} messages. The logs and captures have them all.</p>",
            messages.len()
        )?;
    }
    let lanes = lanes(messages.iter().map(|(_, sender, _)| sender).chain(logged.values()));
    let step = (RIGHT - LEFT) / lanes.len().max(1) as f64;
    let height = 40.0 + 24.0 * messages.len() as f64;
    let x = |lane: usize| LEFT + step * (lane as f64 + 0.2);
    writeln!(out, "<div class=\"scroll\"><svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\">")?;
    for (user, &lane) in &lanes {
        label(out, x(lane), 12.0, "middle", &short(&report.name(user)))?;
        line(out, (x(lane), 22.0), (x(lane), height), "grid")?;
    }
    for (row, (at, sender, message)) in messages.iter().enumerate() {
        let (Some(&lane), y) = (lanes.get(sender), 48.0 + 24.0 * row as f64) else { continue };
        let claim = message.claimed_call_type();
        let details = message.details(|user| short(&report.name(user)));
        let text = format!(
            "{}{details}{}",
            message.body.name(),
            claim.map_or(String::new(), |kind| format!(", {kind}"))
        );
        label(out, LEFT - 8.0, y, "end", &time_of_day(*at))?;
        line(out, (x(0), y), (x(lanes.len() - 1), y), "grid")?;
        writeln!(
            out,
            "<circle class=\"{}\" cx=\"{:.1}\" cy=\"{y}\" r=\"5\"/>",
            class(claim.unwrap_or_default()),
            x(lane)
        )?;
        label(out, x(lane) + 10.0, y - 8.0, "start", &text)?;
    }
    writeln!(out, "</svg></div>")
}

fn lanes<'a>(users: impl Iterator<Item = &'a UserId>) -> BTreeMap<&'a UserId, usize> {
    users.collect::<BTreeSet<_>>().into_iter().zip(0..MAX_LANES).collect()
}

fn thin<T>(marks: &[T]) -> impl Iterator<Item = &T> {
    marks.iter().step_by(marks.len().div_ceil(MAX_MARKS).max(1))
}

fn class(call_type: CallType) -> &'static str {
    ["normal", "peril", "emergency"][usize::from(call_type.urgency())]
}

fn short(name: &str) -> String {
    name.chars().take(14).collect()
}
