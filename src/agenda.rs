//! Things to do, by time. Those of equal time keep their order.

use std::collections::{BTreeMap, VecDeque};

use crate::Time;

#[derive(Debug)]
pub struct Agenda<T>(BTreeMap<Time, VecDeque<T>>);

impl<T> Default for Agenda<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Agenda<T> {
    pub fn add(&mut self, at: Time, job: T) {
        self.0.entry(at).or_default().push_back(job);
    }

    pub fn next_time(&self) -> Option<Time> {
        self.0.keys().next().copied()
    }

    /// The first job that is due by `until`.
    pub fn take(&mut self, until: Time) -> Option<(Time, T)> {
        let mut first = self.0.first_entry().filter(|first| *first.key() <= until)?;
        let taken = (*first.key(), first.get_mut().pop_front()?);
        if first.get().is_empty() {
            first.remove();
        }
        Some(taken)
    }
}
