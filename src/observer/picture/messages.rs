//! What each floor message shows, and the clause or recovery rule that it appears to follow.

use std::time::Duration;

use super::state::{Change, Picture};
use crate::Time;
use crate::floor::Basis::{self, Clause};
use crate::floor::{self, Rank, Rule, Verdict};
use crate::observer::exhibit::{Act, Exhibit, Offer, Sent};
use crate::observer::heard::LATE;
use crate::observer::hold::{Bounds, Hold, Origin, Voice};
use crate::observer::observation::{Observation, Seen};
use crate::observer::queue::Queue;
use crate::observer::radios::{ANSWERED_WITHIN, Asking};
use crate::observer::ruling::{Held, Ruling, by_the_standard};
use crate::wire::{Body, FloorMessage, Grant, Indicator, Party, Position, Priority, Ssrc};

struct Meaning {
    basis: Option<Basis>,
    is_repeat: bool,
    ruling: Option<Ruling>,
}

fn first(basis: impl Into<Option<Basis>>) -> Meaning {
    Meaning { basis: basis.into(), is_repeat: false, ruling: None }
}

fn repeat(basis: impl Into<Option<Basis>>) -> Meaning {
    Meaning { is_repeat: true, ..first(basis) }
}

pub fn hear(picture: &mut Picture, now: Time, message: FloorMessage, change: &mut Change) {
    let sender = message.sender;
    let addressee = addressee(picture, now, &message);
    // Only an arbitrator answers, so a grantee that does has taken the floor.
    let is_grantee = picture.offer.as_ref().is_some_and(|offer| offer.grantee.ssrc == sender);
    if addressee.is_some() && is_grantee && picture.hold_of(sender).is_none() {
        picture.begin(now, sender, change);
    }
    let hold = picture.hold_of(sender).cloned();
    let queue = if matches!(message.body, Body::Request { .. }) {
        Queue::default()
    } else {
        picture.queue.clone()
    };
    let asking = addressee.as_ref().and_then(|it| picture.radios.get(it.ssrc)?.asking.clone());
    let rival = picture.rival_of(sender);
    let Meaning { basis, is_repeat, ruling } = match (&message.body, &addressee) {
        (&Body::Request { priority }, _) => request(picture, now, &message, priority),
        (Body::Taken, _) => taken(picture, now, &message, change),
        (Body::Release, _) => release(picture, now, sender, change),
        (Body::Granted(grant), Some(to)) => granted(picture, now, &message, grant, to, change),
        (Body::Deny { .. } | Body::PositionInfo(_), Some(to)) => answer(picture, now, &message, to),
        (Body::PositionRequest, _) if hold.is_some() => first(Basis::Rule(Rule::R5)),
        (Body::PositionRequest, _) => first(Clause("7.2.3.8.11")),
        _ => first(None),
    };
    // A grant that is repeated to one who already talks carries a queue that is out of date.
    if !(is_repeat && matches!(message.body, Body::Granted(_))) {
        picture.queue.overhear(now, &message);
    }
    picture.drop_orphans();
    let seen = Seen { from: picture.radios.party(sender), message, basis, is_repeat, ruling };
    change.observations.push(Observation::Message(Box::new(seen.clone())));
    let sent = Sent { seen, addressee, asking, hold, queue };
    change.exhibits.push(Exhibit { at: now, rival, act: Act::Sent(Box::new(sent)) });
}

/// Whom a Granted, a Deny or a Position Info is for. Each message also names a radio.
fn addressee(picture: &mut Picture, now: Time, message: &FloorMessage) -> Option<Party> {
    let radios = &mut picture.radios;
    let is_unnamed = radios.touch(now, message.sender).user.is_none();
    let (ssrc, user) = match &message.body {
        // The originator of a call grants the floor to itself, and may not give the SSRC.
        Body::Granted(grant) => {
            let named = grant.grantee().or(radios.of_user(&message.user));
            (named.or(is_unnamed.then_some(message.sender)), &message.user)
        }
        Body::Deny { .. } => (None, &message.user),
        Body::PositionInfo(info) => (info.ssrc.filter(|&it| it != Ssrc(0)), &info.queued_user),
        _ => {
            radios.learn(now, message.party());
            return None;
        }
    };
    // One that was never heard has no SSRC that we know.
    let known = ssrc.or(radios.of_user(user));
    let party = Party { ssrc: known.unwrap_or(Ssrc(0)), user: user.clone() };
    if known.is_some() {
        radios.learn(now, party.clone());
    }
    Some(party)
}

