//! How unevenly the network delivers: what the jitter buffer's depth is set from.
//!
//! A packet's *transit* is its arrival time less its timestamp. Its *lateness* is how much longer
//! that was than the quickest recent one. Speech that a talker held back arrives ever earlier, so
//! it is not taken for jitter.

use std::collections::VecDeque;

use super::{MS, Ticks};

/// A missing packet is given up this long before the speaker would run dry.
const GUARD: Ticks = 3 * MS;
/// Statistics are kept by windows of this much speech: longer than any access point's batch.
const WINDOW: Ticks = 500 * MS;
/// A bad spell is remembered for this many windows of speech, however long the pauses between.
const MEMORY: usize = 16;
/// The quickest transit is forgotten after this many windows, which follows the talker's clock.
const BASELINE: usize = 4;
const MAX_LATENESS: Ticks = 500 * MS;
/// A repair that took longer than this was an outage, which no depth would cover.
const OUTAGE: Ticks = 1000 * MS;
/// Two packets in a row are missed when the third comes, and then asked for in this long.
const ROUND_TRIP: Ticks = 4 * MS;
/// Slower repairs add up to so much depth, and half of it if they overrun by the second on average.
/// Fades have a long tail, so past that a rare pause costs less than more delay would.
const MOST_FOR_OVERRUNS: Ticks = 168 * MS;
const HALF_AT: Ticks = 15 * MS;
/// The average begins with so many imagined repairs: quick ones, or such as fades cause.
const IMAGINED: Ticks = 10;
const OVERRUN_IN_FADES: Ticks = 36 * MS;
/// Each change of the depth can be heard, so one of less than this part is not made.
const SLIGHT_PART: Ticks = 5;

#[derive(Debug, Clone, Copy, Default)]
struct Window {
    lateness: Ticks,
    /// What the talker said that it adds to that.
    foretold: Ticks,
    losses: u32,
    repairs: u32,
    /// By how much they took longer than a quick one: in all, and at the most.
    overrun: Ticks,
    worst_overrun: Ticks,
    is_fading: bool,
}

/// Outlives the bursts, so that the next one starts at the right depth.
#[derive(Debug, Default)]
pub struct Jitter {
    current: Window,
    filled: Ticks,
    past: VecDeque<Window>,
    /// How late our own timers are.
    slack: Ticks,
    for_repair: Ticks,
}

impl Jitter {
    pub fn note_packet(&mut self, lateness: Ticks, length: Ticks) {
        self.current.lateness = self.current.lateness.max(lateness.min(MAX_LATENESS));
        self.filled += length;
        if self.filled >= WINDOW {
            self.filled = 0;
            self.past.push_front(std::mem::take(&mut self.current));
            self.past.truncate(MEMORY);
            self.review(length);
        }
    }

    pub fn expect_lateness(&mut self, lateness: Ticks) {
        self.current.foretold = self.current.foretold.max(lateness);
    }

    pub fn set_slack(&mut self, slack: Ticks) {
        self.slack = slack;
    }

    /// How long before the speaker would run dry we must decide what it plays next.
    pub fn guard(&self) -> Ticks {
        GUARD + self.slack
    }

    pub fn expects_repairs(&self) -> bool {
        self.for_repair > 0
    }

    pub fn note_loss(&mut self) {
        self.current.losses += 1;
    }

    /// A gap was filled, with a packet this late. `is_fade` says that no other cause is likely.
    pub fn note_repair(&mut self, lateness: Ticks, frame: Ticks, is_fade: bool) {
        if lateness < OUTAGE {
            let overrun = (lateness.min(MAX_LATENESS) - quick_repair(frame)).max(0);
            self.current.repairs += 1;
            self.current.overrun += overrun;
            self.current.worst_overrun = self.current.worst_overrun.max(overrun);
            self.current.is_fading |= is_fade;
            self.review(frame);
        }
    }

    /// How late packets come, in the third worst window: one hiccup can spoil two.
    pub fn lateness(&self) -> Ticks {
        let mut worst = [0; 3];
        for window in self.windows() {
            worst[0] = worst[0].max(window.lateness);
            worst.sort_unstable();
        }
        self.windows().map(|window| window.foretold).fold(worst[0], Ticks::max)
    }

