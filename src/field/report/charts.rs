//! The page's pictures, in SVG. Each mark has a tooltip, and a long test is thinned out evenly.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::account::{ACCESS_YARDSTICK_MS, Report};
use super::log::Press;
use super::svg::{Axis, LEFT, MARGIN, Point, RIGHT, label, line, scatter};
use super::walk::{self, Link};
use crate::wire::{CallType, UserId};

const LANE: f64 = 28.0;
const MAX_MARKS: usize = 4000;
const MAX_LANES: usize = 40;
/// The names of places take turns in a few rows, so that near ones do not cover each other.
const LABEL_ROWS: usize = 3;
const LABEL_ROW: f64 = 15.0;
const LONGEST_BETWEEN_PROBES_MS: f64 = 7000.0;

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
        let tip = format!(
            "{} {}, {}",
            report.time_of_day(turn.from),
            report.name(&turn.talker),
            turn.call_type
        );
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
    let points = thin(&report.speech.deliveries).map(|it| Point {
        at: it.from,
        value: 100.0 * it.lost_ms() / it.spoken_ms,
        class: "normal",
        about: format!("{} to {}", report.name(&it.talker), report.name(&it.listener)),
    });
    scatter(out, report, &points.collect::<Vec<_>>(), "%", None)
}

/// One link of a walk test, with its outages and the places that were marked.
pub fn quality(out: &mut impl Write, report: &Report, link: &Link) -> io::Result<()> {
    let (top, height) = (MARGIN + LABEL_ROW * LABEL_ROWS as f64, 90.0);
    let axis = Axis::begin(out, report, top - MARGIN + height)?;
    let y = |quality: u8| top + height * (1.0 - f64::from(quality.min(100)) / 100.0);
    for quality in [0, 50, 100] {
        line(out, (LEFT, y(quality)), (RIGHT, y(quality)), "grid")?;
        label(out, LEFT - 8.0, y(quality), "end", &format!("{quality} %"))?;
    }
    label(out, 0.0, MARGIN, "start", &short(&report.name(link.user)))?;
    label(
        out,
        0.0,
        MARGIN + LABEL_ROW,
        "start",
        &format!("to {}", short(&report.name(link.other))),
    )?;
    for outage in
        report.outages.iter().filter(|it| it.is_between(link.user, link.other)).take(MAX_MARKS)
    {
        axis.bar(out, (outage.from, outage.to), (top, height), "outage", "outage")?;
    }
    // A long walk is thinned to its worst moments, and the line breaks where nothing was probed.
    let stretches = link.probes.chunks(link.probes.len().div_ceil(MAX_MARKS).max(1));
    let mut path = Vec::new();
    let mut last = None;
    for probe in stretches.filter_map(|it| it.iter().min_by_key(|probe| probe.quality)) {
        let is_joined = last.replace(probe.at).is_some_and(|last| {
            probe.at - last
                < LONGEST_BETWEEN_PROBES_MS * link.probes.len().div_ceil(MAX_MARKS) as f64
        });
        path.push(format!(
            "{}{:.1} {:.1}",
            if is_joined { 'L' } else { 'M' },
            axis.x(probe.at),
            y(probe.quality)
        ));
    }
    writeln!(out, "<path class=\"quality\" d=\"{}\"/>", path.concat())?;
    for (index, (at, name)) in
        walk::marks(report, [link.user, link.other]).into_iter().take(MAX_MARKS).enumerate()
    {
        let (x, row) = (axis.x(*at), MARGIN + LABEL_ROW * (index % LABEL_ROWS) as f64);
        line(out, (x, row - 6.0), (x, top + height), "mark")?;
        let (x, anchor) = if x > RIGHT - LEFT { (x - 4.0, "end") } else { (x + 4.0, "start") };
        label(out, x, row, anchor, name)?;
    }
    writeln!(out, "</svg>")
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
