//! A user who presses PTT at random.

use std::time::Duration;

use serde::Deserialize;

use crate::Time;
use crate::document::{Percent, Span};
use crate::radio::{Command, Event, Outcome};
use crate::time::ms;
use crate::wire::CallType;

/// The `random` table of a scenario's user.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Habit {
    /// The mean pause between bursts.
    every: Span<10>,
    /// A burst's length is even between these.
    shortest: Span,
    longest: Span,
    emergency: Percent,
    imminent_peril: Percent,
    /// How long the key is held for a floor that does not come.
    patience: Span,
}

impl Default for Habit {
    fn default() -> Self {
        Self {
            every: Span(ms(30_000)),
            shortest: Span(ms(1000)),
            longest: Span(ms(6000)),
            emergency: Percent(0.0),
            imminent_peril: Percent(0.0),
            patience: Span(ms(15_000)),
        }
    }
}

#[derive(Debug)]
pub struct Thumb {
    habit: Habit,
    usual: CallType,
    random: fastrand::Rng,
    is_down: bool,
    /// When it next moves.
    pub due: Time,
}

impl Thumb {
    pub fn new(now: Time, habit: Habit, usual: CallType, seed: u64) -> Self {
        let mut thumb =
            Self { habit, usual, random: fastrand::Rng::with_seed(seed), is_down: false, due: now };
        thumb.due = now + thumb.pause();
        thumb
    }

    pub fn act(&mut self, now: Time) -> [Command; 2] {
        self.is_down ^= true;
        if !self.is_down {
            self.due = now + self.pause();
            return [Command::Release, Command::Cancel];
        }
        self.due = now + self.habit.patience.0;
        let call_type = match self.random.f64() * 100.0 - self.habit.emergency.0 {
            ..0.0 => CallType::Emergency,
            draw if draw < self.habit.imminent_peril.0 => CallType::ImminentPeril,
            _ => self.usual,
        };
        [Command::CallType(call_type), Command::Press]
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        match event {
            Event::Sending { active: true, .. } if self.is_down => {
                let shortest = self.habit.shortest.0;
                let longest = self.habit.longest.0;
                self.due =
                    now + shortest + longest.saturating_sub(shortest).mul_f64(self.random.f64());
            }
            Event::Press { outcome: Outcome::Denied | Outcome::Preempted, .. } if self.is_down => {
                self.due = now;
            }
            _ => {}
        }
    }

    /// Exponential, after a breath in which the last burst's tail goes out.
    fn pause(&mut self) -> Duration {
        ms(200) + self.habit.every.0.mul_f64(-(1.0 - self.random.f64()).ln())
    }
}
