//! The requests that wait for the floor, and the arbitrator's answers about them.

use super::context::Context;
use super::{Claim, Effect, Rank, Rule, Verdict};
use crate::wire::{
    Body, Cause, Grant, Party, Position, PositionInfo, Priority, QueueEntry, Ssrc, UserId,
};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Waiter {
    claim: Claim,
    /// The place that it last heard of.
    told: Option<Position>,
}

/// Ordered by rank, then by arrival. The queue passes from talker to talker in Floor Granted.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Queue(Vec<Waiter>);

impl Queue {
    /// Takes over the queue that a Floor Granted carries. That has no call types, so they come
    /// from the requests that we overheard.
    pub fn carried(cx: &Context, entries: &[QueueEntry]) -> Self {
        let mut queue = Self::default();
        for (index, entry) in entries.iter().take(Grant::MAX_QUEUE).enumerate() {
            let ssrc = entry.party.ssrc;
            if ssrc != cx.me.ssrc && queue.index_of(ssrc).is_none() {
                let indicator =
                    cx.weigh(&entry.party.user, cx.arbitrators.describe(ssrc).indicator);
                let claim =
                    Claim { party: entry.party.clone(), priority: entry.priority, indicator };
                queue.0.push(Waiter { claim, told: Some(Position::of_index(index)) });
            }
        }
        queue
    }

    pub fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.0.iter().map(|waiter| &waiter.claim)
    }

    pub fn entries(&self) -> Vec<QueueEntry> {
        self.claims()
            .map(|claim| QueueEntry { party: claim.party.clone(), priority: claim.priority })
            .collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pop(&mut self) -> Option<Claim> {
        (!self.is_empty()).then(|| self.0.remove(0).claim)
    }

    pub fn remove(&mut self, ssrc: Ssrc) {
        self.0.retain(|waiter| waiter.claim.party.ssrc != ssrc);
    }

    /// Puts `claim` first, denying the last waiter if that leaves it no place.
    pub fn push_front(&mut self, cx: &mut Context, claim: Claim) {
        self.0.insert(0, Waiter { claim, told: None });
        self.deny_overflow(cx);
    }

    /// TS 24.380 §7.2.3.5.4: queues or denies a request that does not pre-empt `talker`.
    pub fn admit(&mut self, cx: &mut Context, request: Claim, talker: Rank) {
        let verdict = match self.place(cx, &request) {
            Ok(index) => {
                self.tell(cx, index, request.party.user.clone());
                self.deny_overflow(cx);
                Verdict::Queued { position: Position::of_index(index) }
            }
            Err(cause) => {
                cx.deny(request.party.user.clone(), cause);
                Verdict::Denied { cause }
            }
        };
        cx.emit(Effect::Ruled { request, against: talker, verdict });
    }

    /// TS 24.380 §7.2.3.5.8 †. One who is not queued is told the talker's own priority, which
    /// §7.2.3.5.16 needs to settle a conflict.
    pub fn answer(&mut self, cx: &mut Context, asker: &Party, talker: Priority) {
        let user = cx.me.user.clone();
        match self.index_of(asker.ssrc) {
            Some(index) => self.tell(cx, index, user),
            None => send_info(cx, user, asker, Position::NOT_QUEUED, talker),
        }
    }

    /// TS 24.380 §7.2.3.5.16: tells each waiter that this queue is no more.
    pub fn dissolve(self, cx: &mut Context, winner: Priority) {
        for claim in self.claims() {
            send_info(cx, cx.me.user.clone(), &claim.party, Position::NOT_QUEUED, winner);
        }
    }

    /// Tells each waiter whose place has changed. Only recovery rule R8 does.
    pub fn tell_changes(&mut self, cx: &mut Context) {
        for index in 0..self.0.len() {
            if self.0[index].told != Some(Position::of_index(index)) {
                self.tell(cx, index, cx.me.user.clone());
            }
        }
    }

    /// In order, so that whoever overhears it can put the queue together.
    pub fn tell_all(&mut self, cx: &mut Context) {
        self.0.iter_mut().for_each(|waiter| waiter.told = None);
        self.tell_changes(cx);
    }

    fn index_of(&self, ssrc: Ssrc) -> Option<usize> {
        self.claims().position(|claim| claim.party.ssrc == ssrc)
    }

    fn place(&mut self, cx: &mut Context, request: &Claim) -> Result<usize, Cause> {
        let ranking = cx.ranking();
        let key = |claim: &Claim| ranking.key(claim.rank());
        let earlier = self.index_of(request.party.ssrc).map(|index| (index, self.0.remove(index)));
        if cx.settings.queue == 0 || !request.indicator.supports_queueing() {
            return Err(Cause::FLOOR_TAKEN);
        }
        if earlier.is_none() && self.0.len() >= cx.settings.queue {
            // Recovery rule R1: a more urgent call takes the last place. The standard's ranking
            // gives every call the same urgency, so there the queue is simply full.
            if self.claims().last().is_none_or(|last| key(last).0 >= key(request).0) {
                return Err(Cause::QUEUE_FULL);
            }
            cx.emit(Effect::Recovered(Rule::R1));
        }
        let index = match earlier {
            Some((index, waiter)) if key(&waiter.claim) == key(request) => index,
            _ => self.claims().take_while(|claim| key(claim) >= key(request)).count(),
        };
        self.0.insert(index, Waiter { claim: request.clone(), told: None });
        Ok(index)
    }

    fn deny_overflow(&mut self, cx: &mut Context) {
        let places = cx.settings.queue.min(self.0.len());
        let cause = if places == 0 { Cause::FLOOR_TAKEN } else { Cause::QUEUE_FULL };
        for waiter in self.0.split_off(places) {
            cx.deny(waiter.claim.party.user, cause);
        }
    }

    fn tell(&mut self, cx: &mut Context, index: usize, user: UserId) {
        let waiter = &mut self.0[index];
        let position = Position::of_index(index);
        waiter.told = Some(position);
        send_info(cx, user, &waiter.claim.party, position, waiter.claim.priority);
    }
}

fn send_info(cx: &mut Context, user: UserId, to: &Party, position: Position, priority: Priority) {
    let info = PositionInfo::new(to.clone(), position, priority);

    cx.send_naming(user, cx.indicator(), Body::PositionInfo(info));
}
