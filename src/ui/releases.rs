//! Some terminals send a release together with each press and each repeat, whatever the finger
//! does. Without those releases they are like any terminal that reports none.

use std::time::Duration;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind};

use crate::time::{Time, ms};

/// No finger is this quick.
const TOGETHER: Duration = ms(10);

#[derive(Debug, Default)]
pub struct FalseReleases {
    /// The key that last went down, and when.
    down: Option<(KeyCode, Time)>,
}

impl FalseReleases {
    pub fn includes(&mut self, now: Time, event: &KeyEvent) -> bool {
        let down = self.down.filter(|&(key, _)| key == event.code);
        match event.kind {
            KeyEventKind::Release => self.down = self.down.filter(|_| down.is_none()),
            // Windows reports a repeat as a press, and a true release may come just after one.
            KeyEventKind::Press => self.down = down.or(Some((event.code, now))),
            KeyEventKind::Repeat => {}
        }
        event.kind == KeyEventKind::Release && down.is_some_and(|(_, since)| now - since < TOGETHER)
    }
}