fn request(
    picture: &mut Picture,
    now: Time,
    message: &FloorMessage,
    priority: Priority,
) -> Meaning {
    let (sender, indicator) = (message.sender, message.indicator);
    let earlier = picture.radios.get(sender).and_then(|radio| radio.asking.as_ref());
    let is_same = earlier.is_some_and(|it| (it.priority, it.indicator) == (priority, indicator));
    let was_asking = earlier.is_some_and(|it| !it.is_answered && now - it.last < ANSWERED_WITHIN);
    let is_in_clump = |it: &Asking| now - it.last < picture.rules.floor.t201 / 2;
    if earlier
        .is_some_and(|it| is_same && now - it.last < LATE && (it.is_answered || is_in_clump(it)))
    {
        picture.suspect_loss(now);
    }
    let is_repeat = picture.radios.touch(now, sender).ask(now, priority, indicator);
    let rival = picture.rival_of(sender).map(|rival| rival.indicator.unwrap_or_default());
    let is_waiting = picture.queue.find(&message.party()).is_some();
    match (picture.hold_mut(sender), rival) {
        // It may have let go unheard and be asking anew; or it is stopping a rival.
        (Some(hold), _) => {
            hold.priority = hold.priority.or(priority);
            Meaning { is_repeat, ..first(None) }
        }
        _ if is_repeat && !is_waiting => repeat(Clause("7.2.3.6.9")),
        _ if is_same && is_waiting => repeat(Basis::Rule(Rule::R8)),
        // Its rank has changed.
        _ if is_waiting || was_asking => first(None),
        (_, Some(rival)) if rival.is_broadcast() && indicator.call_type().is_urgent() => {
            first(Basis::Rule(Rule::R1))
        }
        (_, Some(_)) => first(Clause("7.2.3.4.2")),
        (_, None) => first(Clause("7.2.3.3.2")),
    }
}

fn taken(picture: &mut Picture, now: Time, message: &FloorMessage, change: &mut Change) -> Meaning {
    let (sender, said) = (message.sender, message.indicator);
    let again = Basis::Rule(Rule::R4);
    // One that fell silent and has asked again had let go unheard.
    let asked = picture.radios.get(sender).and_then(|it| it.open_request(now)).map(|it| it.since);
    if picture.hold_of(sender).zip(asked).is_some_and(|(hold, asked)| hold.last_sign + LATE < asked)
    {
        change.observations.extend(picture.end(now, sender).map(Observation::Burst));
    }
    let Some(hold) = picture.hold_of(sender).cloned() else {
        if picture.has_just_finished(now, sender) {
            return repeat(again);
        }
        let clause = if is_for_want_of_answer(picture, now, message) {
            Basis::Rule(Rule::R11)
        } else {
            Clause("7.2.3.6.6")
        };
        let hold = picture.begin(now, sender, change);
        hold.indicator = unless_blank(said).or(hold.indicator).or(Some(said));
        return first(if hold.origin == Origin::Taken { clause } else { again });
    };
    let indicator = unless_blank(said).or(hold.indicator).unwrap_or(said);
    let is_retyped = hold.indicator.is_some_and(|it| it.call_type() != indicator.call_type());
    if is_retyped && hold.voice != Voice::Silent {
        change.observations.push(Observation::Burst(picture.burst(&hold, now)));
    }
    if let Some(hold) = picture.hold_mut(sender) {
        (hold.indicator, hold.last_sign) = (Some(indicator), now);
        hold.retyped = if is_retyped { Some(now) } else { hold.retyped };
    }
    match hold.origin {
        _ if is_retyped => first(None),
        // The first of its voice has overtaken it.
        Origin::Taken if now - hold.since < LATE => first(Clause("7.2.3.6.6")),
        _ => repeat(again),
    }
}

fn release(picture: &mut Picture, now: Time, sender: Ssrc, change: &mut Change) -> Meaning {
    let party = picture.radios.party(sender);
    let radio = picture.radios.touch(now, sender);
    let is_asking = radio.open_request(now).is_some_and(|asking| !asking.is_answered);
    let is_repeat = radio.finished.replace(now).is_some_and(|at| now - at < LATE);
    radio.asking = None;
    let offer = picture.offer.take_if(|offer| offer.grantor == sender);
    if let Some(burst) = picture.end(now, sender) {
        change.observations.push(Observation::Burst(burst));
        first(Clause("7.2.3.5.5"))
    } else if offer.is_some() {
        first(Clause("7.2.3.7.6"))
    } else if let Some(offer) =
        picture.offer.as_mut().filter(|it| it.grantee.ssrc == sender && !it.is_declined)
    {
        offer.is_declined = true;
        first((now - offer.at < LATE).then_some(Basis::Rule(Rule::R6)))
    } else if picture.queue.find(&party).is_some() {
        first(Clause("7.2.3.8.5"))
    } else if is_asking {
        first(Clause("7.2.3.6.5"))
    } else if is_repeat {
        repeat(Basis::Rule(Rule::R4))
    } else {
        first(None)
    }
}

