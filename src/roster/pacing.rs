//! When to send RTCP: RFC 3550 §6.3, and a few early reports in the manner of RFC 4585 §3.5.

use std::time::Duration;

use crate::Time;
use crate::time::ms;
use crate::wire::IP_AND_UDP_HEADERS;

/// §6.2: 5 % of a 64 kbit/s session, of which receivers share three quarters.
const OCTETS_A_SECOND: f64 = 64_000.0 / 8.0 * 0.05 * 0.75;
const MINIMUM: Duration = ms(5000);
/// The RFC has none. This one bounds how long made-up members linger.
const MAXIMUM: Duration = ms(300_000);
/// A newcomer greets the channel this often, in case a greeting or an answer is lost.
const HELLOS: u8 = 3;
const BETWEEN_HELLOS: Duration = ms(600);
/// Early reports are spread over this long for each member, up to a limit, and are never closer
/// together than that.
const SPREAD_EACH: Duration = ms(20);
const MAX_SPREAD: Duration = ms(400);
/// In a larger group nobody reports early, since all would do so at once.
pub const MAX_REPORTING_EARLY: usize = 256;

#[derive(Debug)]
pub struct Pacing {
    random: fastrand::Rng,
    average_size: f64,
    hellos_left: u8,
    last: Time,
    due: Time,
    /// An early report does not move this, or all who answer one greeting would then fall silent together.
    regular: Time,
    is_early: bool,
}

impl Pacing {
    pub fn new(now: Time, random: fastrand::Rng) -> Self {
        Self {
            random,
            average_size: 100.0,
            hellos_left: HELLOS,
            last: now,
            due: now,
            regular: now,
            is_early: true,
        }
    }

    pub fn due(&self) -> Time {
        self.due
    }

    pub fn is_greeting(&self) -> bool {
        self.hellos_left > 0
    }

    /// §6.3.1: the interval before it is randomised.
    pub fn interval(&self, members: usize) -> Duration {
        Duration::from_secs_f64(members as f64 * self.average_size / OCTETS_A_SECOND)
            .clamp(MINIMUM, MAXIMUM)
    }

    /// §6.3.3
    pub fn note_size(&mut self, octets: usize) {
        self.average_size += ((octets + IP_AND_UDP_HEADERS) as f64 - self.average_size) / 16.0;
    }

    pub fn greet(&mut self, now: Time) {
        self.hellos_left = HELLOS;
        self.due = now;
        self.is_early = true;
    }

    pub fn greet_once(&mut self, now: Time) {
        self.hellos_left = self.hellos_left.max(1);
        self.due = now;
    }

    pub fn send_now(&mut self, now: Time) {
        self.due = now;
    }

    pub fn report_soon(&mut self, now: Time, members: usize) {
        if !self.is_early && members <= MAX_REPORTING_EARLY {
            self.is_early = true;
            let spread = MAX_SPREAD.min(SPREAD_EACH * (members as u32 + 1));
            self.due =
                self.due.min(now.max(self.last + spread) + spread.mul_f64(self.random.f64()));
        }
    }

    pub fn sent(&mut self, now: Time, members: usize) {
        self.hellos_left = self.hellos_left.saturating_sub(1);
        if self.regular <= now {
            self.regular = now + self.interval(members).mul_f64(0.5 + self.random.f64());
        }
        self.is_early = false;
        self.last = now;
        self.due = if self.is_greeting() { now + BETWEEN_HELLOS } else { self.regular };
    }
}
