//! How well one member's multicast reaches us, which decides whether we ask it for unicast.
//!
//! Its reports and its link messages both carry its clock. A report that took longer than the
//! quickest recent link message was held back on the way.

use std::collections::VecDeque;
use std::time::Duration;

use crate::effect::Multicast;
use crate::time::{Time, ms};
use crate::wire::SeqNo;

/// More than a busy machine adds, and a quarter of the shortest beacon interval.
const LATE_MS: i32 = 25;
const REPORTS: usize = 8;
/// Few, so that the drift between the two clocks does not add up.
const LINK_MESSAGES: usize = 4;
/// A member that we met by its beacon gets this long to be heard by multicast.
const GRACE: Duration = ms(100);
/// This many signs of loss, each soon after the last, make multicast lossy for a minute. A lost
/// packet gives two: its gap, and its repair.
const LOSSES: u32 = 4;
const BETWEEN_LOSSES: Duration = ms(3000);
const LOSSY_FOR: Duration = ms(60_000);

#[derive(Debug)]
pub struct Health {
    /// Our clock less the member's, in milliseconds, as each arrived. The newest first.
    reports: VecDeque<i32>,
    link_messages: VecDeque<i32>,
    is_late: bool,
    /// When multicast will count as absent, unless more comes. Unset once it does.
    expected_by: Option<Time>,
    last_voice: Option<SeqNo>,
    /// The signs of loss in a row, and when the last was.
    losses: (u32, Time),
    lossy_until: Time,
}

impl Health {
    pub fn new(now: Time) -> Self {
        Self {
            reports: VecDeque::new(),
            link_messages: VecDeque::new(),
            is_late: false,
            expected_by: Some(now + GRACE),
            last_voice: None,
            losses: (0, now),
            lossy_until: Time::ZERO,
        }
    }

    pub fn verdict(&self, now: Time) -> Multicast {
        match self.expected_by {
            None => Multicast::Absent,
            _ if self.is_late => Multicast::Late,
            _ if now < self.lossy_until => Multicast::Lossy,
            _ => Multicast::Good,
        }
    }

    /// The most that multicast has lately been held back.
    pub fn lateness(&self) -> Duration {
        ms(self.latenesses().max().unwrap_or(0).clamp(0, 1000) as u64)
    }

    /// Multicast came. Reports are `interval` apart, give or take half.
    pub fn note_multicast(&mut self, now: Time, interval: Duration) {
        self.expected_by = Some(now + interval.mul_f32(2.5));
    }

    pub fn note_report(&mut self, now: Time, clock: u32) {
        self.reports.push_front(transit(now, clock));
        self.reports.truncate(REPORTS);
        self.judge();
    }

    pub fn note_link_message(&mut self, now: Time, clock: u32) {
        self.link_messages.push_front(transit(now, clock));
        self.link_messages.truncate(LINK_MESSAGES);
        self.judge();
    }

    /// Voice came by multicast.
    pub fn note_voice(&mut self, now: Time, sequence: SeqNo) {
        let ahead = self.last_voice.map_or(1, |last| sequence.ahead_of(last));
        if ahead > 0 {
            self.last_voice = Some(sequence);
        }
        if ahead > 1 {
            self.note_loss(now);
        }
    }

    pub fn note_loss(&mut self, now: Time) {
        let (count, last) = self.losses;
        self.losses = (if now - last < BETWEEN_LOSSES { count.saturating_add(1) } else { 1 }, now);
        if self.losses.0 >= LOSSES {
            self.lossy_until = now + LOSSY_FOR;
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.expected_by
    }

    pub fn advance(&mut self, now: Time) {
        self.expected_by.take_if(|due| *due <= now);
    }

    fn latenesses(&self) -> impl Iterator<Item = i32> {
        let quickest = self.link_messages.iter().min();
        self.reports.iter().filter_map(move |report| Some(report.wrapping_sub(*quickest?)))
    }

    /// One slow report in four is a hiccup. Once late, multicast must do better than that.
    fn judge(&mut self) {
        let late = self.latenesses().filter(|&lateness| lateness > LATE_MS).count();
        self.is_late = 4 * late > self.reports.len() || self.is_late && late > 1;
    }
}

/// A radio's clock as the wire carries it.
pub fn clock(now: Time) -> u32 {
    now.elapsed().as_millis() as u32
}

fn transit(now: Time, theirs: u32) -> i32 {
    clock(now).wrapping_sub(theirs) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn held_back_reports_are_noticed_whatever_the_clocks_say_but_one_hiccup_is_not() {
        let verdict = |delays: &[u64]| {
            let mut health = Health::new(Time::ZERO);
            let theirs = u32::MAX - 500;
            health.note_link_message(Time::ZERO + ms(3), theirs);
            for (sent, delay) in (0..).step_by(600).zip(delays) {
                health.note_multicast(Time::ZERO + ms(sent + delay), ms(5000));
                health.note_report(Time::ZERO + ms(sent + delay), theirs.wrapping_add(sent as u32));
            }
            health.verdict(Time::ZERO)
        };
        assert_eq!(verdict(&[10, 90]), Multicast::Late);
        assert_eq!(verdict(&[3, 3, 3, 90]), Multicast::Good);
        assert_eq!(verdict(&[90, 3, 3, 3]), Multicast::Good);
    }
}