fn granted(
    picture: &mut Picture,
    now: Time,
    message: &FloorMessage,
    grant: &Grant,
    grantee: &Party,
    change: &mut Change,
) -> Meaning {
    let sender = message.sender;
    let hold = picture.hold_of(sender).cloned();
    let earlier = picture.offer.clone().filter(|offer| offer.grantor == sender);
    let is_same = earlier.as_ref().is_some_and(|it| it.grantee == *grantee && !it.is_declined);
    let has_begun = picture.hold_of(grantee.ssrc).is_some();
    let is_finished = picture.has_just_finished(now, sender);
    if hold.is_none() && (is_same || has_begun && is_finished) {
        if let Some(offer) = picture.offer.as_mut().filter(|_| is_same) {
            offer.indicator = unless_blank(message.indicator).or(offer.indicator);
        }
        return repeat(Clause("7.2.3.7.3"));
    }
    let meaning = match (&hold, &earlier) {
        _ if grantee.ssrc == sender => first(Clause("7.2.3.2.2")),
        _ if has_begun => first(Clause("7.2.3.5.16")),
        (Some(hold), _) => match preemption(picture, now, sender, grantee, hold.held()) {
            Some(mut ruling) => {
                ruling.rule = is_by_upgrade(picture, hold, &ruling).then_some(Rule::R10);
                let basis = ruling.rule.map_or(Clause("7.2.3.5.7"), Basis::Rule);
                Meaning { ruling: Some(ruling), ..first(basis) }
            }
            None => first(Clause("7.2.3.5.6")),
        },
        (None, Some(offer)) => match preemption(picture, now, sender, grantee, offer.held()) {
            Some(ruling) if !offer.is_declined => {
                let ruling =
                    Ruling { talker: offer.grantee.clone(), rule: Some(Rule::R7), ..ruling };
                Meaning { ruling: Some(ruling), ..first(Basis::Rule(Rule::R7)) }
            }
            _ => first(Clause("7.2.3.7.7")),
        },
        (None, None) => first(None),
    };
    let waited = picture.queue.find(grantee).map(|waiter| waiter.priority);
    if picture.radios.get(grantee.ssrc).is_some() {
        let radio = picture.radios.touch(now, grantee.ssrc);
        // An old request that was denied says nothing of this grant.
        let is_stale =
            waited.is_none() && radio.open_request(now).is_none() || grantee.ssrc == sender;
        radio.asking.take_if(|_| is_stale);
        radio.granted = Some(now);
    }
    let asking = picture.radios.get(grantee.ssrc).and_then(|radio| radio.asking.as_ref());
    let asked = waited.or(asking.map(|asking| asking.priority));
    // Some radios hand over with priority 0 whatever it was, and a grantee may believe either.
    let priority = match (grant.priority, asked) {
        (Some(given), Some(asked)) if given == Priority::default() => {
            Bounds::exactly(asked).or(given)
        }
        (Some(priority), _) | (None, Some(priority)) => Bounds::exactly(priority),
        (None, None) => Bounds::unknown(),
    };
    let indicator = unless_blank(message.indicator).or(asking.map(|asking| asking.indicator));
    let limit = grant.seconds.filter(|&it| it > 0).map(|it| Duration::from_secs(it.into()));
    let offer = Offer {
        at: now,
        grantor: sender,
        grantee: grantee.clone(),
        indicator,
        priority,
        limit,
        is_declined: false,
    };
    picture.offer = (!has_begun).then_some(offer);
    if grantee.ssrc != sender {
        picture.radios.touch(now, sender).finished = Some(now);
        change.observations.extend(picture.end(now, sender).map(Observation::Burst));
    } else if !has_begun {
        picture.begin(now, sender, change);
    }
    meaning
}

/// A grant answers a request if that is still open. One that does not pre-empt may instead have been
/// queued unheard just as the talker let go, so it must be as fresh as a requester's patience.
fn preemption(
    picture: &mut Picture,
    now: Time,
    sender: Ssrc,
    grantee: &Party,
    against: Held,
) -> Option<Ruling> {
    let asking = picture.radios.get(grantee.ssrc)?.open_request(now)?.clone();
    let is_answered = unanswered(picture, now, grantee).is_none();
    let ruling = ruling(picture, now, sender, grantee, &asking, against, Verdict::Preempts);
    let is_prompt =
        now - asking.last < picture.rules.floor.t201.saturating_mul(picture.rules.floor.c201);
    let is_waiting = picture.queue.find(grantee).is_some();
    let is_due = by_the_standard(ruling.request, against.at_least()).0;
    (is_due && (against.priority.is_some() || !is_waiting)
        || is_prompt && !is_waiting && !is_answered)
        .then_some(ruling)
}

