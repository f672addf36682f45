//! Where two voices were on one channel at once.

use super::align::Alignment;
use super::log::{Log, Turn};
use super::observed::MOST_KEPT;
use super::stamp::Stamp;
use crate::wire::UserId;

/// An overlap shorter than a packet is within the error of aligning the clocks.
const SHORTEST_OVERLAP_MS: f64 = 20.0;

#[derive(Debug, Clone)]
pub struct DoubleTalk {
    pub from: Stamp,
    pub to: Stamp,
    pub talkers: [UserId; 2],
}

/// Only talkers' own logs can show it, and only those on one clock and one channel.
pub fn double_talk(logs: &[Log], alignments: &[Alignment]) -> Vec<DoubleTalk> {
    let turns = logs
        .iter()
        .zip(alignments)
        .flat_map(|(log, it)| {
            log.spoken.iter().filter(|turn| !turn.private).map(|turn| (it.reference, turn))
        })
        .collect();
    overlaps(turns, SHORTEST_OVERLAP_MS)
}

/// Each turn comes with the clock that it is timed by.
pub fn overlaps(mut turns: Vec<(usize, &Turn)>, shortest_ms: f64) -> Vec<DoubleTalk> {
    turns.sort_by(|a, b| a.1.from.total_cmp(&b.1.from));
    let mut found = Vec::new();
    for (index, &(clock, first)) in turns.iter().enumerate() {
        for &(other_clock, second) in
            turns[index + 1..].iter().take_while(|(_, second)| second.from < first.to)
        {
            let from = second.from;
            let to = first.to.min(second.to);
            if (clock, &first.channel) == (other_clock, &second.channel)
                && to - from >= shortest_ms
                && found.len() < MOST_KEPT
            {
                found.push(DoubleTalk {
                    from,
                    to,
                    talkers: [first.talker.clone(), second.talker.clone()],
                });
            }
        }
    }
    found
}
