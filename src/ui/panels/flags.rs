//! The lines under the header that stay whatever else is shown: alerts, calls, and
//! the channels that are heard.

use ratatui::text::{Line, Span};

use crate::Time;
use crate::client::Status;
use crate::radio::{Alert, CallStatus, Calls, GroupCallStatus, Listened, Snapshot};
use crate::ui::text::{self, CHANNEL_WIDTH, NAME_WIDTH, clip, minutes_and_seconds};
use crate::ui::theme::{self, ALARM, FAINT, INVITED, LISTENING, STRONG, TROUBLE, WAITING};
use crate::wire::{CallType, printable};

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
        let rest = match call.status {
            CallStatus::Ringing => format!("from {name} · a answers · x declines"),
            CallStatus::Connected => format!("with {name} · {length} · x hangs up"),
            _ => format!("to {name} · ringing · x hangs up"),
        };
        if call.emergency {
            Line::styled(format!(" EMERGENCY PRIVATE CALL {rest}"), ALARM.patch(STRONG))
        } else {
            Line::styled(format!(" PRIVATE CALL {rest}"), INVITED)
        }
    });
    let alerts = alerts.map(|text| Line::styled(text, ALARM.patch(STRONG)));
    alerts.chain(group_call(radio, now)).chain(call).collect()
}

fn group_call(radio: &Snapshot, now: Time) -> Option<Line<'static>> {
    let plain = |text: &str| Some(Line::styled(format!(" {text}"), FAINT));
    let Some(call) = &radio.group_call else {
        return plain("No group call: a press starts one")
            .filter(|_| radio.calls == Calls::Announced);
    };
    let who = if call.is_ours { "you".into() } else { clip(&call.set_by, NAME_WIDTH) };
    match (call.status, call.lapses) {
        (GroupCallStatus::Probing, _) => plain("Asking whether there is a group call"),
        (GroupCallStatus::Ended, _) => plain("You have left the group call: a press rejoins it"),
        (_, Some(lapses)) => {
            let (kind, left) =
                (theme::call_type_name(call.call_type), minutes_and_seconds(lapses - now));
            let style = if call.call_type == CallType::Emergency { ALARM } else { WAITING };
            let text = format!(" {kind} GROUP CALL, upgraded by {who} · lapses in {left}");
            Some(Line::styled(text, style.patch(STRONG)))
        }
        _ if call.call_type == CallType::Broadcast => plain(&format!("Broadcast call by {who}")),
        _ => plain("In the group call"),
    }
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
    let place = text::on_channel(alert.channel.as_deref());
    format!(" ALERT: {name} has an emergency{place} · {age}{vanished}")
}
