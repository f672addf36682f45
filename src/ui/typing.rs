//! Tells a command from words that were meant for another window.
//!
//! A letter waits a moment. If another follows it that is typing, and letters then do nothing until
//! there is a pause.

use std::time::Duration;

use crate::time::{Time, ms};

/// The time between two letters at 30 words a minute.
const ALONE_FOR: Duration = ms(400);
const PAUSE: Duration = ms(1500);

#[derive(Debug, Default)]
pub struct TypingGuard {
    /// A letter that is a command unless another comes before then.
    waiting: Option<(char, Time)>,
    typing_until: Time,
}

impl TypingGuard {
    /// Takes a letter, a digit or a sign. If it is pressed again, the first press is a command.
    pub fn handle(&mut self, now: Time, letter: char, is_command: bool) -> Option<char> {
        let earlier = self.waiting.take().map(|(earlier, _)| earlier);
        if self.is_typing(now) || !is_command || earlier.is_some_and(|earlier| earlier != letter) {
            self.typing_until = now + PAUSE;
            return None;
        }
        self.waiting = Some((letter, now + ALONE_FOR));
        earlier
    }

    pub fn is_typing(&self, now: Time) -> bool {
        now < self.typing_until
    }

    /// Some other key came, so a letter that waits stood alone.
    pub fn settle(&mut self) -> Option<char> {
        self.waiting.take().map(|(letter, _)| letter)
    }

    pub fn advance(&mut self, now: Time) -> Option<char> {
        self.waiting.take_if(|(_, due)| *due <= now).map(|(letter, _)| letter)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.waiting.map(|(_, due)| due)
    }
}
