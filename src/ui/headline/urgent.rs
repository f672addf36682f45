//! The headline while someone is in trouble.

use ratatui::style::Style;

use super::parts::{Headline, Lead};
use super::phrases::{answer_hint, shortfall, talking};
use crate::Time;
use crate::radio::{Alert, Holder, Replay, Snapshot};
use crate::ui::bad_news::BadNews;
use crate::ui::text::{NAME_WIDTH, clip, on_channel};
use crate::ui::theme::{self, call_type_name};
use crate::wire::{CallType, Position};

const TO_ANSWER: &str = "Press a if you will deal with it";

/// Someone else's urgent call is being heard.
pub fn call(radio: &Snapshot, bad_news: Option<&BadNews>, now: Time) -> Option<Headline> {
    let is_urgent = |holder: &&Holder| holder.call_type.is_urgent();
    let here = radio.holder.as_ref().filter(is_urgent).filter(|_| !radio.offered);
    let is_idle = !radio.pressed && !radio.offered;
    let elsewhere = radio.heard_elsewhere().filter(|(_, holder)| is_idle && is_urgent(holder));
    let late = radio.replaying.as_ref().filter(|replay| is_idle && replay.is_overdue);
    let ([one, two], holder, channel) = match (here, elsewhere, late) {
        (.., Some(replay)) if here.is_none_or(|it| it.call_type != CallType::Emergency) => {
            return Some(late_emergency(radio, replay, now));
        }
        (_, Some((on, holder)), _) => (
            [Some(talking(holder, Some(&on.name), now)), answer_hint(radio)],
            holder,
            Some(on.name.as_str()),
        ),
        (Some(holder), ..) => {
            ([Some(talking(holder, None, now)), standing(radio, bad_news)], holder, None)
        }
        _ => return None,
    };
    let alert = radio.alerts.iter().find(|alert| Some(&alert.user) == holder.user.as_ref());
    let lines = [one, two, alert.and_then(|alert| answer(radio, alert))];
    let headline = Headline::new(call_type_name(holder.call_type), style(holder.call_type), lines);
    Some(headline.led_by(Lead::Alarm, &holder.name, channel))
}

/// The floor is free, and yet all is not well.
pub fn free(radio: &Snapshot, gesture: &str) -> Option<Headline> {
    let hint =
        answer_hint(radio).unwrap_or_else(|| format!("The floor is free. {gesture} to talk"));
    let lines = |one: String, two| [Some(one), two, shortfall(radio).or(Some(hint))];
    let call_type = radio.rank.call_type;
    Some(match (&radio.taken_by, radio.shown_alerts().first()) {
        (Some(taker), _) => {
            let lines = lines(dealing(taker, false), Some("Ctrl-E ends your alert".into()));
            Headline::new("ANSWERED", theme::WAITING, lines)
        }
        _ if radio.acknowledged.is_some() => {
            let lines = lines("Nobody has answered yet".into(), None);
            Headline::new("YOUR ALERT", theme::ALARM, lines)
        }
        (_, Some(alert)) => {
            let place = on_channel(alert.channel.as_deref());
            let what = if alert.lost { "vanished in" } else { "has" };
            let who = format!("{} {what} an emergency{place}", clip(&alert.name, NAME_WIDTH));
            let style = if alert.taken_by.is_some() { theme::WAITING } else { theme::ALARM };
            let headline = Headline::new("ALERT", style, lines(who, answer(radio, alert)));
            headline.led_by(Lead::Alarm, &alert.name, alert.channel.as_deref())
        }
        _ if call_type.is_urgent() => {
            let what = format!("Your calls are {} calls", call_type_name(call_type));
            let word = if call_type == CallType::Emergency { "EMERGENCY" } else { "PERIL" };
            Headline::new(word, style(call_type), lines(what, None))
        }
        _ => return None,
    })
}

/// Of a panel, while a call of this type is on the air.
pub fn style(call_type: CallType) -> Style {
    match call_type {
        CallType::Emergency => theme::ALARM,
        CallType::ImminentPeril => theme::PERIL,
        _ => theme::ON_AIR,
    }
}

pub fn dealing(taker: &str, is_us: bool) -> String {
    if is_us {
        "You are dealing with it".into()
    } else {
        format!("{} is dealing with it", clip(taker, NAME_WIDTH))
    }
}

fn answer(radio: &Snapshot, alert: &Alert) -> Option<String> {
    let taken = alert.taken_by.as_ref().map(|taker| dealing(taker, alert.is_taken_by_us));
    taken.or((radio.alert_to_answer() == Some(alert)).then(|| TO_ANSWER.into()))
}

/// What has become of our own press.
fn standing(radio: &Snapshot, bad_news: Option<&BadNews>) -> Option<String> {
    match radio.position {
        Some(Position::NOT_TOLD) => Some("You are somewhere in the queue".into()),
        Some(Position(place)) => Some(format!("You are #{place} in the queue")),
        None => bad_news.map(|bad_news| format!("{}: {}", bad_news.word, bad_news.reason)),
    }
}

fn late_emergency(radio: &Snapshot, replay: &Replay, now: Time) -> Headline {
    let entry = radio.history.iter().rfind(|it| it.number == replay.entry);
    let elsewhere = entry.and_then(|it| it.channel.as_deref()).filter(|&it| it != radio.channel);
    let (ago, name) =
        (entry.map_or(0, |it| (now - it.at).as_secs()), clip(&replay.name, NAME_WIDTH));
    let who = format!("{name} said this {ago} s ago{}", on_channel(elsewhere));
    let lines = [Some(who), Some("It is LATE: it could not reach you then".into())];
    Headline::new("EMERGENCY", theme::ALARM, lines).led_by(Lead::Alarm, &replay.name, elsewhere)
}
