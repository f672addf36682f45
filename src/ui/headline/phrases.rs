//! The lines that several headlines share.

use crate::Time;
use crate::radio::history::Entry;
use crate::radio::{CallStatus, Holder, Snapshot};
use crate::ui::receipts;
use crate::ui::text::{NAME_WIDTH, clip, minutes_and_seconds, on_channel};
use crate::ui::theme::call_type_name;
use crate::wire::CallType;

/// What is left of a line of the smallest banner.
const RECEIPTS_WIDTH: usize = 37;

/// The other side of a connected call.
pub fn private(radio: &Snapshot) -> Option<String> {
    Some(clip(&radio.call_that_is(CallStatus::Connected)?.name, NAME_WIDTH))
}

pub fn unless_normal(call_type: CallType) -> String {
    if call_type == CallType::Normal {
        String::new()
    } else {
        format!(" · {}", call_type_name(call_type))
    }
}

pub fn answer_hint(radio: &Snapshot) -> Option<String> {
    let channel = radio
        .reply_to
        .as_deref()
        .filter(|_| radio.call.is_none() && radio.alert_to_answer().is_none())?;
    Some(format!("Press a to answer{}", on_channel(Some(channel))))
}

pub fn talking(holder: &Holder, channel: Option<&str>, now: Time) -> String {
    let name = clip(&holder.name, NAME_WIDTH);
    let call_type = on_channel(channel) + &unless_normal(holder.call_type);
    match holder.since {
        Some(_) if !holder.playable => format!("{name} talks{call_type} in a codec that you lack"),
        Some(since) => {
            format!("{name} is talking{call_type} · {}", minutes_and_seconds(now - since))
        }
        None => format!("The floor is passing to {name}{call_type}"),
    }
}

/// What became of our last burst, as far as the others' radios have said, and whether any fell short.
fn last_burst(radio: &Snapshot) -> Option<(String, bool)> {
    let channel = private(radio).is_none().then_some(radio.channel.as_str());
    let mut ours =
        radio.history.iter().rev().filter(|it| it.who.is_me && it.channel.as_deref() == channel);
    let all = &ours.find_map(Entry::burst).filter(|it| !it.receipts.is_empty())?.receipts;
    Some((
        format!("Last burst: {}", receipts::words(all, RECEIPTS_WIDTH)),
        receipts::fall_short(all),
    ))
}

pub fn outcome(radio: &Snapshot) -> Option<String> {
    Some(last_burst(radio)?.0)
}

pub fn shortfall(radio: &Snapshot) -> Option<String> {
    last_burst(radio).and_then(|(words, falls_short)| falls_short.then_some(words))
}
