//! Colours, and the small pieces of text that several panels share. Only the sixteen standard
//! colours are used, and none carries meaning alone.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;
use ratatui::widgets::{Block, BorderType};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::floor::StateName;
use crate::wire::CallType;

/// The most of a name that a sentence shows.
pub const NAME_WIDTH: usize = 20;

pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const KEY: Style = STRONG.fg(Color::Cyan);
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const TROUBLE: Style = STRONG.fg(Color::Yellow);

pub const ON_AIR: Style = Style::new().fg(Color::Black).bg(Color::Green);
pub const LISTENING: Style = Style::new().fg(Color::White).bg(Color::Blue);
pub const WAITING: Style = Style::new().fg(Color::Black).bg(Color::Yellow);
pub const INVITED: Style = Style::new().fg(Color::Black).bg(Color::Cyan);
pub const REFUSED: Style = Style::new().fg(Color::White).bg(Color::Magenta);
pub const ALARM: Style = Style::new().fg(Color::White).bg(Color::Red);

pub fn panel(title: &str) -> Block<'static> {
    let title = Span::styled(format!(" {title} "), STRONG.remove_modifier(Modifier::DIM));
    Block::bordered().border_type(BorderType::Rounded).border_style(FAINT).title(title)
}

/// For `NO_COLOR`. What shouted by its background is inverted instead.
pub fn strip_colour(buffer: &mut Buffer) {
    for cell in &mut buffer.content {
        if [ON_AIR, INVITED, ALARM].iter().any(|loud| loud.bg == Some(cell.bg)) {
            cell.modifier.insert(Modifier::REVERSED);
        }
        cell.fg = Color::Reset;
        cell.bg = Color::Reset;
    }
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
        CallType::Emergency => STRONG.fg(Color::Red),
        CallType::ImminentPeril => TROUBLE,
        _ => Style::new(),
    }
}

pub fn call_type(call_type: CallType) -> Span<'static> {
    Span::styled(call_type_name(call_type), call_type_style(call_type))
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
