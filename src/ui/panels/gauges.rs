//! The level meters, and a countdown for each running timer.

use std::time::Duration;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{framed, meter};
use crate::Time;
use crate::client::{Microphone, Status};
use crate::floor::{Countdown, Counter, Timer};
use crate::radio::{CallStatus, Snapshot};
use crate::ui::text::{self, clip, fit};
use crate::ui::theme::{self, FAINT, KEY, TROUBLE};

pub fn draw(frame: &mut Frame, area: Rect, status: &Status, now: Time) {
    let radio = &status.radio;
    framed(frame, area, theme::panel("Levels and timers"), |width, height| {
        let volume = if radio.muted { "muted".into() } else { format!("{}%", radio.volume) };
        let meters = [
            ("mic".into(), &status.input, radio.input_level),
            (format!("out {volume}"), &status.output, radio.output_level),
        ];
        let mut lines: Vec<_> = meters
            .map(|(label, device, level): (String, _, _)| match device {
                Ok(_) if label == "mic" && status.microphone == Microphone::Resting => {
                    vec![fit(&label, 10).into(), Span::styled("off until PTT", FAINT)].into()
                }
                Ok(_) => meter::line(&fit(&label, 10), level, width),
                Err(_) => vec![fit(&label, 10).into(), Span::styled("no device", TROUBLE)].into(),
            })
            .into();
        let has_room = height > lines.len() + 2 * radio.timers.len();
        lines.extend(has_room.then(Line::default));
        lines.extend(timers(radio, now, width, has_room));
        if radio.dropped > 0 {
            lines.push(Line::styled(format!("bad datagrams: {}", radio.dropped), FAINT));
        }
        lines
    });
}

pub fn timers(radio: &Snapshot, now: Time, width: usize, has_bars: bool) -> Vec<Line<'static>> {
    let lines = |running: &Countdown| {
        let reading = Reading::of(running, radio, now);
        let bar = reading.share.filter(|_| has_bars).map(|share| bar(share, width));
        [reading.line(running.counter, width)].into_iter().chain(bar)
    };
    radio.timers.iter().flat_map(lines).collect()
}

/// A timer, as what it means to the user.
struct Reading {
    meaning: &'static str,
    time: String,
    /// Unset if nothing that the user would notice comes at its end.
    share: Option<f32>,
    name: String,
}

impl Reading {
    fn of(running: &Countdown, radio: &Snapshot, now: Time) -> Self {
        let (mut length, mut left) = (running.length, running.deadline - now);
        let mut name = format!("{:?}", running.timer);
        let is_private = radio.call_that_is(CallStatus::Connected).is_some();
        let meaning = match running.timer {
            Timer::T201 => "asking again",
            Timer::T203 => "free if silent",
            Timer::T204 => "asking place",
            Timer::T205 => "offering again",
            // The large panel counts down to the cut-off, and the two must agree.
            Timer::T206 => {
                let t207 =
                    radio.talk_limit.map_or(Duration::ZERO, |limit| limit - running.deadline);
                (length, left, name) = (length + t207, left + t207, "T206+T207".into());
                "time left"
            }
            Timer::T207 => "time left",
            Timer::T230 if is_private => "call ends in",
            Timer::T230 => {
                let time = text::minutes_and_seconds(length.saturating_sub(left));
                return Self { meaning: "quiet for", time, share: None, name };
            }
            Timer::T233 if radio.offered => "accept within",
            Timer::T233 => "offer ends in",
        };
        let time = match length.as_secs() {
            0 => format!("{}ms", left.as_millis()),
            1..60 => format!("{:.1}s", left.as_secs_f32()),
            _ => text::minutes_and_seconds(left),
        };
        Self { meaning, time, share: Some(left.div_duration_f32(length)), name }
    }

    /// The standard's names come last, with as much of the `counter` as there is room for.
    fn line(&self, counter: Option<Counter>, width: usize) -> Line<'static> {
        let Self { meaning, time, name, .. } = self;
        let with_counter =
            counter.into_iter().flat_map(|Counter { name: letter, count, limit }| {
                [
                    format!(" {name}, {letter} {count} of {limit}"),
                    format!(" {name} {count}/{limit}"),
                ]
            });
        let fits = |names: &String| meaning.len() + 1 + time.len() + names.len() <= width;
        let names = with_counter.chain([format!(" {name}")]).find(fits).unwrap_or_default();
        let room = width.saturating_sub(names.len());
        let words = format!("{} {time}", clip(meaning, room.saturating_sub(1 + time.len())));
        vec![fit(&words, room).into(), Span::styled(names, FAINT)].into()
    }
}

fn bar(share: f32, width: usize) -> Line<'static> {
    let (filled, empty) = text::bar(share, width);
    let spans = [(filled.replace('█', "━"), KEY), (empty.replace('░', "─"), FAINT)];
    spans.into_iter().map(|(text, style)| Span::styled(text, style)).collect()
}
