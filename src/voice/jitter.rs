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
/// A repair that took longer than this waited for a fade to end. One that took longer than the
/// second was an outage, which no depth would cover.
const FADE: Ticks = 60 * MS;
const OUTAGE: Ticks = 1000 * MS;
/// The depth on a link that fades: the most that keeps mouth to ear within 3GPP's 300 ms.
const FADING_DEPTH: Ticks = 240 * MS;
/// A lost packet is missed when the next one comes, and is asked for. This allows for asking twice.
const ROUND_TRIPS: Ticks = 9 * MS;
/// With this many gaps in two windows, some repairs will be lost in their turn.
const MANY_REPAIRS: u32 = 5;

#[derive(Debug, Clone, Copy, Default)]
struct Window {
    lateness: Ticks,
    /// What the talker said that it adds to that.
    foretold: Ticks,
    losses: u32,
    repairs: u32,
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
}

impl Jitter {
    pub fn note_packet(&mut self, lateness: Ticks, length: Ticks) {
        self.current.lateness = self.current.lateness.max(lateness.min(MAX_LATENESS));
        self.filled += length;
        if self.filled >= WINDOW {
            self.filled = 0;
            self.past.push_front(std::mem::take(&mut self.current));
            self.past.truncate(MEMORY);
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

    pub fn note_loss(&mut self) {
        self.current.losses += 1;
    }

    /// A gap was filled, with a packet this late. `is_fade` says that no other cause is likely.
    pub fn note_repair(&mut self, lateness: Ticks, is_fade: bool) {
        if lateness < OUTAGE {
            self.current.repairs += 1;
            let lately =
                self.current.repairs + self.past.front().map_or(0, |window| window.repairs);
            self.current.is_fading |= is_fade || lateness >= FADE || lately >= MANY_REPAIRS;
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
        let total = |count: fn(&Window) -> u32| self.windows().map(count).sum::<u32>();
        let for_fec = if total(|window| window.losses) >= 2 { frame } else { 0 };
        let for_repair = match total(|window| window.repairs) {
            0 => 0,
            _ if self.windows().any(|window| window.is_fading) => FADING_DEPTH,
            _ => frame + ROUND_TRIPS,
        };
        (self.lateness() + for_fec).max(for_repair)
    }

    fn windows(&self) -> impl Iterator<Item = &Window> {
        self.past.iter().chain([&self.current])
    }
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
