//! How unevenly the network delivers: what the jitter buffer's depth is set from.
//!
//! A packet's *transit* is its arrival time less its timestamp. Its *lateness* is how much longer
//! that was than the quickest recent one. Speech that a talker held back arrives ever earlier, so
//! it is not taken for jitter.

use std::collections::VecDeque;

use super::{MS, Ticks};

/// Statistics are kept by windows of this much speech: longer than any access point's batch.
const WINDOW: Ticks = 500 * MS;
/// A bad spell is remembered for this many windows of speech, however long the pauses between.
const MEMORY: usize = 16;
/// The quickest transit is forgotten after this many windows, which follows the talker's clock.
const BASELINE: usize = 4;
const MAX_LATENESS: Ticks = 500 * MS;

#[derive(Debug, Clone, Copy, Default)]
struct Window {
    lateness: Ticks,
    losses: u32,
}

/// Outlives the bursts, so that the next one starts at the right depth.
#[derive(Debug, Default)]
pub struct Jitter {
    current: Window,
    filled: Ticks,
    past: VecDeque<Window>,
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

    pub fn note_loss(&mut self) {
        self.current.losses += 1;
    }

    /// How late packets come, in the third worst window: one hiccup can spoil two.
    pub fn lateness(&self) -> Ticks {
        let mut worst = [0; 3];
        for window in self.windows() {
            worst[0] = worst[0].max(window.lateness);
            worst.sort_unstable();
        }
        worst[0]
    }

    /// How long to hold a packet that came as quickly as any. From the second loss on that is a
    /// frame more, because a lost packet's FEC is in the next.
    pub fn depth(&self, frame: Ticks) -> Ticks {
        let is_lossy = self.windows().map(|window| window.losses).sum::<u32>() >= 2;
        self.lateness() + if is_lossy { frame } else { 0 }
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

    pub fn transit(&self) -> Ticks {
        self.quickest.iter().copied().min().unwrap_or(0)
    }
}
