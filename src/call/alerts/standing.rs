//! The alerts that stand, ours among them, in bounded memory.

use std::collections::BTreeMap;

use super::news::News;
use super::record::{Record, Sender};
use crate::wire::{AlertNumber, UserId};

/// Past this, one whose sender has vanished gives way. If there is none, the new one is not listed.
pub const MAX_ALERTS: usize = 256;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub user: UserId,
    pub(super) number: AlertNumber,
}

#[derive(Debug, Default)]
pub struct Standing {
    pub records: BTreeMap<Key, Record>,
    has_overflowed: bool,
}

impl Standing {
    pub fn of(&mut self, user: &UserId) -> impl Iterator<Item = (&Key, &mut Record)> {
        self.records.iter_mut().filter(move |(key, _)| key.user == *user)
    }

    pub fn is_ours(&self, key: &Key) -> bool {
        self.records.get(key).is_some_and(|record| record.sender == Sender::Us)
    }

    /// For when one of that user's has gone.
    pub fn cleared(&self, user: &UserId) -> Option<News> {
        let remains = self.records.iter().any(|(key, it)| key.user == *user && it.is_known());
        (!remains).then(|| News::Cleared(user.clone()))
    }

    /// Whether one more can be listed, and what the user must be told of that. Only an alert that
    /// `is_heard` displaces one that is listed, or else bulletins would bring each back in turn.
    pub fn make_room(&mut self, is_heard: bool) -> (bool, Option<News>) {
        if self.records.len() < MAX_ALERTS {
            self.has_overflowed = false;
            return (true, None);
        }
        let gives_way = |(_, it): &(_, &Record)| it.is_dismissed() || is_heard && it.is_lost();
        let weakest = self.records.iter().filter(gives_way).min_by_key(|(_, it)| it.is_listed());
        let Some((key, was_listed)) = weakest.map(|(key, it)| (key.clone(), it.is_listed())) else {
            let is_news = !std::mem::replace(&mut self.has_overflowed, true);
            return (false, is_news.then_some(News::Overflow(MAX_ALERTS)));
        };
        self.records.remove(&key);
        (true, self.cleared(&key.user).filter(|_| was_listed))
    }
}
