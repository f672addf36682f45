//! The lines under the header that stay whatever else is shown: alerts, and a private call.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::Time;
use crate::radio::{Alert, CallStatus, Snapshot};
use crate::ui::theme::{ALARM, INVITED, NAME_WIDTH, STRONG, clip, minutes_and_seconds};

/// Further alerts share one line.
const LISTED_ALERTS: usize = 2;

pub fn lines(radio: &Snapshot, now: Time) -> Vec<Line<'static>> {
    let (listed, rest) = radio.alerts.split_at(radio.alerts.len().min(LISTED_ALERTS));
    let rest: Vec<_> = rest.iter().map(|alert| clip(&alert.name, NAME_WIDTH)).collect();
    let own = radio.acknowledged.as_ref().map(|names| match names.len() {
        0 => " YOUR ALERT: no radio has acknowledged it yet".into(),
        count => format!(
            " YOUR ALERT reached {count} of {}: {}",
            radio.peer_count.max(count),
            names.join(", ")
        ),
    });
    let more =
        (!rest.is_empty()).then(|| format!(" {} MORE ALERTS: {}", rest.len(), rest.join(", ")));
    let alerts = own.into_iter().chain(listed.iter().map(|alert| describe(alert, now))).chain(more);
    let call = radio.call.as_ref().map(|call| {
        let name = clip(&call.name, NAME_WIDTH);
        let length = minutes_and_seconds(now - call.since);
        match call.status {
            CallStatus::Ringing => format!(" PRIVATE CALL from {name} · a answers · x declines"),
            CallStatus::Connected => format!(" PRIVATE CALL with {name} · {length} · x hangs up"),
            _ => format!(" PRIVATE CALL to {name} · ringing · x hangs up"),
        }
    });
    let alerts = alerts.map(|text| Line::styled(text, ALARM.patch(STRONG)));
    alerts.chain(call.map(|text| Line::styled(text, INVITED))).collect()
}

pub fn draw(frame: &mut Frame, area: Rect, lines: Vec<Line>) {
    for (line, row) in lines.into_iter().zip(area.rows()) {
        frame.render_widget(line, row);
    }
}

fn describe(alert: &Alert, now: Time) -> String {
    let name = clip(&alert.name, NAME_WIDTH);
    let age = minutes_and_seconds(now - alert.since);
    let vanished = if alert.lost { " · RADIO VANISHED · x dismisses" } else { "" };
    format!(" ALERT: {name} has an emergency · {age}{vanished}")
}
