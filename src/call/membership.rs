//! What call control knows of our own place in a group, and what it tells of the group's calls.

use std::time::Duration;

use crate::Time;
use crate::effect::{GroupCallChange, GroupCallStatus, Outbound, Output, To};
use crate::wire::{CallMessage, CallType, GroupCallKey, GroupSignal, Streams, UserId};

/// A group call or a broadcast has a new status or type, which `user` set.
#[derive(Debug, Clone, PartialEq)]
pub struct GroupNews {
    pub status: GroupCallStatus,
    pub call_type: CallType,
    pub user: UserId,
    pub reason: GroupCallChange,
    /// Someone else has only now made it an emergency.
    pub is_alarming: bool,
}

#[derive(Debug)]
pub struct Membership {
    pub user: UserId,
    pub group_id: String,
    /// The channel's address and ports.
    pub streams: Streams,
    /// The Unix time at `Time::ZERO`.
    pub epoch: Duration,
    pub is_strict: bool,
    pub random: fastrand::Rng,
}

impl Membership {
    /// Unix time in seconds.
    pub fn clock(&self, now: Time) -> u64 {
        self.epoch.saturating_add(now.elapsed()).as_secs()
    }

    /// When something that began at `stamp` has lasted for `length`. The standard trusts that
    /// machine's clock. By default we count from now, so that no wrong clock ends an emergency.
    pub fn deadline(&self, now: Time, stamp: u64, length: Duration) -> Time {
        if !self.is_strict {
            return now + length;
        }
        now + (Duration::from_secs(stamp) + length)
            .saturating_sub(Duration::from_secs(self.clock(now)))
    }

    pub fn new_key(&mut self) -> GroupCallKey {
        GroupCallKey { id: self.random.u16(..), originator: self.user.clone() }
    }

    pub fn send(&self, signal: GroupSignal) -> Output<GroupNews> {
        Output::Send(Outbound::Call(
            To::Everyone,
            CallMessage::Group(self.group_id.clone(), signal),
        ))
    }
}
