//! What reaches a user who is in another window: the title, and notifications.

use super::headline::{Headline, dealing};
use super::text::on_channel;
use crate::Time;
use crate::client::Status;
use crate::desktop::Afterwards::{Goes, Says, Stays};
use crate::desktop::Notification;
use crate::radio::history::Kind;
use crate::radio::{CallStatus, Holder, Snapshot};
use crate::wire::{CallType, Ssrc};

/// More entries than the history gains from one status to the next.
const LATEST: usize = 16;

/// What tells one occasion from another, whatever is learnt of a name meanwhile.
#[derive(Debug, PartialEq)]
pub enum Occasion {
    Emergency(Ssrc),
    Alert { since: Time, is_lost: bool },
    Answered(String),
    Upgrade,
    Call(Time),
    Turn,
    LateEmergency(u64),
    OutOfRange,
    Text(u64),
}

/// Such as "LISTENING: Bob · main · talkburst". A task bar shows only how it begins.
pub fn title(headline: &Headline, status: &Status, marked: usize) -> String {
    let who = headline.subject.as_ref().map_or(String::new(), |subject| format!(": {subject}"));
    let news = if marked > 0 { format!(" · {marked} new") } else { String::new() };
    format!("{}{who}{news} · {} · talkburst", headline.word, status.channel.name)
}

/// One for each thing that calls for the user `now` and did not `before`; and those that no longer do.
pub fn changes(
    before: Option<&Status>,
    now: &Status,
) -> (Vec<Notification<Occasion>>, Vec<Occasion>) {
    let (mut over, mut begun) = (before.map(occasions).unwrap_or_default(), occasions(now));
    begun.retain(|new| over.extract_if(.., |old| old.topic == new.topic).next().is_none());
    (begun, over.into_iter().map(|old| old.topic).collect())
}

/// What one says afterwards is true however it ended, also if we merely left the channel.
fn occasions(Status { radio, channel, .. }: &Status) -> Vec<Notification<Occasion>> {
    let on = |other: Option<&str>| on_channel(other.or(Some(&channel.name)));
    let mut all = Vec::new();
    let mut add = |topic, summary: &str, body, is_urgent, afterwards| {
        all.push(Notification { topic, summary: summary.into(), body, is_urgent, afterwards })
    };
    for alert in &radio.alerts {
        let what = if alert.lost { "has vanished during an emergency" } else { "has an emergency" };
        let say = |what| format!("{} {what}{}", alert.name, on(alert.channel.as_deref()));
        let topic = Occasion::Alert { since: alert.since, is_lost: alert.lost };
        add(topic, "Emergency alert", say(what), true, Says(say("raised an alert earlier")));
    }
    if let Some(taker) = &radio.taken_by {
        let topic = Occasion::Answered(taker.clone());
        add(topic, "Your alert is answered", dealing(taker, false), true, Goes);
    }
    let upgraded = radio.group_call.as_ref().filter(|call| call.call_type == CallType::Emergency);
    if let Some(call) = upgraded.filter(|call| !call.is_ours) {
        let say = |what| format!("{} {what}{}", call.set_by, on(None));
        let afterwards = Says(say("made an emergency call earlier"));
        add(Occasion::Upgrade, "Emergency call", say("has upgraded the call"), true, afterwards);
    }
    let is_news = |(channel, _): &(Option<_>, _)| channel.is_some() || upgraded.is_none();
    for (channel, talker) in emergency_talkers(radio).filter(is_news) {
        let say = |what| format!("{} {what}{}", talker.name, on(channel));
        let topic = Occasion::Emergency(talker.ssrc);
        add(topic, "Emergency call", say("is talking"), true, Says(say("talked")));
    }
    if let Some(call) = radio.call_that_is(CallStatus::Ringing) {
        let summary = if call.emergency { "Emergency private call" } else { "Private call" };
        let say = |what| format!("{} {what} you", call.name);
        add(
            Occasion::Call(call.since),
            summary,
            say("is calling"),
            call.emergency,
            Says(say("called")),
        );
    }
    if let Some(late) = radio.replaying.as_ref().filter(|replay| replay.is_overdue) {
        let body = format!("{} called while you could not hear", late.name);
        add(Occasion::LateEmergency(late.entry), "Emergency call, late", body, true, Stays);
    }
    for entry in radio.history.iter().rev().take(LATEST).filter(|entry| !entry.who.is_me) {
        if let Kind::Text(text) = &entry.kind {
            let summary = format!("{} wrote{}", entry.who.name, on(entry.channel.as_deref()));
            add(Occasion::Text(entry.number), &summary, text.words.to_string(), false, Stays);
        }
    }
    if radio.out_of_range.is_some() {
        let body = format!("Nobody is heard{}", on(None));
        add(Occasion::OutOfRange, "Out of range", body, false, Goes);
    }
    if radio.offered {
        add(Occasion::Turn, "Your turn", format!("Press PTT to talk{}", on(None)), false, Goes);
    }
    all
}

/// Those whose alert has not already told of them.
fn emergency_talkers(radio: &Snapshot) -> impl Iterator<Item = (Option<&str>, &Holder)> {
    let listened = radio.listened.iter();
    let others = listened.filter_map(|it| Some((Some(it.name.as_str()), it.talker.as_ref()?)));
    radio.holder.iter().map(|holder| (None, holder)).chain(others).filter(|(_, talker)| {
        talker.call_type == CallType::Emergency
            && radio.alerts.iter().all(|alert| Some(&alert.user) != talker.user.as_ref())
    })
}
