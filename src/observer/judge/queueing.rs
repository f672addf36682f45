//! TS 24.380 §7.2.3.5.4 and §7.2.3.5.6: who is queued, why others are denied, and whose turn it is.

use super::evidence::{Charge, Evidence, Grounds, HINDSIGHT};
use super::rulings::grounds_of_answer;
use crate::floor::{Basis, Verdict};
use crate::observer::departure::Departure;
use crate::observer::exhibit::Sent;
use crate::observer::heard::LATE;
use crate::observer::hold::Origin;
use crate::observer::radios::ANSWERED_WITHIN;
use crate::wire::{Body, Cause, Indicator, Party};

/// A request without the F bit is denied.
pub fn support(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let ruling = sent.seen.ruling.as_ref()?;
    let is_wrong = matches!(ruling.verdict, Verdict::Queued { .. })
        && !sent.asking.as_ref()?.indicator.supports_queueing()
        // Recovery rule R7 puts a grantee that is pre-empted back at the head of the queue.
        && !(sent.queue.find(&ruling.requester).is_some() && evidence.was_granted(&ruling.requester));
    let departure = Departure::QueuedWithoutSupport(ruling.requester.clone());
    let grounds = grounds_of_answer(evidence, sent, ruling).filter(|_| is_wrong)?;
    Some(Charge { radio: ruling.arbitrator.ssrc, departure, grounds })
}

/// Cause 7 is for a full queue, and cause 1 for a request that cannot be queued at all.
pub fn cause(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (ruling, hold) = (sent.seen.ruling.as_ref()?, sent.hold.as_ref()?);
    let Verdict::Denied { cause } = ruling.verdict else { return None };
    let answered = grounds_of_answer(evidence, sent, ruling)?;
    let may_wait = sent.asking.as_ref()?.indicator.supports_queueing();
    let queued = evidence.picture.radios.get(hold.ssrc)?.queued;
    let says_it_queues = sent.seen.message.indicator.supports_queueing();
    let is_blank = sent.seen.message.indicator == Indicator::default();
    let (due, grounds) = match cause {
        Cause::FLOOR_TAKEN if may_wait && queued.is_some() && (says_it_queues || is_blank) => {
            (None, answered.min(Grounds::NothingMissed))
        }
        Cause::FLOOR_TAKEN if may_wait && says_it_queues => (None, Grounds::Appearance),
        Cause::RECEIVE_ONLY if hold.indicator?.is_broadcast() => return None,
        Cause::QUEUE_FULL if !may_wait => (Some(Cause::FLOOR_TAKEN), answered),
        Cause::QUEUE_FULL
            if hold.origin == Origin::Taken && queued.is_none_or(|at| at < hold.since) =>
        {
            let departure = Departure::EmptyQueueFull(ruling.requester.clone());
            return Some(Charge { radio: hold.ssrc, departure, grounds: Grounds::NothingMissed });
        }
        Cause::FLOOR_TAKEN | Cause::QUEUE_FULL => return None,
        _ => (Some(Cause::FLOOR_TAKEN), Grounds::Plain),
    };
    let departure = Departure::WrongCause { requester: ruling.requester.clone(), sent: cause, due };
    Some(Charge { radio: hold.ssrc, departure, grounds })
}

/// † The queue is in order of priority. Recovery rules put call type first, and a grantee before all.
pub fn order(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let ruling = sent.seen.ruling.as_ref().filter(|it| sent.queue.find(&it.requester).is_none())?;
    let Verdict::Queued { position } = ruling.verdict else { return None };
    let just_ahead = sent.queue.waiters().get(usize::from(position.0).checked_sub(2)?)?;
    let is_wrong = just_ahead.priority < ruling.request.priority
        && !evidence.picture.rank_of(just_ahead).call_type.is_urgent()
        && !evidence.was_granted(&just_ahead.party())
        && !evidence.messages(LATE, HINDSIGHT).any(|it| just_ahead.is(&it.seen.from));
    let departure =
        Departure::QueuedBehind { requester: ruling.requester.clone(), ahead: just_ahead.party() };
    grounds_of_answer(evidence, sent, ruling).filter(|_| is_wrong)?;
    Some(Charge { radio: ruling.arbitrator.ssrc, departure, grounds: Grounds::Appearance })
}

/// A talker releases the floor only if nobody waits. A waiter may have left unheard, though.
pub fn dropped(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (hold, first) = (sent.hold.as_ref()?, sent.queue.waiters().first()?);
    let leaves =
        |other: &Sent| other.seen.message.body == Body::Release && first.is(&other.seen.from);
    let is_wrong = sent.seen.message.body == Body::Release
        && evidence.exhibit.rival.is_none()
        && !evidence.messages(LATE, LATE).any(leaves);
    let departure = Departure::ReleasesOverQueue(first.party());
    is_wrong.then_some(Charge { radio: hold.ssrc, departure, grounds: Grounds::Appearance })
}

/// The first waiter is the one that its arbitrator told so, and that no order of rank puts later.
pub fn turn(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (Body::Granted(grant), Some(grantee)) = (&sent.seen.message.body, &sent.addressee) else {
        return None;
    };
    let (first, chosen) = (sent.queue.waiters().first()?, sent.queue.find(grantee)?);
    let picture = evidence.picture;
    let urgency = sent.seen.message.indicator.call_type().urgency();
    let urgency =
        urgency.max(sent.asking.as_ref().map_or(0, |it| it.indicator.call_type().urgency()));
    let priority = grant.priority.unwrap_or_default().max(chosen.priority);
    let is_behind = first != chosen
        && urgency <= picture.rank_of(first).call_type.urgency()
        && (priority < first.priority || priority == first.priority && first.since < chosen.since);
    // The order was changing, or the first waiter leaving, as the grant went out.
    let is_stirring = |other: &Sent| {
        let message = &other.seen.message;
        let is_of_either = |party: &Party| first.is(party) || chosen.is(party);
        match message.body {
            Body::Request { .. } => {
                is_of_either(&message.party()) && other.hold.is_none() && !other.seen.is_repeat
            }
            Body::Release => first.is(&message.party()),
            _ => false,
        }
    };
    let is_hand_over = sent.seen.basis == Some(Basis::Clause("7.2.3.5.6"));
    if !is_hand_over
        || !is_behind
        || evidence.exhibit.rival.is_some()
        || evidence.messages(ANSWERED_WITHIN, LATE).any(is_stirring)
    {
        return None;
    }
    // Unless the grant still carries it, the first may have left unheard.
    let carried = grant.queue.iter().find(|entry| first.is(&entry.party));
    let grounds = match carried {
        Some(entry) if entry.priority < first.priority => return None,
        Some(_) => Grounds::NothingMissed,
        None => Grounds::Appearance,
    };
    let departure = Departure::OutOfTurn { first: first.party(), grantee: grantee.clone() };
    Some(Charge { radio: sent.seen.message.sender, departure, grounds })
}
