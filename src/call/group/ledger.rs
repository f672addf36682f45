//! What we remember beyond the standard, so that an emergency that is over stays over, and one
//! that is not is never ended by a late message. Strict mode has none of it.

use std::collections::{BTreeMap, VecDeque};

use crate::wire::{TypeChange, UserId};

/// So that made-up messages cannot fill the memory.
const MAX_CHANGES: usize = 64;
const MAX_USERS: usize = 1024;

#[derive(Debug, Default)]
pub struct Ledger {
    /// Upgrades that have ended, and ENDs that we have acted on. The newest first.
    settled: VecDeque<TypeChange>,
    /// The time of each user's latest change.
    latest: BTreeMap<UserId, u64>,
}

impl Ledger {
    pub fn note(&mut self, TypeChange { time, user, .. }: &TypeChange) {
        if self.latest.len() == MAX_USERS && !self.latest.contains_key(user) {
            self.latest.pop_first();
        }
        let latest = self.latest.entry(user.clone()).or_default();
        *latest = (*time).max(*latest);
    }

    pub fn settle(&mut self, change: &TypeChange) {
        self.note(change);
        if !self.is_settled(change) {
            self.settled.push_front(change.clone());
            self.settled.truncate(MAX_CHANGES);
        }
    }

    /// All the upgrades that this user has made so far are over.
    pub fn withdraw(&mut self, user: &UserId) {
        self.latest.entry(user.clone()).and_modify(|latest| *latest += 1);
    }

    pub fn is_settled(&self, change: &TypeChange) -> bool {
        self.settled.contains(change)
    }

    /// Whether an upgrade has ended, or its own user has made a change since.
    pub fn is_over(&self, upgrade: &TypeChange) -> bool {
        self.is_settled(upgrade) || self.latest_of(&upgrade.user) > upgrade.time
    }

    pub fn latest_of(&self, user: &UserId) -> u64 {
        self.latest.get(user).copied().unwrap_or_default()
    }
}
