//! One radio's voice packets. Their numbers show how well the observer hears, which floor messages,
//! having none, cannot.

use std::time::Duration;

use crate::time::{Time, ms};
use crate::wire::{SeqNo, VoiceHeader};

/// A number that is further off than this belongs to a stream that has begun anew (RFC 3550 §A.1).
const NEAR: i16 = 500;
/// Packets that follow one another come no further apart, unless something holds them back.
const LONGEST_FRAME: Duration = ms(80);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Next,
    AfterLoss,
    /// A second copy, or one that was overtaken or sent again.
    Old,
}

#[derive(Debug, Clone, Default)]
pub struct Stream {
    highest: Option<SeqNo>,
    /// When its newest packet came.
    pub last: Option<Time>,
    pub marked: Option<Time>,
    /// When a packet last came in a clump with those that were held back with it.
    pub stalled: Option<Time>,
}

impl Stream {
    /// A burst that `is_awaited` may number its packets afresh.
    pub fn note(&mut self, now: Time, header: VoiceHeader, is_awaited: bool) -> Arrival {
        let arrival = match self.highest.map(|highest| header.sequence.ahead_of(highest)) {
            Some(2..=NEAR) => Arrival::AfterLoss,
            Some(ahead) if (-NEAR..=0).contains(&ahead) && !(is_awaited && header.marker) => {
                return Arrival::Old;
            }
            _ => Arrival::Next,
        };
        if header.marker {
            self.marked = Some(now);
        } else if self.last.is_some_and(|last| now - last > LONGEST_FRAME) {
            self.stalled = Some(now);
        }
        (self.highest, self.last) = (Some(header.sequence), Some(now));
        arrival
    }
}
