//! TS 24.380 §7.2.3.5.7 and §7.2.3.6: whether a radio talks only while the floor is its own.

use std::time::Duration;

use super::evidence::{Charge, Evidence, Grounds, HINDSIGHT};
use crate::observer::departure::Departure;
use crate::observer::exhibit::{Onset, Sent};
use crate::observer::heard::LATE;
use crate::observer::hold::{Hold, Origin, Voice};
use crate::observer::radios::{ANSWERED_WITHIN, Asking};
use crate::time::ms;
use crate::wire::{Body, Position};

/// Its voice went on for longer than a packet can be late, and it made no new claim.
pub fn after_giving_up(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (hold, from) = (sent.hold.as_ref()?, &sent.seen.from);
    let departure = match (&sent.seen.message.body, &sent.addressee) {
        (Body::Granted(_), Some(to)) if to.ssrc != hold.ssrc => {
            Departure::TalksAfterGrant(to.clone())
        }
        (Body::Release, _) => Departure::TalksAfterRelease,
        _ => return None,
    };
    let goes_on = matches!(hold.voice, Voice::Packets(..))
        && evidence.stream(hold.ssrc).last? > evidence.at() + LATE;
    // Its next request may have overtaken this.
    let before = (evidence.at() - hold.since).saturating_sub(ms(1)).min(LATE);
    let is_claim = |other: &Sent| {
        other.grants_to(from)
            || other.seen.from == *from && matches!(other.seen.message.body, Body::Request { .. })
    };
    (goes_on && !evidence.messages(before, HINDSIGHT).any(is_claim)).then_some(Charge {
        radio: hold.ssrc,
        departure,
        grounds: Grounds::NothingMissed,
    })
}

/// §7.2.3.5.4: it asked twice as often as a requester need, and the talker went on as if it had not.
pub fn ignored(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (talker, from) = (evidence.exhibit.rival.as_ref()?, &sent.seen.from);
    let is_request = |sent: &Sent| matches!(sent.seen.message.body, Body::Request { .. });
    if !is_request(sent)
        || sent.seen.is_repeat
        || sent.hold.is_some()
        || !talks_on(evidence, talker)
    {
        return None;
    }
    let own: Vec<_> = evidence.sent_by(from.ssrc, Duration::ZERO, HINDSIGHT).collect();
    let is_answered = evidence
        .messages(LATE, HINDSIGHT)
        .any(|it| it.addressee.as_ref().is_some_and(|to| to.user == from.user));
    let is_ignored = own.iter().all(|it| is_request(it))
        && own.len() as u32 / 2 >= evidence.picture.rules.floor.c201
        && !is_answered;
    let departure = Departure::Unanswered(from.clone());
    is_ignored.then_some(Charge { radio: talker.ssrc, departure, grounds: Grounds::Appearance })
}

pub fn onset(evidence: &Evidence, onset: &Onset) -> Option<Charge> {
    let Onset { hold, asking, .. } = onset;
    // A late message may yet have shown a grant.
    if hold.origin == Origin::Granted
        || evidence.was_granted(&evidence.picture.radios.party(hold.ssrc))
    {
        return None;
    }
    // Recovery rule R7 lets a grantor take the floor back.
    let is_grant = |sent: &Sent| matches!(sent.seen.message.body, Body::Granted(_));
    let has_granted = evidence.sent_by(hold.ssrc, Duration::MAX, LATE).any(is_grant);
    let rival = evidence.exhibit.rival.as_ref().filter(|it| !has_granted && talks_on(evidence, it));
    rival
        .and_then(|rival| over_talker(evidence, hold, asking.as_ref(), rival))
        .or_else(|| unasked(evidence, onset, rival))
}

fn talks_on(evidence: &Evidence, talker: &Hold) -> bool {
    match talker.voice {
        Voice::Packets(..) => evidence.stream(talker.ssrc).last > Some(evidence.at() + LATE),
        Voice::Silent | Voice::Told(_) => evidence.picture.hold_of(talker.ssrc).is_some(),
    }
}

fn over_talker(
    evidence: &Evidence,
    hold: &Hold,
    asking: Option<&Asking>,
    rival: &Hold,
) -> Option<Charge> {
    let radios = &evidence.picture.radios;
    let is_refusal = |sent: &&Sent| {
        sent.addressee.as_ref().is_some_and(|to| to.ssrc == hold.ssrc)
            && match &sent.seen.message.body {
                Body::PositionInfo(info) => info.position != Position::NOT_QUEUED,
                body => matches!(body, Body::Deny { .. }),
            }
    };
    let refusals: Vec<_> = evidence
        .sent_by(rival.ssrc, 3 * ANSWERED_WITHIN, Duration::ZERO)
        .filter(is_refusal)
        .collect();
    let Some(last) = refusals.last() else {
        let departure = Departure::Unanswered(radios.party(hold.ssrc));
        let is_ignored = asking?.since > rival.since + LATE;
        return is_ignored.then_some(Charge {
            radio: rival.ssrc,
            departure,
            grounds: Grounds::Appearance,
        });
    };
    // One that hears no answer asks C201 times (§7.2.3.6.9). So one that stopped at once had heard.
    let limit = evidence.picture.rules.floor.c201;
    let asked = asking.or(last.asking.as_ref())?;
    let is_punctual = evidence.stream(rival.ssrc).stalled.is_none_or(|at| at < rival.since);
    let has_heard = asked.count.max(refusals.len() as u32) + 1 < limit
        && last.asking.as_ref().is_some_and(|answered| answered.since == asked.since)
        && matches!(rival.voice, Voice::Packets(..))
        && is_punctual;
    let grounds = if has_heard { Grounds::NothingMissed } else { Grounds::Appearance };
    Some(Charge {
        radio: hold.ssrc,
        departure: Departure::TakesOver(radios.party(rival.ssrc)),
        grounds,
    })
}

/// Its burst was heard from the start, and no claim with it. Over a `rival`, a Taken alone is none.
fn unasked(
    evidence: &Evidence,
    Onset { hold, is_from_start, .. }: &Onset,
    rival: Option<&Hold>,
) -> Option<Charge> {
    let is_claim = |sent: &Sent| {
        sent.seen.message.is_claim() && (rival.is_none() || sent.seen.message.body != Body::Taken)
    };
    let begins = evidence
        .stream(hold.ssrc)
        .began
        .is_some_and(|(at, is_marked)| is_marked && at >= evidence.at());
    let claims = evidence.sent_by(hold.ssrc, 3 * ANSWERED_WITHIN, LATE).any(is_claim);
    let charge = Charge {
        radio: hold.ssrc,
        departure: Departure::TalksUnasked,
        grounds: Grounds::Appearance,
    };
    (hold.origin == Origin::Unseen && (*is_from_start || begins) && !claims).then_some(charge)
}
