//! The page's pictures, in SVG. Each mark has a tooltip, and a long test is thinned out evenly.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::html::escape;
use super::log::{CHARTED_MESSAGES, Press, identify};
use super::{ACCESS_YARDSTICK_MS, Report, Stamp, time_of_day};
use crate::radio::Direction;
use crate::wire::{CallType, UserId};

const WIDTH: f64 = 1000.0;
const LEFT: f64 = 110.0;
const RIGHT: f64 = WIDTH - 40.0;
const LANE: f64 = 28.0;
const PLOT: f64 = 150.0;
const MARGIN: f64 = 14.0;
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
    let (axis, top) = (Axis::begin(out, report, LANE * lanes.len() as f64)?, |lane: usize| {
        MARGIN + LANE * lane as f64
    });
    for (user, &lane) in &lanes {
        label(out, LEFT - 8.0, top(lane) + LANE / 2.0, "end", &short(&report.name(user)))?;
    }
    for it in thin(&report.double_talk) {
        axis.bar(
            out,
            (it.from, it.to),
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
    for cut in thin(&report.cuts) {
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
    let bursts: Vec<_> = report
        .logs
        .iter()
        .flat_map(|log| log.receptions.iter().map(move |burst| (log, burst)))
        .collect();
    let points = thin(&bursts).map(|(log, burst)| {
        let value = 100.0 * f64::from(burst.lost)
            / (f64::from(burst.lost) + f64::from(burst.received)).max(1.0);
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
        for (at, direction, message) in &log.messages {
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
    let end = full.map(|(at, ..)| *at).reduce(f64::min);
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
    let (step, height) =
        ((RIGHT - LEFT) / lanes.len().max(1) as f64, 40.0 + 24.0 * messages.len() as f64);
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

struct Point {
    at: Stamp,
    value: f64,
    class: &'static str,
    about: String,
}

fn scatter(
    out: &mut impl Write,
    report: &Report,
    points: &[Point],
    unit: &str,
    limit: Option<f64>,
) -> io::Result<()> {
    let highest = points
        .iter()
        .map(|point| point.value)
        .chain(limit.map(|limit| limit * 1.1))
        .fold(4.0, f64::max);
    let magnitude = 10_f64.powf((highest / 4.0).log10().floor());
    let step = (highest / 4.0 / magnitude).ceil() * magnitude;
    let (axis, y) = (Axis::begin(out, report, PLOT)?, |value: f64| {
        MARGIN + PLOT * (1.0 - value / (4.0 * step))
    });
    for value in (0..=4).map(|tick| step * f64::from(tick)) {
        line(out, (LEFT, y(value)), (RIGHT, y(value)), "grid")?;
        label(out, LEFT - 8.0, y(value), "end", &format!("{value:.0} {unit}"))?;
    }
    if let Some(limit) = limit {
        line(out, (LEFT, y(limit)), (RIGHT, y(limit)), "limit")?;
        label(out, RIGHT, y(limit) - 9.0, "end", &format!("3GPP's yardstick, {limit} {unit}"))?;
    }
    for Point { at, value, class, about } in points {
        let (x, y, tip) = (axis.x(*at), y(*value), escape(about));
        writeln!(
            out,
            "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\"><title>{tip}: {value:.1} {unit}</title></circle>"
        )?;
    }
    writeln!(out, "</svg>")
}

/// The time axis, which the timeline and the plots share.
struct Axis {
    start: Stamp,
    length: f64,
}

impl Axis {
    fn begin(out: &mut impl Write, report: &Report, height: f64) -> io::Result<Self> {
        let (start, end) = report.span();
        let axis = Self { start, length: (end - start).max(1.0) };
        writeln!(out, "<svg viewBox=\"0 0 {WIDTH} {}\" role=\"img\">", height + 3.0 * MARGIN)?;
        for at in (0..=6).map(|tick| start + axis.length * f64::from(tick) / 6.0) {
            line(out, (axis.x(at), MARGIN), (axis.x(at), MARGIN + height), "grid")?;
            label(out, axis.x(at), height + 2.0 * MARGIN, "middle", &time_of_day(at)[..8])?;
        }
        Ok(axis)
    }

    fn x(&self, at: Stamp) -> f64 {
        LEFT + (RIGHT - LEFT) * (at - self.start) / self.length
    }

    fn bar(
        &self,
        out: &mut impl Write,
        (from, to): (Stamp, Stamp),
        (y, height): (f64, f64),
        class: &str,
        tip: &str,
    ) -> io::Result<()> {
        let (x, width, tip) = (self.x(from), (self.x(to) - self.x(from)).max(1.5), escape(tip));
        writeln!(
            out,
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{height}\"><title>{tip}</title></rect>"
        )
    }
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

fn label(out: &mut impl Write, x: f64, y: f64, anchor: &str, text: &str) -> io::Result<()> {
    writeln!(
        out,
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>",
        escape(text)
    )
}

fn line(
    out: &mut impl Write,
    (x1, y1): (f64, f64),
    (x2, y2): (f64, f64),
    class: &str,
) -> io::Result<()> {
    writeln!(
        out,
        "<line class=\"{class}\" x1=\"{x1:.1}\" y1=\"{y1:.1}\" x2=\"{x2:.1}\" y2=\"{y2:.1}\"/>"
    )
}
