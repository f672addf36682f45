//! The queue as anyone on the channel can piece it together, for the screen alone.

use crate::wire::{Body, FloorMessage, Position, Ssrc};

/// No more than the screen could show.
const SHOWN: usize = 32;

#[derive(Debug, Default)]
pub struct QueueView(Vec<Ssrc>);

impl QueueView {
    pub fn overhear(&mut self, message: &FloorMessage) {
        match &message.body {
            Body::Granted(grant) => {
                self.0 = grant.queue.iter().map(|waiter| waiter.party.ssrc).collect();
            }
            Body::Release | Body::Taken => self.remove(message.sender),
            Body::PositionInfo(info) if let Some(waiter) = info.ssrc => {
                self.remove(waiter);
                if info.position != Position::NOT_QUEUED {
                    self.0.insert(
                        usize::from(info.position.0.saturating_sub(1)).min(self.0.len()),
                        waiter,
                    );
                }
            }
            _ => {}
        }
        self.0.truncate(SHOWN);
    }

    pub fn remove(&mut self, waiter: Ssrc) {
        self.0.retain(|&other| other != waiter);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn position(&self, ssrc: Ssrc) -> Option<Position> {
        self.0.iter().position(|&waiter| waiter == ssrc).map(Position::of_index)
    }
}