    /// How long to hold a packet that came as quickly as any. From the second loss on that is a
    /// frame more, because a lost packet's FEC is in the next. Where gaps are repaired, it is at
    /// least what a repair takes.
    pub fn depth(&self, frame: Ticks) -> Ticks {
        let losses: u32 = self.windows().map(|window| window.losses).sum();
        (self.lateness() + if losses >= 2 { frame } else { 0 }).max(self.for_repair)
    }

    /// Follows the time that repairs take. One slow repair says little, unless the link fades.
    fn review(&mut self, frame: Ticks) {
        let repairs: Ticks = self.windows().map(|window| Ticks::from(window.repairs)).sum();
        let mut overrun: Ticks = self.windows().map(|window| window.overrun).sum();
        if self.windows().any(|window| window.is_fading) {
            overrun += IMAGINED * OVERRUN_IN_FADES;
        } else {
            overrun -= self.windows().map(|window| window.worst_overrun).max().unwrap_or(0);
        }
        let mean = overrun / (repairs + IMAGINED);
        let wanted = quick_repair(frame) + MOST_FOR_OVERRUNS * mean / (mean + HALF_AT);
        if repairs == 0 {
            self.for_repair = 0;
        } else if (wanted - self.for_repair).abs() > self.for_repair / SLIGHT_PART {
            self.for_repair = wanted;
        }
    }

    fn windows(&self) -> impl Iterator<Item = &Window> {
        self.past.iter().chain([&self.current])
    }
}

fn quick_repair(frame: Ticks) -> Ticks {
    2 * frame + ROUND_TRIP
}

/// The quickest recent transit of one burst.
#[derive(Debug, Default)]
pub struct Baseline {
    /// The newest window first.
    quickest: VecDeque<Ticks>,
    filled: Ticks,
}

impl Baseline {
    pub fn note(&mut self, transit: Ticks, length: Ticks) {
        match self.quickest.front_mut() {
            Some(quickest) if self.filled < WINDOW => *quickest = transit.min(*quickest),
            _ => {
                self.filled = 0;
                self.quickest.push_front(transit);
                self.quickest.truncate(BASELINE);
            }
        }
        self.filled += length;
    }

    pub fn is_known(&self) -> bool {
        !self.quickest.is_empty()
    }

    pub fn transit(&self) -> Ticks {
        self.quickest.iter().copied().min().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Ticks = 20 * MS;

    /// The depth in milliseconds after each of these repairs, which come five a second.
    fn depths(jitter: &mut Jitter, repairs: &[Ticks], is_fade: bool) -> Vec<Ticks> {
        let depth = |&took: &Ticks| {
            jitter.note_repair(took * MS, FRAME, is_fade);
            (0..10).for_each(|_| jitter.note_packet(0, FRAME));
            jitter.depth(FRAME) / MS
        };
        repairs.iter().map(depth).collect()
    }

    #[test]
    fn one_slow_repair_does_not_deepen_the_buffer() {
        assert_eq!(depths(&mut Jitter::default(), &[21, 120, 21, 41, 26], false), [44; 5]);
    }

    #[test]
    fn the_depth_rises_by_degrees_with_the_time_that_repairs_take_and_goes_with_them() {
        let mut jitter = Jitter::default();
        let settled =
            [40, 50, 60, 100, 400].map(|took| depths(&mut jitter, &[took; 60], false)[59]);
        assert!(settled.is_sorted_by(|a, b| a <= b && *b < 2 * a + 20), "{settled:?}");
        assert!(settled[0] == 44 && (160..=212).contains(&settled[4]), "{settled:?}");
        (0..450).for_each(|_| jitter.note_packet(0, FRAME));
        assert_eq!(jitter.depth(FRAME), 0);
    }

    #[test]
    fn on_a_link_that_fades_the_depth_is_ready_from_the_first_fade_and_stays_put() {
        let fades = [30, 25, 140, 60, 35, 210, 45, 90, 28, 70, 120, 50];
        let depths = depths(&mut Jitter::default(), &fades, true);
        assert!(
            depths.iter().all(|&it| it == depths[0] && (150..=170).contains(&it)),
            "{depths:?}"
        );
    }
}
