//! The single lines above and below the panels.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};

use crate::client::{Microphone, Status};
use crate::floor::StateName;
use crate::radio::Snapshot;
use crate::ui::app::App;
use crate::ui::ptt::{Releases, Spacebar};
use crate::ui::theme::{self, FAINT, GOOD, KEY, STRONG, TROUBLE, clip};
use crate::wire::{CallType, printable};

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
        Some(status.channel.group.to_string()),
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

/// The latest news, or else whatever is lastingly wrong.
pub fn notice(frame: &mut Frame, area: Rect, app: &App, status: &Status) {
    let injected = status.injected.as_ref().map(|faults| format!("injecting {faults}"));
    let standing = match (&status.input, &status.output) {
        _ if status.interface.is_none() => "waiting for the network",
        _ if let Some(error) = &status.send_error => error,
        _ if status.radio.rank.call_type == CallType::Emergency => {
            "your calls are EMERGENCY calls; Ctrl-E ends that"
        }
        _ if status.radio.undecryptable => "traffic that I cannot decrypt: check the passphrase",
        (Err(_), Err(_)) => "no microphone and no speaker: only floor control works",
        (Err(_), _) => "no microphone: others cannot hear you",
        _ if status.microphone == Microphone::Dead => {
            "the microphone gives pure silence: is it muted?"
        }
        (_, Err(_)) => "no speaker: you cannot hear others",
        _ if status.radio.muted => "muted: you hear only emergencies; m unmutes",
        _ => injected.as_deref().unwrap_or(""),
    };
    let (text, is_trouble) =
        app.notice.as_ref().map_or((standing, true), |notice| (&notice.text, notice.is_trouble));
    if !text.is_empty() {
        let (mark, style) = if is_trouble { ('!', TROUBLE) } else { ('·', GOOD) };
        frame.render_widget(
            Line::styled(clip(&format!(" {mark} {text}"), area.width.into()), style),
            area,
        );
    }
}

pub fn keys(frame: &mut Frame, area: Rect, radio: &Snapshot, verb: &str) {
    let space = format!("{} SPACE", verb.to_lowercase());
    let talk = [(space.as_str(), "talk")].into_iter();
    let leave = (radio.state == StateName::Queued).then_some(("ESC", "leave queue"));
    let others = [
        ("^E/F2", "emergency"),
        ("+/-", "priority"),
        ("TAB", "view"),
        ("u", "private call"),
        ("t", "call type"),
        ("r", "replay"),
        ("m", "mute"),
        ("←→", "volume"),
        ("c", "channel"),
        ("d", "devices"),
        ("l", "latch"),
    ];
    hints(frame, area, talk.chain(leave).chain(others), &[("?", "help"), ("^C", "quit")]);
}

/// As many of `hints` as fit before the `last` ones.
pub fn hints<'a>(
    frame: &mut Frame,
    area: Rect,
    hints: impl Iterator<Item = (&'a str, &'a str)>,
    last: &[(&str, &str)],
) {
    let spans = |(key, action): (&str, &str)| {
        [Span::styled(format!(" {key}"), KEY), Span::styled(format!(" {action} "), FAINT)]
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

pub fn ptt_method(spacebar: &Spacebar) -> &'static str {
    match spacebar.releases {
        _ if spacebar.settings.latch => "PTT by latch",
        Releases::Absent => "PTT by auto-repeat",
        Releases::Promised | Releases::Seen => "PTT by key release",
    }
}
