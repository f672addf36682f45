//! TS 24.380 §7.2.1.2: whether a request that pre-empts was granted at once, and no other.

use std::time::Duration;

use super::evidence::{Charge, Evidence, Grounds};
use crate::floor::{Rank, Verdict};
use crate::observer::departure::{Departure, Level};
use crate::observer::exhibit::Sent;
use crate::observer::heard::LATE;
use crate::observer::hold::{Hold, Origin};
use crate::observer::radios::ANSWERED_WITHIN;
use crate::observer::ruling::{BY_PRIORITY, Ruling, Soundness, by_the_standard};
use crate::wire::{Body, Indicator, Position, Priority};

pub fn weigh(evidence: &Evidence, sent: &Sent, ruling: &Ruling) -> (Soundness, Option<Charge>) {
    let Some(hold) = sent.hold.as_ref().filter(|_| ruling.rule.is_none()) else {
        return (Soundness::Unproven, None);
    };
    let has_preempted = ruling.verdict == Verdict::Preempts;
    // Whether the ruling is right for a talker of this type: at its lowest priority, and at its highest.
    let fits = |held: Indicator| {
        [hold.priority.lowest, hold.priority.highest]
            .map(|it| preempts(ruling.request, held, it) == has_preempted)
    };
    let may_fit = |held: Option<Indicator>| held.is_some_and(|held| fits(held).contains(&true));
    // §7.2.1.2 goes by the type of the call, which may change with no Taken to say so.
    let call = evidence.picture.calls.latest();
    let changed_to = call.filter(|it| it.since > hold.since).map(|it| Indicator::of(it.call_type));
    // Recovery rule R10 goes by the type that the burst began with.
    let began_as = hold.began_as.filter(|_| has_preempted && call.is_some());
    let said = Some(sent.seen.message.indicator)
        .filter(|&it| !has_preempted && it != Indicator::default());
    match hold.indicator.map(fits) {
        Some([true, true]) => return (Soundness::Right, None),
        Some([false, false]) if !may_fit(changed_to) && !may_fit(began_as) => {}
        _ => return (Soundness::Unproven, None),
    }
    let grounds = if has_preempted {
        gave_way(evidence, sent, ruling, hold)
    } else {
        held_on(evidence, sent, ruling, hold)
    };
    // The answer may give a type that a Taken has told, unheard here.
    let grounds = if may_fit(said) { grounds.map(|_| Grounds::Appearance) } else { grounds };
    let is_proved = grounds.and_then(|it| evidence.level(it)) == Some(Level::Fault);
    let (radio, departure) = (hold.ssrc, Departure::WrongRuling(ruling.clone()));
    let soundness = if is_proved { Soundness::Wrong } else { Soundness::Unproven };
    (soundness, grounds.map(|grounds| Charge { radio, departure, grounds }))
}

/// Position Info is the one place where the wire shows a cap.
pub fn cap(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (ruling, asking) = (sent.seen.ruling.as_ref()?, sent.asking.as_ref()?);
    let Body::PositionInfo(info) = &sent.seen.message.body else { return None };
    let rules = &evidence.picture.rules;
    let allowed = rules.floor.cap(&ruling.requester.user, asking.priority);
    let is_capped = info.position != Position::NOT_QUEUED && info.priority < allowed;
    let (requester, asked, given) = (ruling.requester.clone(), asking.priority, info.priority);
    let grounds = if rules.knows_caps { Grounds::Appearance } else { Grounds::Odd };
    (is_capped
        && is_steady(evidence, sent, ruling)
        && sent.queue.find(&requester).is_none()
        && evidence.is_whole())
    .then_some(Charge {
        radio: ruling.arbitrator.ssrc,
        departure: Departure::Capped { requester, asked, given },
        grounds,
    })
}

/// Whether the requester asked with one rank alone, so that the answer is to that.
pub fn is_steady(evidence: &Evidence, sent: &Sent, ruling: &Ruling) -> bool {
    let Some(asking) = &sent.asking else { return false };
    evidence.messages(ANSWERED_WITHIN + LATE, LATE).all(|other| match other.seen.message.body {
        Body::Request { priority } if other.seen.message.user == ruling.requester.user => {
            (priority, other.seen.message.indicator) == (asking.priority, asking.indicator)
        }
        _ => true,
    })
}

