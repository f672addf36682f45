//! The repair of voice between us and one other radio, on one line.

use super::incoming::Incoming;
use super::outgoing::KEPT_FOR;
use crate::time::{Time, earliest};
use crate::wire::{Receipt, SeqNo};

/// Bursts of ours that the other radio has yet to give its receipt for.
#[derive(Debug, Clone, Copy)]
struct Unreceipted {
    first: SeqNo,
    last: SeqNo,
    until: Time,
}

#[derive(Debug, Default)]
pub struct Repair {
    /// Its voice.
    pub incoming: Option<Incoming>,
    unreceipted: Option<Unreceipted>,
}

impl Repair {
    pub fn awaits_receipt(&self) -> bool {
        self.unreceipted.is_some()
    }

    /// Our burst from `first` to `last` has ended.
    pub fn await_receipt(&mut self, now: Time, (first, last): (SeqNo, SeqNo)) {
        let first = self.unreceipted.map_or(first, |earlier| earlier.first);
        self.unreceipted = Some(Unreceipted { first, last, until: now + KEPT_FOR });
    }

    /// Whether it got our bursts whole, once it has said or can no longer get the rest.
    pub fn take_verdict(&mut self, now: Time, receipt: Option<Receipt>) -> Option<bool> {
        let awaited = self.unreceipted?;
        let receipt = receipt.filter(|receipt| receipt.last.ahead_of(awaited.last) >= 0);
        self.unreceipted.take_if(|_| receipt.is_some() || awaited.until <= now)?;
        // Counted back from its last, since a long burst's numbers may wrap.
        let back_to = |receipt: Receipt, first: SeqNo| {
            receipt.last.0.wrapping_sub(first.0).min(i16::MAX as u16 - 1)
        };
        Some(receipt.is_some_and(|it| {
            it.last.ahead_of(it.first) >= 0 && back_to(it, it.first) >= back_to(it, awaited.first)
        }))
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let incoming = self.incoming.as_ref().and_then(Incoming::next_deadline);
        earliest([incoming, self.unreceipted.map(|awaited| awaited.until)])
    }
}
