//! One radio.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};

use crate::ui::text::{clip, fit};
use crate::ui::theme::{self, STRONG};

pub const HEIGHT: u16 = 5;
/// Of one that is drawn on a single line.
pub const SMALL_WIDTH: u16 = 20;

#[derive(Default)]
pub struct Card {
    pub name: String,
    /// What it is doing, in a word.
    pub word: String,
    pub style: Style,
    pub detail: String,
    pub rank: String,
    /// It is its own, and not one that it hears.
    pub has_emergency: bool,
    pub corner: &'static str,
    pub foot: &'static str,
    pub is_chosen: bool,
}

impl Card {
    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let border = if self.is_chosen { BorderType::Thick } else { BorderType::Rounded };
        let width = usize::from(area.width.saturating_sub(2));
        let padded = |text: &str| if text.is_empty() { String::new() } else { format!(" {text} ") };
        let name = padded(&clip(&self.name, width.saturating_sub(2)));
        let corner =
            Some(padded(self.corner)).filter(|it| it.len() + name.chars().count() <= width);
        let block = Block::bordered()
            .border_type(border)
            .title(Line::styled(name, STRONG))
            .title(Line::from(corner.unwrap_or_default()).right_aligned())
            .title_bottom(Line::styled(padded(self.foot), STRONG).centered())
            .style(self.shown_style());
        let inner = block.inner(area);
        frame.render_widget(block, area);
        let line = |text: &str| Line::from(clip(text, width)).centered();
        let rank =
            if self.has_emergency { line("EMERGENCY").style(STRONG) } else { line(&self.rank) };
        frame.render_widget(
            Text::from(vec![line(&self.word).style(STRONG), line(&self.detail), rank]),
            inner,
        );
    }

    /// In a crowd, only those who are doing something stand out.
    pub fn is_of_note(&self) -> bool {
        self.shown_style() != Style::new()
    }

    pub fn draw_small(&self, frame: &mut Frame, area: Rect) {
        let word = if self.has_emergency { "EMERGENCY" } else { &self.word };
        let word = if self.is_of_note() { word } else { "" };
        let room = usize::from(area.width).saturating_sub(word.chars().count() + 4);
        let line = Line::styled(format!(" {} {word}", fit(&self.name, room)), self.shown_style());
        frame.render_widget(line, Rect { width: area.width.saturating_sub(1), ..area });
    }

    fn shown_style(&self) -> Style {
        if self.has_emergency { theme::ALARM } else { self.style }
    }
}
