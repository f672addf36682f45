//! The lines under the header that stay whatever else is shown: alerts, a private call, and
//! the channels that are heard.

use ratatui::text::{Line, Span};

use crate::Time;
use crate::client::Status;
use crate::radio::{Alert, CallStatus, Listened, Snapshot};
use crate::ui::theme::{
    self, ALARM, CHANNEL_WIDTH, FAINT, INVITED, LISTENING, NAME_WIDTH, STRONG, TROUBLE, clip,
    minutes_and_seconds,
};
use crate::wire::printable;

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

/// Where PTT goes and what else is heard, if anything is.
pub fn channels(status: &Status) -> Option<Line<'static>> {
    let name = |name| clip(&printable(name), CHANNEL_WIDTH);
    let mut line = Line::from(vec![
        Span::styled(" PTT goes to ", FAINT),
        Span::styled(name(&status.channel.name), STRONG),
        Span::styled(" · also hearing", FAINT),
    ]);
    // Those with a talker come first, since the line may be too short for all.
    let mut listened: Vec<_> = status.radio.listened.iter().collect();
    listened.sort_by_key(|channel| (!channel.has_speaker, channel.talker.is_none()));
    for Listened { name: channel, talker, has_speaker, .. } in &listened {
        let channel = name(channel);
        let talker = talker.as_ref().map(|talker| clip(&talker.name, CHANNEL_WIDTH));
        line.push_span(" ");
        line.push_span(match talker {
            Some(talker) if *has_speaker => {
                Span::styled(format!(" {channel} ▶ {talker} "), LISTENING.patch(STRONG))
            }
            Some(talker) => Span::styled(format!("{channel} ({talker}, not played)"), TROUBLE),
            None => channel.into(),
        });
    }
    (!listened.is_empty()).then_some(line)
}

fn describe(alert: &Alert, now: Time) -> String {
    let name = clip(&alert.name, NAME_WIDTH);
    let age = minutes_and_seconds(now - alert.since);
    let vanished = if alert.lost { " · RADIO VANISHED · x dismisses" } else { "" };
    let place = theme::on_channel(alert.channel.as_deref());
    format!(" ALERT: {name} has an emergency{place} · {age}{vanished}")
}
