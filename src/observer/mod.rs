//! What happens on a channel, rebuilt from what one place hears of it. No IO and no clock.
//!
//! The `picture` says who talks and who waits, and follows each message at once. The `judge` holds
//! each message against the standard a moment later, when whatever it overtook has arrived too.
//! `docs/observer.md` says what counts as proof.

mod calls;
mod departure;
mod exhibit;
mod heard;
mod hold;
mod judge;
mod observation;
mod picture;
mod queue;
mod radios;
mod ruling;
mod stream;
#[cfg(test)]
mod tests;

pub use departure::{Departure, Finding, Level};
pub use heard::{CallSignal, Heard, LATE};
pub use hold::Hold;
pub use judge::HINDSIGHT;
pub use observation::{Burst, Indication, Observation, Seen};
pub use picture::Picture;
pub use queue::Queue;
pub use radios::unnamed;
pub use ruling::{Held, Rules, Ruling, Soundness, by_the_standard};

use self::judge::Judge;
use crate::time::{Time, earliest};

#[derive(Debug)]
pub struct Observer {
    picture: Picture,
    judge: Judge,
}

impl Observer {
    pub fn new(rules: Rules) -> Self {
        Self { picture: Picture::new(rules), judge: Judge::default() }
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    #[must_use]
    pub fn hear(&mut self, now: Time, heard: Heard) -> Vec<Observation> {
        let mut observations = self.advance(now);
        let change = self.picture.hear(now, heard);
        observations.extend(change.observations);
        change.exhibits.into_iter().for_each(|exhibit| self.judge.admit(exhibit));
        observations
    }

    /// Does whatever is due by `now`, each thing at its own time.
    #[must_use]
    pub fn advance(&mut self, now: Time) -> Vec<Observation> {
        let mut observations = Vec::new();
        while let Some(due) = self.next_deadline().filter(|&due| due <= now) {
            observations.extend(self.judge.advance(due, &self.picture));
            observations.extend(self.picture.advance(due).into_iter().map(Observation::Burst));
        }
        observations
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.picture.next_deadline(), self.judge.next_deadline()])
    }

    /// Nothing more will be heard, so all that waits is judged, and each burst ends.
    #[must_use]
    pub fn finish(&mut self, now: Time) -> Vec<Observation> {
        let mut observations = self.advance(now);
        observations.extend(self.judge.advance(now + HINDSIGHT, &self.picture));
        observations.extend(self.picture.end_all(now).into_iter().map(Observation::Burst));
        observations
    }
}
