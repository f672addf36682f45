//! All that is under way about voice between us and one other radio, on one line.

use std::time::Duration;

use super::arrears::{Arrears, InTransit};
use super::context::Recovered;
use super::incoming::Incoming;
use super::receipts::Receipts;
use crate::time::{Time, earliest};
use crate::voice::Arrival;
use crate::wire::{Flags, LinkMessage};

#[derive(Debug, Default)]
pub struct Repair {
    /// Its voice: that which can still be played, and the rest.
    pub incoming: Option<Incoming>,
    pub arrears: Arrears,
    /// For ours.
    pub receipts: Receipts,
}

impl Repair {
    /// Takes what `message` says of its sender's voice on this `line`, and of ours. That voice may be
    /// up to `lateness` behind the message.
    pub fn hear(
        &mut self,
        now: Time,
        message: &LinkMessage,
        line: usize,
        lateness: Duration,
    ) -> Vec<Arrival> {
        let accounts = &message.accounts[line];
        match message.receipts[line] {
            Some(receipt) if !message.flags.has(Flags::CATCHES_UP) => {
                self.receipts.hear_arrivals(receipt)
            }
            _ => self.receipts.hear_standings(now, &accounts.standings),
        }
        accounts.spoken.iter().for_each(|spoken| self.arrears.hear_of(now, spoken));
        match (&message.offers[line], &mut self.incoming) {
            (Some(offer), stream) => {
                stream.take_if(|stream| !stream.follows(offer.newest));
                let stream =
                    stream.get_or_insert_with(|| Incoming::from_offer(now, message.sender, offer));
                stream.skip_arrears(offer, &accounts.spoken);
                stream.note_offer(now, offer, lateness)
            }
            (None, Some(stream)) if message.flags.has(Flags::IS_ANSWER) => stream.give_up(now),
            _ => Vec::new(),
        }
    }

    /// `first_unplayed` is the jitter buffer's.
    pub fn settle(&mut self, now: Time, first_unplayed: Option<u32>) -> Vec<Recovered> {
        let is_being_repaired = self.incoming.as_ref().is_some_and(Incoming::is_waiting);
        self.arrears.review(now, InTransit { is_being_repaired, first_unplayed })
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let incoming = self.incoming.as_ref().and_then(Incoming::next_deadline);
        earliest([incoming, self.arrears.next_deadline(), self.receipts.next_deadline()])
    }
}
