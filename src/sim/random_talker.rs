//! A user who presses PTT at random.

use std::time::Duration;

use serde::Deserialize;

use crate::Time;
use crate::radio::{Command, Event, Outcome};
use crate::time::ms;
use crate::toml_file::{Percent, Span};
use crate::wire::CallType;

/// The `random` table of a scenario's user.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RandomTalk {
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

impl Default for RandomTalk {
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
pub struct RandomTalker {
    random_talk: RandomTalk,
    usual: CallType,
    random: fastrand::Rng,
    is_pressed: bool,
    /// When it next presses or releases.
    pub due: Time,
}

impl RandomTalker {
    pub fn new(now: Time, random_talk: RandomTalk, usual: CallType, seed: u64) -> Self {
        let mut talker = Self {
            random_talk,
            usual,
            random: fastrand::Rng::with_seed(seed),
            is_pressed: false,
            due: now,
        };
        talker.due = now + talker.pause();
        talker
    }

    pub fn act(&mut self, now: Time) -> [Command; 2] {
        self.is_pressed ^= true;
        if !self.is_pressed {
            self.due = now + self.pause();
            return [Command::Release, Command::Cancel];
        }
        self.due = now + self.random_talk.patience.0;
        let call_type = match self.random.f64() * 100.0 - self.random_talk.emergency.0 {
            ..0.0 => CallType::Emergency,
            draw if draw < self.random_talk.imminent_peril.0 => CallType::ImminentPeril,
            _ => self.usual,
        };
        [Command::CallType(call_type), Command::Press]
    }

    pub fn note(&mut self, now: Time, event: &Event) {
        match event {
            Event::Sending { active: true, .. } if self.is_pressed => {
                let shortest = self.random_talk.shortest.0;
                let longest = self.random_talk.longest.0;
                self.due =
                    now + shortest + longest.saturating_sub(shortest).mul_f64(self.random.f64());
            }
            Event::Press { outcome: Outcome::Denied | Outcome::Preempted, .. }
                if self.is_pressed =>
            {
                self.due = now;
            }
            _ => {}
        }
    }

    /// Exponentially distributed, after a fixed pause in which the last burst's tail goes out.
    fn pause(&mut self) -> Duration {
        ms(200) + self.random_talk.every.0.mul_f64(-(1.0 - self.random.f64()).ln())
    }
}
