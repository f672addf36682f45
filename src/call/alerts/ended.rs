//! The alerts that are over, remembered so that a radio which missed the end cannot bring one back.

use std::collections::VecDeque;
use std::time::Duration;

use super::record::{Age, soon};
use super::standing::Key;
use crate::call::Context;
use crate::time::{Time, earliest};
use crate::wire::{AlertNumber, Bulletin};

const REMEMBERED: usize = 256;

#[derive(Debug)]
struct End {
    key: Key,
    age: Age,
    /// Set while someone is to be told.
    bulletin_due: Option<Time>,
}

/// The oldest first.
#[derive(Debug, Default)]
pub struct Ended(VecDeque<End>);

impl Ended {
    /// It ended so long `ago`. Whoever says so has spared us a bulletin.
    pub fn note(&mut self, now: Time, key: &Key, ago: Duration) {
        let known = self.0.iter().position(|it| it.key == *key).and_then(|at| self.0.remove(at));
        let ago = known.map_or(ago, |known| known.age.at(now).min(ago));
        if self.0.len() >= REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back(End { key: key.clone(), age: Age::new(now, ago), bulletin_due: None });
    }

    /// Whether an alert that is said to stand, at this `age`, is in fact over. The channel is then
    /// soon told so.
    pub fn contradicts(&mut self, cx: &mut Context, key: &Key, age: Duration) -> bool {
        let now = cx.now;
        let is_its_end =
            |end: &&mut End| end.key == *key && key.may_have_ended(age, end.age.at(now));
        let Some(end) = self.0.iter_mut().find(is_its_end) else { return false };
        end.bulletin_due.get_or_insert_with(|| soon(cx));
        true
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest(self.0.iter().map(|end| end.bulletin_due))
    }

    /// Those that are due.
    pub fn bulletins(&mut self, now: Time) -> impl Iterator<Item = (Key, Bulletin)> {
        self.0.iter_mut().filter_map(move |End { key, age, bulletin_due }| {
            bulletin_due.take_if(|due| *due <= now)?;
            Some((key.clone(), Bulletin { number: key.number, age: age.at(now), standing: None }))
        })
    }
}

impl Key {
    /// Whether an end so long `ago` is that of the alert of this `age`. Without a number, only the
    /// times tell one alert from the next.
    pub(super) fn may_have_ended(&self, age: Duration, ago: Duration) -> bool {
        self.number != AlertNumber::NONE || age > ago
    }
}
