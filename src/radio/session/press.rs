//! Follows each press to its outcomes, and times them.

use super::news::News;
use crate::Time;
use crate::effect::Outcome;
use crate::floor::Rank;

#[derive(Debug)]
struct Press {
    at: Time,
    outcome: Option<Outcome>,
}

#[derive(Debug, Default)]
pub struct Presses {
    open: Option<Press>,
}

impl Presses {
    /// A press that accepts an offer, or falls in the tail of a burst, continues the one before.
    pub fn begin(&mut self, now: Time) -> Option<News> {
        let is_new = self.open.is_none();
        self.open.get_or_insert(Press { at: now, outcome: None });
        is_new.then_some(News::Pressed)
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    pub fn is_undecided(&self) -> bool {
        self.open.as_ref().is_some_and(|press| press.outcome.is_none())
    }

    /// The news of `outcome`, unless it has been reported.
    pub fn reach(&mut self, now: Time, outcome: Outcome, rank: Rank) -> Option<News> {
        let press = self.open.as_mut()?;
        let earlier = press.outcome.replace(outcome);
        let after = now - press.at;
        if !matches!(outcome, Outcome::Queued | Outcome::Granted) {
            self.open = None;
        }
        let just_ended = earlier == Some(Outcome::Granted) && outcome == Outcome::Abandoned;
        (earlier != Some(outcome) && !just_ended).then_some(News::Press { outcome, after, rank })
    }
}
