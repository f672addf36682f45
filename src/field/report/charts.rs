//! The page's pictures, in SVG. Each mark has a tooltip, and a long test is thinned out evenly.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::log::Press;
use super::merge::{ACCESS_YARDSTICK_MS, Report};
use super::stamp::time_of_day;
use super::svg::{Axis, LEFT, MARGIN, Point, label, scatter};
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

pub fn lanes<'a>(users: impl Iterator<Item = &'a UserId>) -> BTreeMap<&'a UserId, usize> {
    users.collect::<BTreeSet<_>>().into_iter().zip(0..MAX_LANES).collect()
}

fn thin<T>(marks: &[T]) -> impl Iterator<Item = &T> {
    marks.iter().step_by(marks.len().div_ceil(MAX_MARKS).max(1))
}

pub fn class(call_type: CallType) -> &'static str {
    ["normal", "peril", "emergency"][usize::from(call_type.urgency())]
}

pub fn short(name: &str) -> String {
    name.chars().take(14).collect()
}
