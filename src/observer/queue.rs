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
    pub fn is(&self, party: &Party) -> bool {
        self.is_named(party.ssrc.into(), &party.user)
    }

    fn is_named(&self, ssrc: Option<Ssrc>, user: &UserId) -> bool {
        self.ssrc.zip(ssrc).map_or(self.user == *user, |(ours, theirs)| ours == theirs)
    }
}

/// The next first.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Queue(Vec<Waiter>);

impl Queue {
    pub fn overhear(&mut self, now: Time, message: &FloorMessage) {
        match &message.body {
            Body::Granted(grant) => {
                let carried = grant.queue.iter().take(Grant::MAX_QUEUE).map(|entry| {
                    self.waiter(now, Some(entry.party.ssrc), &entry.party.user, entry.priority)
                });
                self.0 = carried.collect();
            }
            Body::PositionInfo(info) => {
                let ssrc = info.ssrc.filter(|&ssrc| ssrc != Ssrc(0));
                let waiter = self.waiter(now, ssrc, &info.queued_user, info.priority);
                self.0.retain(|other| !other.is_named(ssrc, &waiter.user));
                if info.position != Position::NOT_QUEUED {
                    let ahead = usize::from(info.position.0.saturating_sub(1));
                    self.0.insert(ahead.min(self.0.len()), waiter);
                    self.0.truncate(Grant::MAX_QUEUE);
                }
            }
            Body::Deny { .. } => self.0.retain(|waiter| waiter.user != message.user),
            Body::Release | Body::Taken => self.0.retain(|waiter| !waiter.is(&message.party())),
            Body::Request { .. } | Body::PositionRequest => {}
        }
    }

    pub fn remove(&mut self, ssrc: Ssrc) {
        self.0.retain(|waiter| waiter.ssrc != Some(ssrc));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn waiters(&self) -> &[Waiter] {
        &self.0
    }

    pub fn find(&self, party: &Party) -> Option<&Waiter> {
        self.0.iter().find(|waiter| waiter.is(party))
    }

    pub fn position(&self, party: &Party) -> Option<Position> {
        self.0.iter().position(|waiter| waiter.is(party)).map(Position::of_index)
    }

    /// One whose priority is what it was has waited since it first did.
    fn waiter(&self, now: Time, ssrc: Option<Ssrc>, user: &UserId, priority: Priority) -> Waiter {
        let earlier = self.0.iter().find(|it| it.is_named(ssrc, user) && it.priority == priority);
        Waiter { ssrc, user: user.clone(), priority, since: earlier.map_or(now, |it| it.since) }
    }
}
