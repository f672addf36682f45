//! Follows each packet that is spoken on a channel to everyone who is there to hear it.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use crate::time::{Time, ms};
use crate::wire::Ssrc;

/// Nothing comes later than this.
const GIVEN_UP_AFTER: Duration = ms(120_000);
/// What is spoken this shortly before the end of a run has had no time to be played.
const PLAY_OUT: Duration = ms(1000);

/// A talker, and a timestamp.
type Packet = (Ssrc, u32);

#[derive(Debug, Default)]
pub struct Unheard {
    /// For each packet, which users have yet to get it.
    awaited: HashMap<Packet, Vec<bool>>,
    in_order: VecDeque<(Time, Packet)>,
    /// Each packet counts once for each listener.
    spoken: u64,
    fetched: u64,
    lost: u64,
}

impl Unheard {
    pub fn note_spoken(&mut self, now: Time, packet: Packet, listeners: Vec<bool>) {
        self.give_up_before(now - GIVEN_UP_AFTER);
        self.spoken += count(&listeners);
        self.awaited.insert(packet, listeners);
        self.in_order.push_back((now, packet));
    }

    pub fn note_got(&mut self, user: usize, packet: Packet, is_fetched: bool) {
        let was_awaited =
            self.awaited.get_mut(&packet).is_some_and(|it| std::mem::take(&mut it[user]));
        self.fetched += u64::from(was_awaited && is_fetched);
    }

    /// The percentages that came only afterwards, and never.
    pub fn finish(mut self, now: Time) -> [f64; 2] {
        self.give_up_before(now - PLAY_OUT);
        [self.fetched, self.lost].map(|part| 100.0 * part as f64 / self.spoken.max(1) as f64)
    }

    fn give_up_before(&mut self, time: Time) {
        while let Some((_, packet)) = self.in_order.pop_front_if(|(at, _)| *at < time) {
            self.lost += self.awaited.remove(&packet).map_or(0, |it| count(&it));
        }
    }
}

fn count(listeners: &[bool]) -> u64 {
    listeners.iter().filter(|&&it| it).count() as u64
}
