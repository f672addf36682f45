//! Puts several logs on one clock, by the packets that they have in common.
//!
//! The offset is found anew for every two minutes of a log, which follows a clock that drifts or
//! is set. As in NTP, the quickest packet in each direction brackets it.

use std::collections::BTreeMap;

use super::log::Log;
use super::stamp::Stamp;
use crate::radio::Direction::{Received, Sent};

const WINDOW_MS: f64 = 120_000.0;

/// What was done to one log's clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Alignment {
    /// The log whose clock it now has. That is itself if it shares no packet with an earlier one.
    pub reference: usize,
    /// What was added to its times, at first.
    pub offset_ms: f64,
}

impl Alignment {
    /// It could not be put on the first log's clock.
    pub fn has_own_clock(&self) -> bool {
        self.reference != 0
    }
}

pub fn align(logs: &mut [Log]) -> Vec<Alignment> {
    let mut alignments: Vec<Option<Alignment>> = vec![None; logs.len()];
    while let Some(first_left) = alignments.iter().position(Option::is_none) {
        let pairs = (0..logs.len()).flat_map(|known| (0..logs.len()).map(move |new| (known, new)));
        let pairs =
            pairs.filter(|&(known, new)| alignments[known].is_some() && alignments[new].is_none());
        let shared = |(known, new): (usize, usize)| {
            logs[new]
                .sync_packets
                .keys()
                .filter(|key| logs[known].sync_packets.contains_key(key))
                .count()
        };
        let Some((_, (known, new))) =
            pairs.map(|pair| (shared(pair), pair)).filter(|&(count, _)| count > 0).max()
        else {
            // A laptop keeps its clock when talkburst is started again.
            let is_same_laptop =
                |log: &Log| log.user().is_some() && log.user() == logs[first_left].user();
            let other = logs
                .iter()
                .zip(&alignments)
                .find_map(|(log, it)| it.filter(|_| is_same_laptop(log)));
            let alignment = other.unwrap_or(Alignment { reference: first_left, offset_ms: 0.0 });
            logs[first_left].retime(|stamp| stamp + alignment.offset_ms);
            alignments[first_left] = Some(alignment);
            continue;
        };
        let offsets = offsets(&logs[known], &logs[new]);
        let offset_at = |stamp: Stamp| {
            let index = offsets.partition_point(|&(from, _)| from <= stamp);
            offsets[index.saturating_sub(1)].1
        };
        logs[new].retime(|stamp| stamp + offset_at(stamp));
        alignments[new] =
            alignments[known].map(|known| Alignment { offset_ms: offsets[0].1, ..known });
    }
    alignments.into_iter().flatten().collect()
}

/// For each window of `new` that shares packets with `known`: when it begins, and what to add.
fn offsets(known: &Log, new: &Log) -> Vec<(Stamp, f64)> {
    #[derive(Default)]
    struct Differences {
        at_least: Option<f64>,
        at_most: Option<f64>,
        about: Vec<f64>,
    }
    let start = new.span.map_or(0.0, |(start, _)| start);
    let mut windows = BTreeMap::<i64, Differences>::new();
    for (key, &(here, direction_here)) in &new.sync_packets {
        let Some(&(there, direction_there)) = known.sync_packets.get(key) else { continue };
        let window = windows.entry(((here - start) / WINDOW_MS).floor() as i64).or_default();
        let difference = there - here;
        match (direction_there, direction_here) {
            (Sent, Received) => {
                window.at_least =
                    Some(window.at_least.map_or(difference, |least| least.max(difference)));
            }
            (Received, Sent) => {
                window.at_most =
                    Some(window.at_most.map_or(difference, |most| most.min(difference)));
            }
            _ => window.about.push(difference),
        }
    }
    let estimate = |(window, mut found): (i64, Differences)| {
        found.about.sort_by(f64::total_cmp);
        let bracketed =
            found.at_least.zip(found.at_most).map(|(least, most)| f64::midpoint(least, most));
        let offset = bracketed
            .or(found.about.get(found.about.len() / 2).copied())
            .or(found.at_least)
            .or(found.at_most);
        (start + window as f64 * WINDOW_MS, offset.unwrap_or(0.0))
    };
    windows.into_iter().map(estimate).collect()
}
