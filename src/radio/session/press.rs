//! Follows each press to its outcomes, and times them.

use crate::Time;
use crate::effect::{Effect, Event, Outcome};
use crate::floor::Rank;
use crate::time::millis;

#[derive(Debug)]
struct Press {
    number: u32,
    at: Time,
    outcome: Option<Outcome>,
}

#[derive(Debug, Default)]
pub struct Presses {
    open: Option<Press>,
}

impl Presses {
    /// A press that accepts an offer, or falls in the tail of a burst, continues the one before.
    /// `count` is of the presses in all sessions.
    pub fn begin(&mut self, now: Time, count: &mut u32) {
        if self.open.is_none() {
            *count += 1;
            self.open = Some(Press { number: *count, at: now, outcome: None });
        }
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn is_undecided(&self) -> bool {
        self.open.as_ref().is_some_and(|press| press.outcome.is_none())
    }

    /// The event for `outcome`, unless it has been reported.
    pub fn reach(&mut self, now: Time, outcome: Outcome, rank: Rank) -> Option<Effect> {
        let press = self.open.as_mut()?;
        let earlier = press.outcome.replace(outcome);
        let number = press.number;
        let after_ms = millis(now - press.at);
        if !matches!(outcome, Outcome::Queued | Outcome::Granted) {
            self.open = None;
        }
        let just_ended = earlier == Some(Outcome::Granted) && outcome == Outcome::Abandoned;
        (earlier != Some(outcome) && !just_ended)
            .then(|| Event::Press { number, outcome, after_ms, rank }.into())
    }
}
