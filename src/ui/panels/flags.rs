//! The lines under the header that stay whatever else is shown: alerts, calls, and
//! the channels that are heard.

use ratatui::text::{Line, Span};

use crate::Time;
use crate::client::Status;
use crate::radio::{Alert, CallStatus, Calls, GroupCallStatus, Listened, Snapshot};
use crate::ui::headline::dealing;
use crate::ui::text::{self, CHANNEL_WIDTH, NAME_WIDTH, clip, minutes_and_seconds};
use crate::ui::theme::{self, ALARM, FAINT, INVITED, LISTENING, PERIL, STRONG, TROUBLE, WAITING};
use crate::wire::{CallType, printable};

/// Further alerts share one line.
const LISTED_ALERTS: usize = 2;

pub fn lines(radio: &Snapshot, now: Time) -> Vec<Line<'static>> {
    let shown = radio.shown_alerts();
    let (listed, rest) = shown.split_at(shown.len().min(LISTED_ALERTS));
    let more = rest.first().map(|worst| {
        let names: Vec<_> = rest.iter().map(|alert| clip(&alert.name, NAME_WIDTH)).collect();
        flag(format!(" {} MORE ALERTS: {}", rest.len(), names.join(", ")), worst.taken_by.is_some())
    });
    let listed = listed.iter().map(|alert| describe(radio, alert, now));
    let alerts = own_alert(radio).into_iter().chain(listed).chain(more);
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
    alerts.chain(group_call(radio, now)).chain(call).collect()
}

fn flag(text: String, is_answered: bool) -> Line<'static> {
    Line::styled(text, if is_answered { WAITING } else { ALARM }.patch(STRONG))
}

fn own_alert(radio: &Snapshot) -> Option<Line<'static>> {
    let text = match (&radio.taken_by, radio.acknowledged.as_ref()?) {
        (Some(taker), _) => dealing(taker, false),
        (None, names) if names.is_empty() => "it has reached no radio yet".into(),
        (None, names) => {
            let (reached, all) = (names.len(), radio.present_count().max(names.len()));
            format!("no answer yet · on {reached} of {all} radios: {}", names.join(", "))
        }
    };
    Some(flag(format!(" YOUR ALERT: {text}"), radio.taken_by.is_some()))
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
            let style = if call.call_type == CallType::Emergency { ALARM } else { PERIL };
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

fn describe(radio: &Snapshot, alert: &Alert, now: Time) -> Line<'static> {
    let (name, place) = (clip(&alert.name, NAME_WIDTH), text::on_channel(alert.channel.as_deref()));
    let age = minutes_and_seconds(alert.age(now));
    let what = match (alert.lost, &alert.taken_by) {
        (true, _) => " has VANISHED",
        (false, None) => " has an emergency",
        (false, Some(_)) => "",
    };
    let next = match &alert.taken_by {
        Some(taker) => format!("{} · x hides", dealing(taker, alert.is_taken_by_us)),
        None if radio.alert_to_answer() != Some(alert) => "no answer yet".into(),
        None if alert.lost => "a: I will deal with it · x dismisses".into(),
        None => "a: I will deal with it".into(),
    };
    flag(format!(" ALERT: {name}{what}{place} · {age} · {next}"), alert.taken_by.is_some())
}
