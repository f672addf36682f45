//! Colours.
//!
//! Each theme gives the sixteen standard colours its own values, so these come from the fixed part
//! of the 256, where each can be read on white and on black. None carries meaning alone.

use ratatui::style::{Color, Modifier, Style};
use ratatui::text::Span;
use ratatui::widgets::{Block, BorderType};

use crate::wire::CallType;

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
pub const PERIL: Style = filled(BLACK, 208);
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
        for filled in [ON_AIR, LISTENING, WAITING, INVITED, REFUSED, ALARM, PERIL, SELECTED] {
            assert!(contrast(luminance(filled.fg), luminance(filled.bg)) > 4.5, "{filled:?}");
        }
    }
}
