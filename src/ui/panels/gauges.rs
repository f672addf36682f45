//! The level meters, and a countdown for each running timer.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{framed, meter};
use crate::Time;
use crate::client::{Microphone, Status};
use crate::floor::{Countdown, Timer};
use crate::radio::Snapshot;
use crate::ui::text::{self, fit};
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
        let (filled, empty) =
            text::bar((running.deadline - now).div_duration_f32(running.length), width);
        let bar = vec![
            Span::styled(filled.replace('█', "━"), KEY),
            Span::styled(empty.replace('░', "─"), FAINT),
        ];
        [text(running, now, width)].into_iter().chain(has_bars.then(|| bar.into()))
    };
    radio.timers.iter().flat_map(lines).collect()
}

fn text(running: &Countdown, now: Time, width: usize) -> Line<'static> {
    let purpose = match running.timer {
        Timer::T201 => "ask again",
        Timer::T203 => "end of media",
        Timer::T204 => "ask place again",
        Timer::T205 => "grant again",
        Timer::T206 => "talk warning",
        Timer::T207 => "talk cut-off",
        Timer::T230 => "inactivity",
        Timer::T233 => "accept",
    };
    let left = running.deadline - now;
    let left = match running.length.as_secs() {
        0 => format!(" {}ms", left.as_millis()),
        1..60 => format!(" {:.1}s", left.as_secs_f32()),
        _ => format!(" {}", text::minutes_and_seconds(left)),
    };
    let room = width.saturating_sub("T200 ".len() + left.len());
    let counted = running.counter.map(|it| format!("{} {} of {}", it.name, it.count, it.limit));
    let both = counted.as_ref().map(|it| format!("{purpose}, {it}")).filter(|it| it.len() <= room);
    let purpose = fit(both.or(counted).as_deref().unwrap_or(purpose), room);
    vec![Span::styled(format!("{:?} ", running.timer), KEY), purpose.into(), left.into()].into()
}
