//! The pieces that the charts are drawn with.

use std::io::{self, Write};

use super::account::Report;
use super::markup::escape;
use super::stamp::Stamp;

const WIDTH: f64 = 1000.0;
pub const LEFT: f64 = 110.0;
pub const RIGHT: f64 = WIDTH - 40.0;
const PLOT: f64 = 150.0;
pub const MARGIN: f64 = 14.0;

pub struct Point {
    pub at: Stamp,
    pub value: f64,
    pub class: &'static str,
    pub about: String,
}

pub fn scatter(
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
    let axis = Axis::begin(out, report, PLOT)?;
    let y = |value: f64| MARGIN + PLOT * (1.0 - value / (4.0 * step));
    for value in (0..=4).map(|tick| step * f64::from(tick)) {
        line(out, (LEFT, y(value)), (RIGHT, y(value)), "grid")?;
        label(out, LEFT - 8.0, y(value), "end", &format!("{value:.0} {unit}"))?;
    }
    if let Some(limit) = limit {
        line(out, (LEFT, y(limit)), (RIGHT, y(limit)), "limit")?;
        label(out, RIGHT, y(limit) - 9.0, "end", &format!("3GPP's yardstick, {limit} {unit}"))?;
    }
    for Point { at, value, class, about } in points {
        let x = axis.x(*at);
        let y = y(*value);
        let tip = escape(about);
        writeln!(
            out,
            "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\">\
             <title>{tip}: {value:.1} {unit}</title></circle>"
        )?;
    }
    writeln!(out, "</svg>")
}

/// The time axis, which the timeline and the plots share.
pub struct Axis {
    start: Stamp,
    length: f64,
}

impl Axis {
    pub fn begin(out: &mut impl Write, report: &Report, height: f64) -> io::Result<Self> {
        let (start, end) = report.span();
        let axis = Self { start, length: (end - start).max(1.0) };
        writeln!(out, "<svg viewBox=\"0 0 {WIDTH} {}\" role=\"img\">", height + 3.0 * MARGIN)?;
        // A short run needs tenths of a second, or two marks would read the same.
        let letters = if axis.length < 30_000.0 { "00:00:00.0".len() } else { "00:00:00".len() };
        for at in (0..=6).map(|tick| start + axis.length * f64::from(tick) / 6.0) {
            line(out, (axis.x(at), MARGIN), (axis.x(at), MARGIN + height), "grid")?;
            label(
                out,
                axis.x(at),
                height + 2.0 * MARGIN,
                "middle",
                &report.time_of_day(at)[..letters],
            )?;
        }
        Ok(axis)
    }

    pub fn x(&self, at: Stamp) -> f64 {
        LEFT + (RIGHT - LEFT) * (at - self.start) / self.length
    }

    pub fn bar(
        &self,
        out: &mut impl Write,
        (from, to): (Stamp, Stamp),
        (y, height): (f64, f64),
        class: &str,
        tip: &str,
    ) -> io::Result<()> {
        let x = self.x(from);
        let width = (self.x(to) - self.x(from)).max(1.5);
        let tip = escape(tip);
        writeln!(
            out,
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y}\" \
             width=\"{width:.1}\" height=\"{height}\">\
             <title>{tip}</title></rect>"
        )
    }
}

pub fn label(out: &mut impl Write, x: f64, y: f64, anchor: &str, text: &str) -> io::Result<()> {
    writeln!(
        out,
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>",
        escape(text)
    )
}

pub fn line(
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
