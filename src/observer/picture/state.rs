//! The holds, the offer and the queue, and how each begins and ends.

use std::time::Duration;

use super::title::{Title, title};
use crate::Time;
use crate::floor::Rank;
use crate::observer::calls::Calls;
use crate::observer::exhibit::{Act, Exhibit, Offer, Onset};
use crate::observer::heard::LATE;
use crate::observer::hold::{Hold, Origin, Voice};
use crate::observer::observation::{Burst, Observation};
use crate::observer::queue::{Queue, Waiter};
use crate::observer::radios::{ANSWERED_WITHIN, Radios};
use crate::observer::ruling::Rules;
use crate::wire::{Party, Ssrc};

/// So many at once are noise.
const MAX_HOLDS: usize = 16;

/// What one input has led to.
#[derive(Debug, Default)]
pub struct Change {
    pub observations: Vec<Observation>,
    /// For the judge.
    pub exhibits: Vec<Exhibit>,
}

#[derive(Debug)]
pub struct Picture {
    pub rules: Rules,
    pub radios: Radios,
    /// One at most, unless there is double talk. The newest last.
    pub holds: Vec<Hold>,
    pub queue: Queue,
    pub calls: Calls,
    /// When a gap in anyone's voice last showed that the observer misses packets.
    pub last_loss: Option<Time>,
    /// The latest grant, until its grantee has begun.
    pub(super) offer: Option<Offer>,
    /// A capture may have floor control alone, and a log has no packets.
    pub hears_packets: bool,
    pub(super) first_heard: Option<Time>,
}

impl Picture {
    pub fn new(rules: Rules) -> Self {
        let (radios, holds, queue, calls, last_loss, offer, hears_packets, first_heard) =
            Default::default();
        Self { rules, radios, holds, queue, calls, last_loss, offer, hears_packets, first_heard }
    }

    pub fn hold_of(&self, ssrc: Ssrc) -> Option<&Hold> {
        self.holds.iter().find(|hold| hold.ssrc == ssrc)
    }

    /// Who has been granted the floor and may still take it, and until when.
    pub fn offered(&self, now: Time) -> Option<(&Party, Time)> {
        let offer = self.offer.as_ref()?;
        let until = offer.at + self.rules.floor.t233;
        (now < until + LATE && !offer.is_declined).then_some((&offer.grantee, until))
    }

    /// The queue that a grant carries has no call types, so a waiter's is that of its request.
    pub fn rank_of(&self, waiter: &Waiter) -> Rank {
        let radio =
            waiter.ssrc.or(self.radios.of_user(&waiter.user)).and_then(|it| self.radios.get(it));
        let asked = radio.and_then(|radio| radio.asking.as_ref());
        let call_type = asked.map(|it| it.indicator.call_type()).unwrap_or_default();
        Rank { call_type, priority: waiter.priority }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let holds = self.holds.iter().map(|hold| self.lapses(hold));
        holds.chain(self.offer.as_ref().map(|offer| offer.at + self.offer_lasts())).min()
    }

    /// Ends the bursts of those who have fallen silent.
    pub fn advance(&mut self, now: Time) -> Vec<Burst> {
        let lapsed = self.holds.iter().filter(|hold| self.lapses(hold) <= now);
        let lapsed: Vec<_> = lapsed.map(|hold| (hold.ssrc, hold.last_sign)).collect();
        let bursts = lapsed.into_iter().filter_map(|(ssrc, at)| self.end(at, ssrc)).collect();
        let lasts = self.offer_lasts();
        self.offer.take_if(|offer| offer.at + lasts <= now);
        self.drop_orphans();
        bursts
    }

    pub fn end_all(&mut self, now: Time) -> Vec<Burst> {
        std::mem::take(&mut self.holds).iter().map(|hold| self.burst(hold, now)).collect()
    }

    /// TS 24.380 §7.2.3.4.4 waits for T203. That is no use once another has begun.
    fn lapses(&self, hold: &Hold) -> Time {
        let successor = self.holds.iter().find(|other| other.since > hold.last_sign);
        match (successor, hold.voice) {
            (Some(other), Voice::Packets(..)) => other.since + LATE,
            (Some(other), Voice::Silent) => other.since + self.rules.floor.t203.min(2 * LATE),
            _ if self.hears_packets => hold.last_sign + self.rules.floor.t203,
            _ => hold.last_sign + hold.limit,
        }
    }

    /// Where no voice is heard, a grantee may show only much later that it took the floor.
    fn offer_lasts(&self) -> Duration {
        if self.hears_packets { self.pending() } else { self.pending().max(self.talk_limit()) }
    }

    /// How long a grantor waits for its grantee (TS 24.380 §7.2.3.7).
    fn pending(&self) -> Duration {
        let floor = &self.rules.floor;
        floor.t205.saturating_mul(floor.c205) + floor.t233 + LATE
    }

    fn talk_limit(&self) -> Duration {
        self.rules.floor.t206 + self.rules.floor.t207
    }

    /// With no arbitrator there is no queue.
    pub(super) fn drop_orphans(&mut self) {
        if self.holds.is_empty() && self.offer.is_none() {
            self.queue.clear();
        }
    }

