//! One radio's voice packets. Their numbers show how well the observer hears, which floor messages,
//! having none, cannot.

use std::time::Duration;

use super::heard::LATE;
use crate::time::{Time, ms};
use crate::wire::{SeqNo, VoiceHeader};

/// A number that is further off than this belongs to a stream that has begun anew (RFC 3550 §A.1).
const NEAR: i16 = 500;
/// Packets that follow one another come no further apart, unless something holds them back.
const LONGEST_FRAME: Duration = ms(80);

/// A codec that sends nothing between words marks each spurt, so a marker alone begins no burst.
const LONGEST_PAUSE: Duration = ms(1000);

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
    /// When it last began after a long silence, and whether with a marker.
    pub began: Option<(Time, bool)>,
    /// When a packet last came in a clump with those that were held back with it.
    pub stalled: Option<Time>,
}

impl Stream {
    /// A burst that `is_awaited` may number its packets afresh.
    pub fn note(&mut self, now: Time, header: VoiceHeader, is_awaited: bool) -> Arrival {
        let silence = self.last.map_or(Duration::MAX, |last| now - last);
        let is_afresh = is_awaited && (header.marker || silence > LATE);
        let ahead = self.highest.map(|highest| header.sequence.ahead_of(highest));
        let arrival = match ahead {
            Some(2..=NEAR) => Arrival::AfterLoss,
            Some(ahead) if (-NEAR..=0).contains(&ahead) && !is_afresh => {
                return Arrival::Old;
            }
            _ => Arrival::Next,
        };
        if silence > LONGEST_PAUSE {
            self.began = Some((now, header.marker));
        }
        let frames = ahead.filter(|_| arrival == Arrival::AfterLoss).map_or(1, i16::unsigned_abs);
        let expected = (LONGEST_FRAME * frames.into()).min(LATE);
        if !header.marker && self.last.is_some() && silence > expected {
            self.stalled = Some(now);
        }
        (self.highest, self.last) = (Some(header.sequence), Some(now));
        arrival
    }
}