/// Recovery rule R11.
fn is_for_want_of_answer(picture: &Picture, now: Time, taken: &FloorMessage) -> bool {
    let asking = picture.radios.get(taken.sender).and_then(|it| it.open_request(now));
    let rival = picture.rival_of(taken.sender).and_then(|rival| rival.indicator);
    asking.is_some_and(|it| !it.is_answered && now - it.since + LATE >= floor::UNANSWERED_FOR)
        && rival.is_some_and(|it| it.call_type().urgency() < taken.indicator.call_type().urgency())
}

/// Recovery rule R10.
fn is_by_upgrade(picture: &Picture, hold: &Hold, ruling: &Ruling) -> bool {
    let asked = ruling.request.call_type;
    let is_upgrader = picture.calls.latest().is_some_and(|it| it.set_by == ruling.requester.user);
    is_upgrader
        && hold.began_as.is_none_or(|began| began.call_type().urgency() < asked.urgency())
        && !by_the_standard(ruling.request, ruling.against.at_least()).0
}

fn answer(picture: &mut Picture, now: Time, message: &FloorMessage, to: &Party) -> Meaning {
    let sender = message.sender;
    let (verdict, capped) = match &message.body {
        Body::PositionInfo(info) if info.position == Position::NOT_QUEUED => {
            return first(Clause("7.2.3.5.8"));
        }
        Body::PositionInfo(info) => {
            picture.radios.touch(now, sender).queued = Some(now);
            (
                Verdict::Queued { position: picture.queue.counted_from_one(sender, info.position) },
                info.priority,
            )
        }
        &Body::Deny { cause } => (Verdict::Denied { cause }, Priority::MAX),
        _ => return first(None),
    };
    let is_known =
        picture.queue.position(to).map(|position| Verdict::Queued { position }) == Some(verdict);
    let against = picture.hold_mut(sender).map(|hold| {
        hold.last_sign = now;
        let said = unless_blank(message.indicator);
        hold.indicator = hold.indicator.or(said);
        if said.is_some_and(|said| said.call_type() != hold.held().call_type) {
            hold.origin = Origin::Unseen;
        }
        Held { call_type: said.map_or(hold.held().call_type, Indicator::call_type), ..hold.held() }
    });
    let is_asked = picture.radios.get(to.ssrc).is_some_and(|it| it.open_request(now).is_some());
    let has_waited = picture.queue.find(to).map(|waiter| waiter.since);
    let basis = match against {
        _ if !is_asked && has_waited.is_some() && !is_known => Some(Basis::Rule(Rule::R8)),
        Some(_) => Some(Clause("7.2.3.5.4")),
        None => matches!(verdict, Verdict::Queued { .. }).then_some(Basis::Rule(Rule::R7)),
    };
    // In answer to a request it has the requester's User ID (§7.2.3.5.4).
    let is_unasked = message.user != to.user && has_waited.is_some();
    if !is_asked && message.user == to.user {
        picture.suspect_loss(now);
    }
    let Some(asking) = (!is_unasked).then(|| unanswered(picture, now, to)).flatten() else {
        let is_repeat = is_known || is_asked && matches!(verdict, Verdict::Denied { .. });
        return Meaning { is_repeat, ..first(basis) };
    };
    let ruling = against.map(|against| {
        let mut ruling = ruling(picture, now, sender, to, &asking, against, verdict);
        ruling.request.priority = ruling.request.priority.min(capped);
        ruling
    });
    Meaning { basis, is_repeat: is_known && !asking.is_news, ruling }
}

/// Takes the request that an answer to `party` closes.
fn unanswered(picture: &mut Picture, now: Time, party: &Party) -> Option<Asking> {
    picture.radios.get(party.ssrc)?;
    let asking = picture.radios.touch(now, party.ssrc).asking.as_mut()?;
    let is_open = now - asking.last < ANSWERED_WITHIN;
    (is_open && !std::mem::replace(&mut asking.is_answered, true)).then(|| asking.clone())
}

fn ruling(
    picture: &Picture,
    at: Time,
    sender: Ssrc,
    requester: &Party,
    asking: &Asking,
    against: Held,
    verdict: Verdict,
) -> Ruling {
    let (floor, call_wide) = (&picture.rules.floor, picture.calls.latest().map(|it| it.call_type));
    let request = Rank {
        priority: floor.cap(&requester.user, asking.priority),
        call_type: floor.weigh(&requester.user, asking.indicator, call_wide).call_type(),
    };
    let arbitrator = picture.radios.party(sender);
    let talker = arbitrator.clone();
    Ruling {
        at,
        arbitrator,
        requester: requester.clone(),
        request,
        talker,
        against,
        verdict,
        rule: None,
    }
}

/// Some radios send no bits at all, even in an emergency, which then says nothing.
fn unless_blank(indicator: Indicator) -> Option<Indicator> {
    Some(indicator).filter(|&it| it != Indicator::default())
}
