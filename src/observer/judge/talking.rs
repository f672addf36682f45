//! TS 24.380 §7.2.3.5.7 and §7.2.3.6: whether a radio talks only while the floor is its own.

use std::time::Duration;

use super::HINDSIGHT;
use super::evidence::{Charge, Evidence, Grounds};
use crate::observer::departure::Departure;
use crate::observer::exhibit::Sent;
use crate::observer::heard::LATE;
use crate::observer::hold::{Hold, Origin, Voice};
use crate::observer::radios::{ANSWERED_WITHIN, Asking};
use crate::wire::{Body, Position};

/// Its voice went on unbroken, for longer than a packet can be late, and it made no new claim.
pub fn after_giving_up(evidence: &Evidence, sent: &Sent) -> Option<Charge> {
    let (hold, from) = (sent.hold.as_ref()?, &sent.seen.from);
    let departure = match (&sent.seen.message.body, &sent.addressee) {
        (Body::Granted(_), Some(to)) if to.ssrc != hold.ssrc => {
            Departure::TalksAfterGrant(to.clone())
        }
        (Body::Release, _) => Departure::TalksAfterRelease,
        _ => return None,
    };
    let stream = evidence.stream(hold.ssrc);
    let goes_on = matches!(hold.voice, Voice::Packets(..))
        && stream.last? > evidence.at() + LATE
        && stream.marked.is_none_or(|marked| marked + LATE < evidence.at());
    let is_claim = |other: &Sent| {
        other.grants_to(from)
            || other.seen.from == *from && matches!(other.seen.message.body, Body::Request { .. })
    };
    (goes_on && !evidence.messages(Duration::ZERO, HINDSIGHT).any(is_claim)).then_some(Charge {
        radio: hold.ssrc,
        departure,
        grounds: Grounds::NothingMissed,
    })
}

/// A radio has begun to hold the floor.
pub fn onset(evidence: &Evidence, hold: &Hold, asking: Option<&Asking>) -> Option<Charge> {
    let party = evidence.picture.radios.party(hold.ssrc);
    // A late message may yet have shown a grant. Recovery rule R7 lets a grantor take the floor back.
    let is_grant = |sent: &Sent| matches!(sent.seen.message.body, Body::Granted(_));
    if hold.origin == Origin::Granted
        || evidence.was_granted(&party)
        || evidence.sent_by(hold.ssrc, Duration::MAX, LATE).any(is_grant)
    {
        return None;
    }
    let talks_on = |rival: &&Hold| match rival.voice {
        Voice::Packets(..) => evidence.stream(rival.ssrc).last > Some(evidence.at() + LATE),
        Voice::Silent | Voice::Told(_) => evidence.picture.hold_of(rival.ssrc).is_some(),
    };
    let rival = evidence.exhibit.rival.as_ref();
    rival
        .filter(talks_on)
        .and_then(|rival| over_talker(evidence, hold, asking, rival))
        .or_else(|| unasked(evidence, hold))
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

/// Its burst was heard from the first packet, and no claim with it.
fn unasked(evidence: &Evidence, hold: &Hold) -> Option<Charge> {
    let is_claim = |sent: &Sent| sent.seen.message.is_claim();
    let is_from_start = evidence.stream(hold.ssrc).marked.is_some_and(|at| at >= evidence.at());
    let claims = evidence.sent_by(hold.ssrc, 3 * ANSWERED_WITHIN, LATE).any(is_claim);
    (hold.origin == Origin::Unseen && is_from_start && !claims).then_some(Charge {
        radio: hold.ssrc,
        departure: Departure::TalksUnasked,
        grounds: Grounds::Appearance,
    })
}
