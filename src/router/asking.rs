//! When we ask another radio for an answer: soon and often while one is needed, and else to keep
//! the link alive.

use std::time::Duration;

use crate::time::{Time, ms};

/// Between exchanges on a link that carries unicast, and on one that does not. The second is
/// shorter than a firewall's memory.
pub const KEEPALIVE: Duration = ms(2500);
pub const IDLE_KEEPALIVE: Duration = ms(20_000);
/// Every pair exchanges them, so past this many links the interval grows with the square.
const FEW_LINKS: f64 = 10.0;
/// Only one side need ask, so the other waits this much longer.
const YIELD: Duration = ms(250);
const FIRST_RETRY: Duration = ms(40);
/// How often an address that has proved nothing is tried in quick succession, and then how seldom.
const STRANGER_TRIES: u32 = 6;
const STRANGER_RETRY: Duration = ms(5000);
/// A proved one is tried this often for as long as voice is repaired. After that it is tried each
/// second while we have voice for it, and else as for a keepalive.
const MEMBER_TRIES: u32 = 30;
const MEMBER_RETRY: Duration = ms(160);
pub const WHILE_OWED: Duration = ms(1000);

/// Why we ask.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It has yet to prove its address.
    Proof,
    /// At once; and if it stays away, `every` so often.
    Answer { every: Duration },
    /// There is no hurry.
    Keepalive { every: Duration },
}

/// How long a link that carries unicast may rest, on a channel with so many links.
#[derive(Debug, Clone, Copy)]
pub struct Pace {
    /// For the side that leads. It is drawn at random, so that the links do not all stir at once.
    pub leading: Duration,
    pub longest: Duration,
}

impl Pace {
    pub fn among(links: usize, random: &mut fastrand::Rng) -> Self {
        let mean =
            KEEPALIVE.mul_f64((links as f64 / FEW_LINKS).powi(2)).clamp(KEEPALIVE, IDLE_KEEPALIVE);
        let spread = 2 * mean.saturating_sub(KEEPALIVE);
        Self { leading: KEEPALIVE + spread.mul_f64(random.f64()), longest: KEEPALIVE + spread }
    }
}

#[derive(Debug, Default)]
pub struct Asking {
    /// Of the two sides, we are the one that begins a keepalive.
    pub leads: bool,
    /// What we want of it has changed since it last answered.
    pub is_urgent: bool,
    /// It is to be asked once, whatever else is due.
    pub is_probed: bool,
    /// When it last answered, or was answered.
    pub exchanged: Time,
    /// We have asked since it last answered, this often, and last at this time.
    tries: u32,
    pub asked: Time,
    round_trip: Duration,
}

impl Asking {
    /// If it was the other radio that spoke first, the retries are left to that one.
    pub fn new(now: Time, leads: bool, we_spoke_first: bool) -> Self {
        let (tries, asked) = if we_spoke_first { (0, Time::ZERO) } else { (STRANGER_TRIES, now) };
        Self { leads, exchanged: now, tries, asked, ..Self::default() }
    }

    pub fn is_answered(&self) -> bool {
        self.tries < MEMBER_TRIES
    }

    /// How long a NACK is given to be answered.
    pub fn nack_retry(&self) -> Duration {
        self.round_trip.mul_f32(1.5).clamp(ms(5), ms(200))
    }

    /// The quick tries begin anew: at once, or else `from` then.
    pub fn begin_again(&mut self, from: Option<Time>) {
        (self.tries, self.asked) = (0, from.unwrap_or(self.asked));
    }

    pub fn note_asked(&mut self, now: Time) {
        (self.tries, self.asked, self.is_probed) = (self.tries.saturating_add(1), now, false);
    }

    pub fn note_answer(&mut self, now: Time) {
        (self.is_urgent, self.exchanged) = (false, now);
        if self.tries == 1 {
            self.round_trip = now - self.asked;
        }
        if !self.is_answered() {
            self.tries = 0;
        }
    }

    pub fn review(&mut self, need: Need) {
        if matches!(need, Need::Keepalive { .. }) && self.exchanged >= self.asked {
            self.tries = 0;
        }
    }

    pub fn due(&self, need: Need) -> Time {
        let backoff = || FIRST_RETRY * 2_u32.pow(self.tries.min(STRANGER_TRIES) - 1);
        match (self.tries, need) {
            _ if self.is_probed => self.asked,
            (0, Need::Keepalive { every }) => {
                self.exchanged + every + if self.leads { Duration::ZERO } else { YIELD }
            }
            (0, _) => self.asked,
            (..STRANGER_TRIES, Need::Proof) => self.asked + backoff(),
            (_, Need::Proof) => self.asked + STRANGER_RETRY,
            (..MEMBER_TRIES, _) => self.asked + backoff().min(MEMBER_RETRY),
            (_, Need::Answer { every } | Need::Keepalive { every }) => self.asked + every,
        }
    }
}
