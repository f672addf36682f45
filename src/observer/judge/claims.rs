//! What a Floor Request and a Floor Taken must say of the call type, and when one may not ask.

use std::time::Duration;

use super::evidence::{Charge, Evidence, Grounds};
use crate::floor::Basis;
use crate::observer::departure::Departure;
use crate::observer::exhibit::Sent;
use crate::observer::heard::LATE;
use crate::observer::radios::ANSWERED_WITHIN;
use crate::time::ms;
use crate::wire::{Body, CallType};

/// An emergency call lapses by a timer that each group sets for itself, commonly 255 s.
const LAPSES_AFTER: Duration = ms(240_000);

/// The call type that the sender of a first Taken had just asked with, if it asked with one alone.
pub fn asked_as(evidence: &Evidence, sent: &Sent) -> Option<CallType> {
    let requests = evidence.sent_by(sent.seen.message.sender, ANSWERED_WITHIN, LATE);
    let mut types = requests
        .filter(|other| matches!(other.seen.message.body, Body::Request { .. }))
        .map(|other| other.seen.message.indicator.call_type());
    let is_first = sent.seen.basis == Some(Basis::Clause("7.2.3.6.6"));
    types.next().filter(|&first| is_first && types.all(|other| other == first))
}

/// TS 24.380 §7.2.3.6.6
pub fn taken(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (message, asked) = (&sent.seen.message, asked_as(evidence, sent)?);
    // Its user may have changed the call type at once, in a second Taken that overtook the first.
    let is_right = |other: &Sent| {
        other.seen.message.body == Body::Taken && other.seen.message.indicator.call_type() == asked
    };
    let is_request = |other: &Sent| matches!(other.seen.message.body, Body::Request { .. });
    // There was no time for a change of type, which would have begun the requests again.
    let (picture, floor) = (evidence.picture, &evidence.picture.rules.floor);
    let requests_within = |span| {
        evidence.sent_by(message.sender, span, Duration::ZERO).filter(|it| is_request(it)).count()
    };
    let is_straight_after = requests_within(2 * floor.t201) > 0;
    let are_all_heard = requests_within((floor.c201 + 1) * floor.t201) as u32 >= floor.c201;
    let grounds = match picture.hears_packets {
        true if is_straight_after && !evidence.is_lossy() => Grounds::Plain,
        false if !are_all_heard => Grounds::Appearance,
        _ => Grounds::NothingMissed,
    };
    let departure = Departure::TakenAs { sent: message.indicator.call_type(), asked };
    (!evidence.sent_by(message.sender, LATE, LATE).any(is_right)).then_some(Charge {
        radio: message.sender,
        departure,
        grounds,
    })
}

/// TS 24.380 §7.2.3.2.9. Nothing on the wire shows that a listener knows of the broadcast.
pub fn in_broadcast(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let talker = evidence.exhibit.rival.as_ref()?;
    let is_request = sent.seen.basis == Some(Basis::Clause("7.2.3.4.2"));
    let has_had_time = evidence.at() - talker.retyped.unwrap_or(talker.since) > LATE;
    let goes_on = evidence.picture.hold_of(talker.ssrc).is_some();
    (is_request && talker.indicator?.is_broadcast() && has_had_time && goes_on).then(|| Charge {
        radio: sent.seen.message.sender,
        departure: Departure::AsksInBroadcast(evidence.picture.radios.party(talker.ssrc)),
        grounds: Grounds::Appearance,
    })
}

/// The urgent type of the whole call, if it had that well before the message and has kept it since.
pub fn call_wide(evidence: &Evidence) -> Option<CallType> {
    let call = evidence.picture.calls.call(evidence.at())?;
    let is_settled = (LATE..LAPSES_AFTER).contains(&(evidence.at() - call.since));
    (is_settled && call.call_type.is_urgent()).then_some(call.call_type)
}

/// TS 24.380 §7.2.3.3.2
pub fn in_urgent_call(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (message, picture) = (&sent.seen.message, evidence.picture);
    let (said, call) = (message.indicator.call_type(), call_wide(evidence)?);
    if !matches!(message.body, Body::Request { .. })
        || sent.seen.is_repeat
        || said.urgency() >= call.urgency()
    {
        return None;
    }
    // Call control names users, so it cannot tell a radio from another, or an earlier, with its ID.
    let theirs =
        picture.radios.all().filter(|(_, radio)| radio.user.as_ref() == Some(&message.user));
    // A log tells what its own radio made of the call, and not what was sent.
    let aware = &picture.calls.call(evidence.at())?.aware;
    let knew = aware.iter().any(|(user, since)| {
        *user == message.user
            && *since + LATE < evidence.at()
            && picture.calls.ended.is_none_or(|at| at + LATE < *since)
    });
    let grounds = if knew && theirs.count() == 1 && picture.hears_packets {
        Grounds::NothingMissed
    } else {
        Grounds::Appearance
    };
    Some(Charge {
        radio: message.sender,
        departure: Departure::AsksBelowCall { sent: said, call },
        grounds,
    })
}