    /// Whether a radio with no hold has a claim that accounts for its taking the floor now.
    pub(super) fn is_awaited(&self, now: Time, ssrc: Ssrc) -> bool {
        let Some(radio) = self.radios.get(ssrc) else { return false };
        self.offer.as_ref().is_some_and(|offer| offer.grantee.ssrc == ssrc)
            || radio
                .open_request(now)
                .is_some_and(|it| radio.finished.is_none_or(|at| at <= it.last))
    }

    /// Whether what comes from it now may be from before it gave the floor up.
    pub(super) fn has_just_finished(&self, now: Time, ssrc: Ssrc) -> bool {
        let finished = self.radios.get(ssrc).and_then(|radio| radio.finished);
        finished.is_some_and(|at| now - at < LATE) && !self.is_awaited(now, ssrc)
    }

    pub(super) fn begin(&mut self, now: Time, ssrc: Ssrc, change: &mut Change) -> &mut Hold {
        let offer = self.offer.take_if(|offer| offer.grantee.ssrc == ssrc);
        let asking = self.radios.get(ssrc).and_then(|radio| radio.open_request(now)).cloned();
        let radio = self.radios.get(ssrc);
        // A grant was missed, or another has since been given one too.
        let may_be_granted =
            radio.and_then(|it| it.granted).is_some_and(|at| now - at < self.pending())
                || self.holds.iter().any(|other| now - other.last_sign < LATE);
        let Title { origin, indicator, priority } =
            title(&self.rules.floor, now, radio, offer.as_ref(), may_be_granted);
        let claimed = offer.as_ref().map(|it| it.at).max(asking.as_ref().map(|it| it.last));
        let is_prompt = claimed.is_some_and(|at| now - at <= 2 * self.rules.floor.t201);
        let hold = Hold {
            ssrc,
            since: now,
            origin,
            indicator,
            began_as: indicator,
            retyped: None,
            priority,
            is_prompt,
            was_claimed: claimed.is_some(),
            voice: Voice::Silent,
            last_sign: now,
            limit: offer.and_then(|offer| offer.limit).unwrap_or(self.talk_limit()),
        };
        if origin == Origin::Taken
            && self.holds.iter().all(|it| now - it.last_sign > ANSWERED_WITHIN)
        {
            self.offer = None;
            self.queue.clear();
        }
        if origin != Origin::Granted
            && asking.as_ref().is_none_or(|it| it.count != self.rules.floor.c201)
        {
            self.suspect_loss(now);
        }
        if self.holds.len() >= MAX_HOLDS {
            change.observations.extend(self.end(now, self.holds[0].ssrc).map(Observation::Burst));
        }
        let began = self.radios.get(ssrc).and_then(|radio| radio.stream.began);
        // With no marker, a voice that is there from the first may have begun long before.
        let is_seen = |(at, is_marked): (Time, bool)| {
            is_marked || self.first_heard.is_some_and(|first| at - first > LATE)
        };
        let is_from_start = began.is_some_and(|began| now - began.0 <= 2 * LATE && is_seen(began));
        let onset = Onset { hold: hold.clone(), asking, is_from_start };
        change.exhibits.push(Exhibit {
            at: now,
            rival: self.rival_of(ssrc),
            act: Act::Began(Box::new(onset)),
        });
        self.queue.remove(ssrc);
        self.radios.touch(now, ssrc).stray = None;
        self.holds.push_mut(hold)
    }

    /// Where there are no voice packets to count, floor control alone must show that some are lost.
    pub(super) fn suspect_loss(&mut self, now: Time) {
        if !self.hears_packets {
            self.last_loss = Some(now);
        }
    }

    pub(super) fn end(&mut self, now: Time, ssrc: Ssrc) -> Option<Burst> {
        let hold = self.holds.extract_if(.., |hold| hold.ssrc == ssrc).next()?;
        // The request that won it the floor says nothing of its next burst.
        self.radios.touch(now, ssrc).asking.take_if(|asking| asking.since <= hold.since);
        Some(self.burst(&hold, now))
    }

    pub(super) fn hold_mut(&mut self, ssrc: Ssrc) -> Option<&mut Hold> {
        self.holds.iter_mut().find(|hold| hold.ssrc == ssrc)
    }

    /// Whoever else has the floor.
    pub(super) fn rival_of(&self, ssrc: Ssrc) -> Option<Hold> {
        self.holds.iter().rfind(|hold| hold.ssrc != ssrc).cloned()
    }

    /// What `hold` has come to since it last changed its call type.
    pub(super) fn burst(&self, hold: &Hold, now: Time) -> Burst {
        let from = hold.talks_since().unwrap_or(hold.since).max(hold.retyped.unwrap_or_default());
        let to = if let Voice::Packets(_, last) = hold.voice { last } else { now };
        let (talker, call_type) = (self.radios.party(hold.ssrc), hold.held().call_type);
        let (has_voice, was_claimed) = (hold.voice != Voice::Silent, hold.was_claimed);
        Burst { talker, call_type, from, to: to.max(from), has_voice, was_claimed }
    }
}
