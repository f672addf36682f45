//! Colours, and the small pieces of text that several panels share.
//!
//! Each theme gives the sixteen standard colours its own values, so these come from the fixed part
//! of the 256, where each can be read on white and on black. None carries meaning alone.

use std::time::Duration;

use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;
use ratatui::widgets::{Block, BorderType};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::floor::StateName;
use crate::wire::{CallType, printable};

/// The most of a name that a sentence shows.
pub const NAME_WIDTH: usize = 20;
pub const CHANNEL_WIDTH: usize = 14;

pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const FAINT: Style = ink(243);
pub const KEY: Style = ink(31).add_modifier(Modifier::BOLD);
pub const GOOD: Style = ink(28);
pub const TROUBLE: Style = ink(130).add_modifier(Modifier::BOLD);
pub const REFUSAL: Style = ink(163);
pub const DANGER: Style = ink(196).add_modifier(Modifier::BOLD);

const BLACK: u8 = 16;
const WHITE: u8 = 231;
pub const ON_AIR: Style = filled(BLACK, 41);
pub const LISTENING: Style = filled(WHITE, 25);
pub const WAITING: Style = filled(BLACK, 220);
pub const INVITED: Style = filled(BLACK, 80);
pub const REFUSED: Style = filled(WHITE, 90);
pub const ALARM: Style = filled(WHITE, 160);
pub const SELECTED: Style = filled(WHITE, 24).add_modifier(Modifier::BOLD);

const fn ink(colour: u8) -> Style {
    Style::new().fg(Color::Indexed(colour))
}

const fn filled(colour: u8, background: u8) -> Style {
    ink(colour).bg(Color::Indexed(background))
}

pub fn panel(title: &str) -> Block<'static> {
    let title = Span::styled(format!(" {title} "), STRONG.fg(Color::Reset));
    Block::bordered().border_type(BorderType::Rounded).border_style(FAINT).title(title)
}

pub fn call_type_name(call_type: CallType) -> &'static str {
    match call_type {
        CallType::Normal => "normal",
        CallType::Broadcast => "broadcast",
        CallType::System => "system",
        CallType::ImminentPeril => "IMMINENT PERIL",
        CallType::Emergency => "EMERGENCY",
    }
}

pub fn call_type_style(call_type: CallType) -> Style {
    match call_type {
        CallType::Emergency => DANGER,
        CallType::ImminentPeril => TROUBLE,
        _ => Style::new(),
    }
}

pub fn call_type(call_type: CallType) -> Span<'static> {
    Span::styled(call_type_name(call_type), call_type_style(call_type))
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

/// `text` in exactly `width` cells.
pub fn fit(text: &str, width: usize) -> String {
    let clipped = clip(text, width);
    let padding = " ".repeat(width.saturating_sub(clipped.width()));
    clipped + &padding
}

/// `text` broken between words into lines of `width` cells. A longer word is clipped.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => line.extend([" ", word]),
            _ => lines.push(clip(word, width)),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    /// WCAG 2's relative luminance of one of xterm's colours above 15.
    fn luminance(colour: Option<Color>) -> f32 {
        let Some(Color::Indexed(index @ 16..)) = colour else {
            panic!("{colour:?} is the theme's")
        };
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let rgb = match index - 16 {
            cube @ ..216 => [cube / 36, cube / 6 % 6, cube % 6].map(level),
            grey => [8 + 10 * (grey - 216); 3],
        };
        let [r, g, b] = rgb.map(|it| ((f32::from(it) / 255.0 + 0.055) / 1.055).powf(2.4));
        0.2126 * r + 0.7152 * g + 0.0722 * b
    }

    #[test]
    fn every_colour_can_be_read_on_white_and_on_black() {
        let contrast = |a: f32, b: f32| (a.max(b) + 0.05) / (a.min(b) + 0.05);
        for ink in [FAINT, KEY, GOOD, TROUBLE, REFUSAL, DANGER] {
            assert!([0.0, 1.0].iter().all(|&it| contrast(luminance(ink.fg), it) > 3.9), "{ink:?}");
        }
        for filled in [ON_AIR, LISTENING, WAITING, INVITED, REFUSED, ALARM, SELECTED] {
            assert!(contrast(luminance(filled.fg), luminance(filled.bg)) > 4.5, "{filled:?}");
        }
    }
}
