//! The configuration of floor control.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::Timer;
use crate::time::ms;
use crate::wire::{Grant, Priority, UserId};

/// Timers (TS 24.380 §11.1.2), counters (§11.2.2) and policy. The defaults are the standard's.
///
/// Counters start at 1, so a limit is a number of transmissions. A timer runs for at least a
/// millisecond, and the queue has at most [`Grant::MAX_QUEUE`] places.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Settings {
    /// Follow the standard to the letter, without the recovery rules.
    pub strict: bool,
    /// Places in the queue. With none, requests are denied and the F bit is clear.
    pub queue: usize,
    /// `<num-levels-priority-hierarchy>`: the highest priority that anyone gets.
    pub priority_levels: Priority,
    /// `<user-priority>`: the highest priority that each listed member gets. The ID `*` stands for
    /// everyone who is not listed.
    pub members: BTreeMap<UserId, Priority>,
    /// Who may make emergency calls. Without a list, everyone may. Anyone else's count as normal.
    pub emergency_users: Option<BTreeSet<UserId>>,
    /// The same, for calls in imminent peril.
    pub imminent_peril_users: Option<BTreeSet<UserId>>,
    /// See [`Timer::T201`].
    pub t201: Duration,
    /// See [`Timer::T203`].
    pub t203: Duration,
    /// See [`Timer::T204`].
    pub t204: Duration,
    /// See [`Timer::T205`].
    pub t205: Duration,
    /// See [`Timer::T206`].
    pub t206: Duration,
    /// See [`Timer::T207`].
    pub t207: Duration,
    /// See [`Timer::T230`].
    pub t230: Duration,
    /// T230 in a private call, if that differs.
    pub t230_private: Option<Duration>,
    /// See [`Timer::T233`].
    pub t233: Duration,
    /// Floor Requests sent before an idle floor is taken.
    pub c201: u32,
    /// Floor Queue Position Requests sent before giving up.
    pub c204: u32,
    /// Floor Granted messages sent for one grant.
    pub c205: u32,
    /// Packets from a second talker that make a conflict.
    pub c20x: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            strict: false,
            queue: 8,
            priority_levels: Priority::MAX,
            members: BTreeMap::new(),
            emergency_users: None,
            imminent_peril_users: None,
            t201: ms(40),
            t203: ms(4000),
            t204: ms(80),
            t205: ms(80),
            t206: ms(27_000),
            t207: ms(3000),
            t230: ms(600_000),
            t230_private: None,
            t233: ms(3000),
            c201: 3,
            c204: 3,
            c205: 4,
            c20x: 50,
        }
    }
}

impl Settings {
    /// A timer of no length would expire for ever without time passing.
    pub(super) fn within_limits(mut self) -> Self {
        let Self { t201, t203, t204, t205, t206, t207, t230, t230_private, t233, .. } = &mut self;
        for length in
            [t201, t203, t204, t205, t206, t207, t230, t233].into_iter().chain(t230_private)
        {
            *length = (*length).max(ms(1));
        }
        self.queue = self.queue.min(Grant::MAX_QUEUE);
        self
    }

    /// How long `timer` runs.
    pub(crate) fn length(&self, timer: Timer) -> Duration {
        match timer {
            Timer::T201 => self.t201,
            Timer::T203 => self.t203,
            Timer::T204 => self.t204,
            Timer::T205 => self.t205,
            Timer::T206 => self.t206,
            Timer::T207 => self.t207,
            Timer::T230 => self.t230,
            Timer::T233 => self.t233,
        }
    }
}
