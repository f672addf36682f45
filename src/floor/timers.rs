//! The timers of TS 24.380 §11.1.2, as a table of deadlines.

use std::time::Duration;

use crate::Time;

/// A floor control timer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Timer {
    /// Repeats a Floor Request.
    T201,
    /// Ends a burst whose media has stopped.
    T203,
    /// Repeats a Floor Queue Position Request.
    T204,
    /// Repeats a Floor Granted.
    T205,
    /// Warns the talker that time is nearly up.
    T206,
    /// Cuts the talker off after that warning.
    T207,
    /// Ends a call in which nobody talks.
    T230,
    /// Withdraws a floor that was offered and not taken.
    T233,
}

impl Timer {
    /// Every timer, in the order of their numbers.
    const ALL: [Self; 8] = [
        Self::T201,
        Self::T203,
        Self::T204,
        Self::T205,
        Self::T206,
        Self::T207,
        Self::T230,
        Self::T233,
    ];
}

/// A running timer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Countdown {
    /// Which one.
    pub timer: Timer,
    /// When it expires.
    pub deadline: Time,
    /// How long it runs in all.
    pub length: Duration,
    /// The counter that goes with it in this state.
    pub counter: Option<Counter>,
}

/// A counter of TS 24.380 §11.2.2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counter {
    /// Such as `C201`.
    pub name: &'static str,
    /// It starts at 1.
    pub count: u32,
    /// Its upper limit.
    pub limit: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Timers([Option<Time>; Timer::ALL.len()]);

impl Timers {
    pub fn set(&mut self, timer: Timer, deadline: Time) {
        self.0[timer as usize] = Some(deadline);
    }

    pub fn stop(&mut self, timer: Timer) {
        self.0[timer as usize] = None;
    }

    pub fn is_running(&self, timer: Timer) -> bool {
        self.0[timer as usize].is_some()
    }

    pub fn running(&self) -> impl Iterator<Item = (Timer, Time)> {
        Timer::ALL.into_iter().zip(self.0).filter_map(|(timer, deadline)| Some((timer, deadline?)))
    }

    pub fn next(&self) -> Option<(Timer, Time)> {
        self.running().min_by_key(|&(_, deadline)| deadline)
    }
}
