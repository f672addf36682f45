//! Who is on the channel: the talker, the queue, and then everyone else.

use std::time::Duration;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::framed;
use crate::Time;
use crate::radio::{Path, Peer, Snapshot};
use crate::time::ms;
use crate::ui::text::{fit, minutes_and_seconds};
use crate::ui::theme::{self, DANGER, FAINT, GOOD, STRONG, TROUBLE};
use crate::wire::{Position, Priority};

/// Reports come every 2.5 to 7.5 s, so by now one has been missed.
const OVERDUE: Duration = ms(10_000);
const BAD_LOSS_PERCENT: u8 = 10;
/// The columns after the name.
const HEADS: &str = " p loss";
const TECHNICAL_HEADS: &str = " p loss age via";
/// Before it.
const MARK_WIDTH: usize = 2;
const ALONE: [&str; 5] = [
    "",
    "Nobody else is heard.",
    "If they should be, check",
    "the channel and firewall:",
    "talkburst doctor",
];

pub fn draw(frame: &mut Frame, area: Rect, radio: &Snapshot, is_technical: bool, now: Time) {
    let title = format!("On this channel: {}", radio.present_count() + 1);
    framed(frame, area, theme::panel(&title), |width, height| {
        let heads = if is_technical { TECHNICAL_HEADS } else { HEADS };
        let names = width.saturating_sub(MARK_WIDTH + heads.len());
        let talker = radio.holder.as_ref().map(|holder| holder.ssrc);
        let mut rows: Vec<_> = radio
            .present()
            .map(|peer| {
                let mut row = Row::new(
                    talker == Some(peer.party.ssrc),
                    peer.position,
                    &peer.name,
                    peer.priority,
                    names,
                );
                if radio.alerts.iter().any(|alert| alert.user == peer.party.user) {
                    row.mark_alert();
                }
                row.line.push_span(loss(peer));
                row.line.extend(is_technical.then(|| path(peer, now)).into_iter().flatten());
                row
            })
            .collect();
        rows.insert(
            0,
            Row::new(
                radio.sending.is_some(),
                radio.position,
                "You",
                Some(radio.rank.priority),
                names,
            ),
        );
        let all = radio.present_count() + 1 + radio.absent.len();
        // Those who have vanished come last, unless that would leave them out.
        let order = if all < height { u8::MAX } else { u8::MAX - 1 };
        let gone = radio.absent.iter().map(|(_, absence)| {
            let since = format!(" gone {}", minutes_and_seconds(now - absence.since));
            let name = fit(&absence.name, width.saturating_sub(MARK_WIDTH + since.len()));
            let line = format!("  {name}{since}");
            Row { order, line: Line::styled(line, FAINT) }
        });
        rows.extend(gone);
        rows.sort_by_key(|row| row.order);

        let heading = Line::styled(format!("{heads:>width$}"), FAINT);
        let mut lines: Vec<_> =
            [heading].into_iter().chain(rows.into_iter().map(|row| row.line)).collect();
        if all == 1 {
            lines.extend(ALONE.map(|text| Line::styled(text, TROUBLE)));
        } else if all + 1 > height.min(lines.len()) {
            lines.truncate(height.saturating_sub(1));
            lines.push(Line::styled(format!("  and {} more", all + 1 - lines.len().max(1)), FAINT));
        }
        lines
    });
}

struct Row {
    order: u8,
    line: Line<'static>,
}

impl Row {
    fn new(
        is_talking: bool,
        position: Option<Position>,
        name: &str,
        priority: Option<Priority>,
        width: usize,
    ) -> Self {
        let (order, mark, style) = match position {
            _ if is_talking => (0, "▶".into(), GOOD.patch(STRONG)),
            Some(Position(place @ ..=9)) => (place, place.to_string(), TROUBLE),
            Some(Position(place)) => (place, "+".into(), TROUBLE),
            None => (u8::MAX, " ".into(), Style::new()),
        };
        let priority = priority.map_or(" ".into(), |priority| priority.to_string());
        Self {
            order,
            line: vec![
                Span::styled(format!("{mark} {}", fit(name, width)), style),
                format!(" {priority}").into(),
            ]
            .into(),
        }
    }

    /// It stays even when the alert has been put aside, and in view however long the list.
    fn mark_alert(&mut self) {
        let name = &mut self.line.spans[0];
        if let Some(rest) = name.content.strip_prefix(' ') {
            (name.content, self.order) = (format!("!{rest}").into(), u8::MAX - 2);
        }
        name.style = DANGER;
    }
}

/// How much of our voice it loses.
fn loss(peer: &Peer) -> Span<'static> {
    let (loss, style) = match peer.loss_percent {
        Some(percent) => {
            (format!("{percent}%"), if percent < BAD_LOSS_PERCENT { GOOD } else { TROUBLE })
        }
        None if peer.hears_us => ("ok".into(), GOOD),
        None => ("?".into(), FAINT),
    };
    Span::styled(format!("{loss:>5}"), style)
}

/// When it was last heard, and how it is reached.
fn path(peer: &Peer, now: Time) -> [Span<'static>; 2] {
    let age = now - peer.last_heard;
    let seen = match age.as_secs() {
        0 => "now".into(),
        seconds @ ..100 => format!("{seconds}s"),
        seconds => format!("{}m", seconds / 60),
    };
    let via = match peer.paths.map(|paths| (paths.inbound, paths.outbound)) {
        Some((Path::Multicast, Path::Multicast)) => "mc",
        Some((Path::Unicast, Path::Unicast)) => "uni",
        Some(_) => "mix",
        None => "-",
    };
    [
        Span::styled(format!("{seen:>4}"), if age < OVERDUE { FAINT } else { TROUBLE }),
        Span::styled(format!("{via:>4}"), FAINT),
    ]
}
