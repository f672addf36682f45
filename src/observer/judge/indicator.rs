//! The call type that each message should carry, and values that are odd but plain in their meaning.

use super::claims::{asked_as, call_wide};
use super::evidence::{Charge, Evidence, Grounds};
use crate::floor::Basis;
use crate::observer::departure::Departure;
use crate::observer::exhibit::Sent;
use crate::observer::observation::Indication;
use crate::wire::{Body, CallType, Indicator, Position, Priority, Ssrc};

pub fn indication(evidence: &Evidence, sent: &Sent) -> Indication {
    let message = &sent.seen.message;
    let held = sent.hold.as_ref().and_then(|hold| hold.indicator).map(Indicator::call_type);
    let due = match message.body {
        // §7.2.3.3.2
        Body::Request { .. } => call_wide(evidence),
        // §7.2.3.6.6
        Body::Taken => asked_as(evidence, sent).or(held.filter(|_| sent.seen.is_repeat)),
        // §7.2.3.5.6 and §7.2.3.5.7: the grantee's.
        Body::Granted(_) => {
            sent.asking.as_ref().filter(|_| sent.hold.is_some()).map(|it| it.rank().call_type)
        }
        // §7.2.3.5.4: the arbitrator's own.
        Body::Deny { .. } | Body::PositionInfo(_) => held,
        // §7.2.3.5.5
        Body::Release => Some(CallType::Normal),
        Body::PositionRequest => None,
    };
    let due = due.filter(|_| message.body == Body::Release || !evidence.is_lossy());
    Indication {
        sender: sent.seen.from.clone(),
        message: message.body.name(),
        sent: message.indicator,
        due,
    }
}

pub fn oddities(evidence: &Evidence, sent: &Sent, indication: &Indication) -> Vec<Charge> {
    let message = &sent.seen.message;
    let is_hand_over = sent.seen.basis == Some(Basis::Clause("7.2.3.5.6"));
    let waited = sent.addressee.as_ref().and_then(|to| sent.queue.find(to));
    let is_blank = indication.sent == Indicator::default() && sent.addressee.is_some();
    let odd = match &message.body {
        Body::Granted(grant) if grant.ssrc == Some(Ssrc(0)) => Some(Departure::GranteeSsrcZero),
        Body::Granted(grant) if is_hand_over && grant.priority == Some(Priority::default()) => {
            let has_asked_for_less =
                sent.asking.as_ref().is_none_or(|it| it.priority == Priority::default());
            let had_more = waited.is_some_and(|it| it.priority > Priority::default());
            (had_more && !has_asked_for_less && evidence.is_whole())
                .then_some(Departure::HandOverPriorityZero)
        }
        Body::PositionInfo(info) if info.position == Position(0) => Some(Departure::PositionZero),
        _ => None,
    };
    let departures = odd
        .into_iter()
        .chain((is_blank && indication.due.is_some()).then_some(Departure::BlankIndicator));
    departures
        .map(|departure| Charge { radio: message.sender, departure, grounds: Grounds::Odd })
        .collect()
}
