//! One radio's time on the floor.

use std::time::Duration;

use super::ruling::Held;
use crate::Time;
use crate::wire::{Indicator, Priority, Ssrc};

/// The lowest and the highest that a priority may be, going by what was heard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bounds {
    pub lowest: Priority,
    pub highest: Priority,
}

impl Bounds {
    pub fn exactly(priority: Priority) -> Self {
        Self { lowest: priority, highest: priority }
    }

    pub fn unknown() -> Self {
        Self { lowest: Priority::default(), highest: Priority::MAX }
    }

    pub fn best_guess(self) -> Option<Priority> {
        (self != Self::unknown()).then_some(self.highest)
    }

    pub fn or(self, other: Priority) -> Self {
        Self { lowest: self.lowest.min(other), highest: self.highest.max(other) }
    }
}

/// How a radio was seen to come by the floor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// It asked, and nobody stopped it.
    Taken,
    Granted,
    /// It never asked, or something was missed that would have shown its rank.
    Unseen,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Voice {
    Silent,
    /// When the first packet came, and the last.
    Packets(Time, Time),
    /// A log says that it has gone on since then.
    Told(Time),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hold {
    pub ssrc: Ssrc,
    pub since: Time,
    pub origin: Origin,
    /// Unset until a message has said.
    pub indicator: Option<Indicator>,
    pub began_as: Option<Indicator>,
    /// When it last changed its call type.
    pub retyped: Option<Time>,
    pub priority: Bounds,
    /// It began so soon after its grant or request that no other can have come between.
    pub is_prompt: bool,
    /// A request or a grant was heard before it.
    pub was_claimed: bool,
    pub voice: Voice,
    /// When it last showed that it has the floor.
    pub last_sign: Time,
    /// T206 and T207, or what its grant said.
    pub limit: Duration,
}

impl Hold {
    pub fn held(&self) -> Held {
        let call_type = self.indicator.unwrap_or_default().call_type();
        Held { call_type, priority: self.priority.best_guess() }
    }

    pub fn talks_since(&self) -> Option<Time> {
        match self.voice {
            Voice::Silent => None,
            Voice::Packets(first, _) | Voice::Told(first) => Some(first),
        }
    }

    /// TS 24.380 §7.2.3.5.2 †: the talk limit runs from the first media.
    pub fn ends_by(&self) -> Time {
        self.talks_since().unwrap_or(self.since) + self.limit
    }
}
