//! The text that the user is writing. Whatever closes its line, the words wait for the next time.

use std::time::Duration;

use crate::call::texts::LONGEST;
use crate::time::{Time, ms};
use crate::wire::is_unprintable;

/// A line that is left open would take the spacebar from PTT, and prose meant for another window.
const OPEN_FOR: Duration = ms(30_000);

#[derive(Debug, Default)]
pub struct Draft {
    words: String,
    open_until: Option<Time>,
}

impl Draft {
    /// While its line is open.
    pub fn typed(&self) -> Option<&str> {
        self.open_until.map(|_| self.words.as_str())
    }

    /// Opens its line, or keeps that open.
    pub fn touch(&mut self, now: Time) {
        self.open_until = Some(now + OPEN_FOR);
    }

    pub fn close(&mut self) {
        self.open_until = None;
    }

    pub fn add(&mut self, now: Time, letter: char) {
        let letter = if letter.is_whitespace() { ' ' } else { letter };
        if self.open_until.is_some() && !is_unprintable(letter) {
            self.touch(now);
            self.words.extend((self.words.chars().count() < LONGEST).then_some(letter));
        }
    }

    pub fn erase(&mut self, now: Time) {
        self.touch(now);
        self.words.pop();
    }

    /// The words, if there are any.
    pub fn finish(&mut self) -> Option<String> {
        self.close();
        Some(std::mem::take(&mut self.words)).filter(|words| !words.trim().is_empty())
    }

    pub fn advance(&mut self, now: Time) {
        self.open_until.take_if(|until| *until <= now);
    }
}
