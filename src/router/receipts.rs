//! The talker's side of the accounts: what one listener has said of each of our bursts.

use std::collections::VecDeque;

use super::outgoing::{Burst, REPAIRED_FOR};
use crate::effect::ReceiptStatus;
use crate::time::{Time, earliest};
use crate::wire::{Accounts, CallType, Receipt, SeqNo, Standing};

/// A burst is remembered after its sound has gone, so that the listener can be told of its gap.
const MAX_BURSTS: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// The listener has not said that it knows of the burst.
    Unanswered,
    Answered,
    /// No more of it is to be sent. One that is waiting may yet be heard.
    Settled,
}

#[derive(Debug)]
struct Owed {
    burst: Burst,
    progress: Progress,
    /// With no better word by then, the listener lacks it.
    due: Option<Time>,
    status: Option<ReceiptStatus>,
    is_told: bool,
}

impl Owed {
    fn set(&mut self, status: ReceiptStatus) {
        self.is_told &= self.status.replace(status) == Some(status);
        self.due = None;
    }

    fn settle(&mut self, status: ReceiptStatus) {
        self.set(status);
        self.progress = Progress::Settled;
    }
}

/// The oldest first.
#[derive(Debug, Default)]
pub struct Receipts(VecDeque<Owed>);

impl Receipts {
    pub fn await_one(&mut self, now: Time, burst: Burst) {
        self.0.drain(..self.0.len().saturating_sub(MAX_BURSTS - 1));
        let due = Some(now + REPAIRED_FOR);
        self.0.push_back(Owed {
            burst,
            progress: Progress::Unanswered,
            due,
            status: None,
            is_told: true,
        });
    }

    /// As many as one message holds, emergencies first.
    pub fn unsettled(&self) -> impl Iterator<Item = &Burst> {
        self.listed().map(|owed| &owed.burst)
    }

    pub fn awaits_answer(&self) -> bool {
        self.listed().any(|owed| owed.progress == Progress::Unanswered)
    }

    pub fn hear_standings(&mut self, now: Time, standings: &[(u32, Standing)]) {
        for &(start, standing) in standings {
            let Some(owed) = self.0.iter_mut().rfind(|it| it.burst.excerpt.from == start) else {
                continue;
            };
            match standing {
                Standing::Heard => owed.settle(ReceiptStatus::Heard),
                // An earlier message has been overtaken.
                _ if owed.progress == Progress::Settled => {}
                Standing::Waiting => owed.settle(ReceiptStatus::Waiting),
                Standing::Lacking => owed.settle(ReceiptStatus::Lacking),
                Standing::Playing => {
                    (owed.progress, owed.due) = (Progress::Answered, Some(now + REPAIRED_FOR))
                }
                Standing::Fetching => owed.progress = Progress::Answered,
            }
        }
    }

    /// From a radio that keeps no accounts, and says only which packets have arrived.
    pub fn hear_arrivals(&mut self, receipt: Receipt) {
        // Counted back from its last, since a long burst's numbers may wrap.
        let back_to = |first: SeqNo| receipt.last.0.wrapping_sub(first.0).min(i16::MAX as u16 - 1);
        let is_covered = |it: &&mut Owed| {
            it.progress != Progress::Settled && receipt.last.ahead_of(it.burst.last) >= 0
        };
        for owed in self.0.iter_mut().filter(is_covered) {
            let is_whole = receipt.last.ahead_of(receipt.first) >= 0
                && back_to(receipt.first) >= back_to(owed.burst.first);
            owed.settle(if is_whole { ReceiptStatus::Reached } else { ReceiptStatus::Lacking });
        }
    }

    /// Each burst whose status has changed, by its first timestamp. Unless the listener `catches_up`,
    /// what it lacks is lost.
    pub fn take_news(&mut self, now: Time, catches_up: bool) -> Vec<(u32, ReceiptStatus)> {
        let mut news = Vec::new();
        self.0.retain_mut(|owed| {
            match owed.due.is_some_and(|due| due <= now) {
                true if catches_up => owed.set(ReceiptStatus::Lacking),
                true => owed.settle(ReceiptStatus::Lacking),
                false => {}
            }
            if !std::mem::replace(&mut owed.is_told, true) {
                news.extend(owed.status.map(|status| (owed.burst.excerpt.from, status)));
            }
            owed.progress != Progress::Settled || owed.status == Some(ReceiptStatus::Waiting)
        });
        news
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest(self.0.iter().map(|owed| owed.due))
    }

    fn listed(&self) -> impl Iterator<Item = &Owed> {
        let unsettled = |is_emergency| {
            self.0.iter().filter(move |it| {
                it.progress != Progress::Settled
                    && (it.burst.call_type == CallType::Emergency) == is_emergency
            })
        };
        // One place is for the burst that is under way.
        unsettled(true).chain(unsettled(false)).take(Accounts::MAX_ITEMS - 1)
    }
}
