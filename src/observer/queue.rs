//! The queue, as its arbitrators have told it.

use crate::Time;
use crate::wire::{Body, FloorMessage, Grant, Party, Position, Priority, Ssrc, UserId};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Waiter {
    /// Some radios name a waiter by its user ID alone.
    pub ssrc: Option<Ssrc>,
    pub user: UserId,
    /// As the arbitrator counts it, after any cap.
    pub priority: Priority,
    pub since: Time,
}

impl Waiter {
    pub fn party(&self) -> Party {
        Party { ssrc: self.ssrc.unwrap_or(Ssrc(0)), user: self.user.clone() }
    }

    pub fn is(&self, party: &Party) -> bool {
        self.is_named(party.ssrc.into(), &party.user)
    }

    fn is_named(&self, ssrc: Option<Ssrc>, user: &UserId) -> bool {
        self.ssrc.zip(ssrc).map_or(self.user == *user, |(ours, theirs)| ours == theirs)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Queue {
    /// The next first.
    waiters: Vec<Waiter>,
    /// The last arbitrator to tell its first waiter 0.
    counts_from_zero: Option<Ssrc>,
}

impl Queue {
    pub fn overhear(&mut self, now: Time, message: &FloorMessage) {
        match &message.body {
            Body::Granted(grant) => {
                let carried = grant.queue.iter().take(Grant::MAX_QUEUE).map(|entry| {
                    self.waiter(now, Some(entry.party.ssrc), &entry.party.user, entry.priority)
                });
                self.waiters = carried.collect();
            }
            Body::PositionInfo(info) => {
                let ssrc = info.ssrc.filter(|&ssrc| ssrc != Ssrc(0));
                let waiter = self.waiter(now, ssrc, &info.queued_user, info.priority);
                self.waiters.retain(|other| !other.is_named(ssrc, &waiter.user));
                if info.position != Position::NOT_QUEUED {
                    if info.position == Position(0) {
                        self.counts_from_zero = Some(message.sender);
                    }
                    let ahead =
                        usize::from(self.counted_from_one(message.sender, info.position).0 - 1);
                    self.waiters.insert(ahead.min(self.waiters.len()), waiter);
                    self.waiters.truncate(Grant::MAX_QUEUE);
                }
            }
            Body::Deny { .. } => self.waiters.retain(|waiter| waiter.user != message.user),
            Body::Release | Body::Taken => {
                self.waiters.retain(|waiter| !waiter.is(&message.party()))
            }
            Body::Request { .. } | Body::PositionRequest => {}
        }
    }

    /// The place that `arbitrator` means by `told`.
    pub fn counted_from_one(&self, arbitrator: Ssrc, told: Position) -> Position {
        let is_from_zero = self.counts_from_zero == Some(arbitrator) && told != Position::NOT_TOLD;
        if is_from_zero { Position::of_index(told.0.into()) } else { told.counted_from_one() }
    }

    pub fn remove(&mut self, ssrc: Ssrc) {
        self.waiters.retain(|waiter| waiter.ssrc != Some(ssrc));
    }

    pub fn clear(&mut self) {
        self.waiters.clear();
    }

    pub fn waiters(&self) -> &[Waiter] {
        &self.waiters
    }

    pub fn find(&self, party: &Party) -> Option<&Waiter> {
        self.waiters.iter().find(|waiter| waiter.is(party))
    }

    pub fn position(&self, party: &Party) -> Option<Position> {
        self.waiters.iter().position(|waiter| waiter.is(party)).map(Position::of_index)
    }

    /// One whose priority is what it was has waited since it first did.
    fn waiter(&self, now: Time, ssrc: Option<Ssrc>, user: &UserId, priority: Priority) -> Waiter {
        let earlier =
            self.waiters.iter().find(|it| it.is_named(ssrc, user) && it.priority == priority);
        Waiter { ssrc, user: user.clone(), priority, since: earlier.map_or(now, |it| it.since) }
    }
}
