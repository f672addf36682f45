//! The single lines above and below the panels.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};

use crate::client::{Microphone, Status};
use crate::floor::StateName;
use crate::radio::Snapshot;
use crate::ui::ptt::{PttSettings, Releases, Spacebar};
use crate::ui::text::clip;
use crate::ui::theme::{self, FAINT, GOOD, KEY, STRONG};
use crate::wire::printable;

pub fn header(frame: &mut Frame, area: Rect, status: &Status) {
    let radio = &status.radio;
    let right = Line::from(vec![
        Span::styled(clip(&radio.name, 16), STRONG),
        format!(" · priority {} · ", radio.rank.priority).into(),
        theme::call_type(radio.rank.call_type),
        " ".into(),
    ]);
    let mut left = Line::from(vec![
        Span::styled(" talkburst ", STRONG.add_modifier(Modifier::REVERSED)),
        Span::styled(format!(" {}", clip(&printable(&status.channel.name), 16)), STRONG),
    ]);
    left.extend([
        " · ".into(),
        if radio.keyed { Span::styled("keyed", GOOD) } else { "open".into() },
    ]);
    if status.is_recording {
        left.extend([" ".into(), Span::styled(" ● REC ", theme::ALARM.patch(STRONG))]);
    }
    if !matches!(status.microphone, Microphone::Absent | Microphone::Resting) {
        left.extend([" · ".into(), Span::styled("mic on", GOOD)]);
    }
    let details = [
        radio.strict.then(|| "strict".into()),
        Some(status.interface.as_ref().map_or("NO NETWORK".into(), |it| printable(&it.name))),
    ];
    for detail in details.into_iter().flatten().map(|detail| Span::from(format!(" · {detail}"))) {
        if left.width() + detail.width() + right.width() < area.width.into() {
            left.push_span(detail);
        }
    }
    if left.width() + right.width() < area.width.into() {
        frame.render_widget(right.right_aligned(), area);
    }
    frame.render_widget(left, area);
}

pub fn keys(frame: &mut Frame, area: Rect, radio: &Snapshot) {
    let pressing = [
        (radio.state == StateName::Queued).then_some(("ESC", "leave queue")),
        radio.walk.is_some().then_some(("n", "name this place")),
        (radio.reply_to.is_some() || radio.alert_to_answer().is_some()).then_some(("a", "answer")),
    ];
    let others = [
        ("^E", "emergency"),
        ("^T", "text"),
        ("r", "replay"),
        ("m", if radio.muted { "unmute" } else { "mute" }),
        ("c", "channel"),
        ("TAB", "view"),
        ("s", "settings"),
        ("+/-", "priority"),
        ("u", "private call"),
        ("t", "call type"),
        ("←→", "volume"),
        ("l", "latch"),
    ];
    let keys = pressing.into_iter().flatten().chain(others);
    hints(frame, area, keys, &[("?", "help"), ("^C", "quit")]);
}

/// As many of `hints` as fit before the `last` ones.
pub fn hints<'a>(
    frame: &mut Frame,
    area: Rect,
    hints: impl Iterator<Item = (&'a str, &'a str)>,
    last: &[(&str, &str)],
) {
    let spans = |(key, action): (&str, &str)| {
        [Span::styled(format!(" {key}"), KEY), format!(" {action} ").into()]
    };
    let mut line = Line::default();
    let last = last.iter().copied().flat_map(spans).collect::<Line>();
    for hint in hints.map(spans) {
        if line.width() + hint.iter().map(Span::width).sum::<usize>() + last.width()
            > area.width.into()
        {
            break;
        }
        line.extend(hint);
    }
    line.extend(last);
    frame.render_widget(line, area);
}

/// A latched spacebar does not do what a user would expect of it.
pub fn latch(spacebar: &Spacebar) -> Option<&'static str> {
    let PttSettings { latch, keep_latch, .. } = spacebar.settings;
    latch.then_some(if keep_latch { "PTT by latch, kept in other windows" } else { "PTT by latch" })
}

/// The line that the technical views add.
pub fn technical(status: &Status, spacebar: &Spacebar) -> Line<'static> {
    let method = match spacebar.releases {
        Releases::Absent => "auto-repeat",
        Releases::Promised | Releases::Seen => "key release",
    };
    Line::styled(format!(" multicast to {} · PTT by {method}", status.channel.id()), FAINT)
}
