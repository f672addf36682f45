//! The latest floor messages.

use std::collections::VecDeque;

use jiff::civil::Time as TimeOfDay;

use crate::radio::Direction;
use crate::wire::FloorMessage;

const KEPT: usize = 200;

#[derive(Debug)]
pub struct SeenMessage {
    pub at: TimeOfDay,
    pub direction: Direction,
    pub message: FloorMessage,
    /// Repeats in a row are shown once.
    pub count: u32,
}

/// The newest first.
#[derive(Debug, Default)]
pub struct MessageLog(pub VecDeque<SeenMessage>);

impl MessageLog {
    pub fn note(&mut self, at: TimeOfDay, direction: Direction, message: FloorMessage) {
        match self.0.front_mut() {
            Some(last) if last.message == message => last.count = last.count.saturating_add(1),
            _ => self.0.push_front(SeenMessage { at, direction, message, count: 1 }),
        }
        self.0.truncate(KEPT);
    }
}
