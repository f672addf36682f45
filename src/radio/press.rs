//! Follows each press to its outcomes, and times them.

use super::{Event, Outcome};
use crate::Time;
use crate::floor::Rank;
use crate::time::millis;

#[derive(Debug)]
struct Press {
    at: Time,
    outcome: Option<Outcome>,
}

#[derive(Debug, Default)]
pub struct Presses {
    count: u32,
    open: Option<Press>,
}

impl Presses {
    /// A press that accepts an offer, or falls in the tail of a burst, continues the one before.
    pub fn begin(&mut self, now: Time) {
        if self.open.is_none() {
            self.count += 1;
            self.open = Some(Press { at: now, outcome: None });
        }
    }

    pub fn is_undecided(&self) -> bool {
        self.open.as_ref().is_some_and(|press| press.outcome.is_none())
    }

    /// The event for `outcome`, if it is news.
    pub fn reach(&mut self, now: Time, outcome: Outcome, rank: Rank) -> Option<Event> {
        let press = self.open.as_mut()?;
        let earlier = press.outcome.replace(outcome);
        let after_ms = millis(now - press.at);
        if !matches!(outcome, Outcome::Queued | Outcome::Granted) {
            self.open = None;
        }
        let just_ended = earlier == Some(Outcome::Granted) && outcome == Outcome::Abandoned;
        (earlier != Some(outcome) && !just_ended).then_some(Event::Press {
            number: self.count,
            outcome,
            after_ms,
            rank,
        })
    }
}