/// What an answer to a request stands on. A waiter is also told things that it did not ask for.
pub fn grounds_of_answer(evidence: &Evidence, sent: &Sent, ruling: &Ruling) -> Option<Grounds> {
    let is_unasked = sent.seen.message.user != ruling.requester.user;
    let is_waiting = sent.queue.find(&ruling.requester).is_some();
    let grounds = if is_unasked || is_waiting { Grounds::NothingMissed } else { Grounds::Plain };
    let arbitrating = evidence.was_arbitrating(sent.hold.as_ref()?)?;
    is_steady(evidence, sent, ruling).then_some(grounds.min(arbitrating))
}

/// A broadcast in imminent peril is still a broadcast, which only a more urgent call cuts off.
fn preempts(request: Rank, held: Indicator, priority: Priority) -> bool {
    let call_type = held.call_type();
    by_the_standard(request, Rank { call_type, priority }).0
        && !(held.is_broadcast() && call_type.urgency() == request.call_type.urgency())
}

/// It queued or denied a request that pre-empts.
fn held_on(evidence: &Evidence, sent: &Sent, ruling: &Ruling, hold: &Hold) -> Option<Grounds> {
    let grounds = grounds_of_answer(evidence, sent, ruling)?;
    let is_blank = sent.seen.message.indicator == Indicator::default();
    let is_by_priority = ruling.request.call_type.urgency() == ruling.against.call_type.urgency();
    let may_be_capped =
        matches!(ruling.verdict, Verdict::Denied { .. }) && !evidence.picture.rules.knows_caps;
    Some(match hold.origin {
        _ if is_by_priority && may_be_capped => Grounds::Appearance,
        Origin::Unseen => grounds.min(Grounds::NothingMissed),
        _ if is_by_priority && !hold.is_prompt || is_blank && hold.retyped.is_some() => {
            grounds.min(Grounds::NothingMissed)
        }
        _ => grounds,
    })
}

/// It granted at once a request that does not pre-empt. That looks just like a hand-over whose
/// Position Info was missed, and like the end of a conflict.
fn gave_way(evidence: &Evidence, sent: &Sent, ruling: &Ruling, hold: &Hold) -> Option<Grounds> {
    let requester = &ruling.requester;
    let is_excuse = |other: &Sent| match other.seen.message.body {
        Body::PositionInfo(_) | Body::Deny { .. } => other.addressee.as_ref() == Some(requester),
        Body::PositionRequest => true,
        // The talker may have changed its call type, and the Taken that says so be late.
        Body::Taken => {
            Some(other.seen.message.indicator) != hold.began_as
                && other.seen.message.indicator != Indicator::default()
        }
        _ => false,
    };
    let was_rival = sent.asking.as_ref()?.since <= hold.since;
    let has_taken = |other: &Sent| other.seen.message.body == Body::Taken;
    let is_of_rival = |other: &Sent| other.hold.as_ref().is_some_and(|it| it.ssrc != hold.ssrc);
    let is_sure = hold.origin != Origin::Unseen
        && evidence.exhibit.rival.is_none()
        && !evidence.messages(LATE, Duration::ZERO).any(is_of_rival)
        && is_steady(evidence, sent, ruling)
        && !was_rival
        && !evidence.sent_by(requester.ssrc, LATE, Duration::ZERO).any(has_taken)
        && !evidence.sent_by(hold.ssrc, ANSWERED_WITHIN, LATE).any(is_excuse);
    // A level above 7 is read as 7 (§8.2.3.2), though the radio may tell them apart.
    let may_be_higher = ruling.request.priority == Priority::MAX
        && hold.priority.highest == Priority::MAX
        && by_the_standard(ruling.request, ruling.against.at_least()).1 == BY_PRIORITY;
    is_sure.then_some(if may_be_higher { Grounds::Appearance } else { Grounds::NothingMissed })
}
