//! How late this machine's timers are. On Windows they tick only every 15.6 ms.

use std::collections::VecDeque;
use std::time::Duration;

use crate::time::ms;

const REMEMBERED: usize = 32;
/// One timer in this many may be later still, so that a hiccup adds no delay.
const EXCEPTED: usize = 8;
/// Less than this is a busy machine, and not worth any delay.
const USUAL: Duration = ms(4);
const MOST: Duration = ms(16);

/// The lateness of the last few timers.
#[derive(Debug, Default)]
pub struct TimerSlack(VecDeque<Duration>);

impl TimerSlack {
    /// Takes how late a timer was, and gives how much earlier than usual the next should be set.
    pub fn note(&mut self, lateness: Duration) -> Duration {
        self.0.push_front(lateness);
        self.0.truncate(REMEMBERED);
        let mut sorted = Vec::from_iter(&self.0);
        sorted.sort_unstable();
        let typical = sorted.iter().nth_back(sorted.len().div_ceil(EXCEPTED));
        typical.filter(|&&&late| late > USUAL).map_or(Duration::ZERO, |&&late| late.min(MOST))
    }
}
