//! The small pieces of text that several panels share, and how text is fitted to cells.

use std::time::Duration;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::floor::StateName;
use crate::voice::Level;
use crate::wire::printable;

/// The most of a name that a sentence shows.
pub const NAME_WIDTH: usize = 20;
/// The same of a list.
pub const SHORT_NAME_WIDTH: usize = 14;
pub const CHANNEL_WIDTH: usize = 14;

/// What a test of the microphone has found, and what to do about it.
pub fn level(level: Level) -> (&'static str, Option<&'static str>) {
    match level {
        Level::NoSpeech => ("No speech was heard", Some("Is it the right microphone?")),
        Level::TooQuiet => {
            ("Your level is too low", Some("Come closer, or turn the microphone up"))
        }
        Level::Good => ("Your level is good", None),
        Level::TooLoud => ("Your level is too high", Some("Turn the microphone down")),
    }
}

/// The end of a sentence about what happens on a channel that PTT does not go to.
pub fn on_channel(name: Option<&str>) -> String {
    name.map_or(String::new(), |name| format!(" on {}", clip(&printable(name), CHANNEL_WIDTH)))
}

pub fn state_name(state: StateName) -> String {
    match state {
        StateName::StartStop => state.to_string(),
        _ => state.to_string().replace('-', " "),
    }
}

pub fn minutes_and_seconds(span: Duration) -> String {
    format!("{}:{:02}", span.as_secs() / 60, span.as_secs() % 60)
}

/// A bar of `width` cells, `share` of it filled.
pub fn bar(share: f32, width: usize) -> (String, String) {
    let filled = ((share.clamp(0.0, 1.0) * width as f32).ceil() as usize).min(width);
    ("█".repeat(filled), "░".repeat(width - filled))
}

/// `text` in at most `width` cells.
pub fn clip(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let mut left = width.saturating_sub(1);
    let fits = |letter: &char| {
        left.checked_sub(letter.width().unwrap_or(0)).map(|rest| left = rest).is_some()
    };
    text.chars().take_while(fits).chain((width > 0).then_some('…')).collect()
}

/// The end of `text`, in at most `width` cells.
pub fn clip_start(text: &str, width: usize) -> String {
    clip(&text.chars().rev().collect::<String>(), width).chars().rev().collect()
}

/// `text` in exactly `width` cells.
pub fn fit(text: &str, width: usize) -> String {
    let clipped = clip(text, width);
    let padding = " ".repeat(width.saturating_sub(clipped.width()));
    clipped + &padding
}

/// `text` in lines of `width` cells, broken between words where it can be. No letter is lost.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        // A word that fits on no line may as well begin on this one.
        let needed = if word.width() > width { 2 } else { word.width() };
        match lines.last_mut() {
            Some(line) if line.width() + 1 + needed <= width => line.push(' '),
            _ => lines.push(String::new()),
        }
        for letter in word.chars() {
            match lines.last_mut() {
                Some(line)
                    if line.is_empty() || line.width() + letter.width().unwrap_or(0) <= width =>
                {
                    line.push(letter)
                }
                _ => lines.push(letter.into()),
            }
        }
    }
    lines
}
