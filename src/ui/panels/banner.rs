//! The state, large enough to read from the back of a room.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};
use tui_big_text::{BigText, PixelSize};

use crate::floor::StateName;
use crate::ui::headline::{Headline, TimeLeft};
use crate::ui::theme::{self, STRONG};

/// The sizes of a letter, in columns and rows, the largest first.
const LETTERS: [(PixelSize, u16, u16); 3] =
    [(PixelSize::Full, 8, 8), (PixelSize::HalfHeight, 8, 4), (PixelSize::Quadrant, 4, 4)];
/// Room is kept for the longest word and the most lines, so that the size does not jump about.
const LONGEST_WORD: u16 = "HANDING OVER".len() as u16;
const MOST_LINES: u16 = 3;

pub fn draw(frame: &mut Frame, area: Rect, headline: &Headline, state: StateName, footnote: &str) {
    let prefix = if state == StateName::StartStop { "" } else { "O: " };
    let block = Block::bordered()
        .border_type(if headline.is_alarm { BorderType::Double } else { BorderType::Rounded })
        .style(headline.style)
        .title(Line::styled(format!(" {} ", headline.word), STRONG))
        .title(Line::from(format!(" {prefix}{} ", theme::state_name(state))).right_aligned())
        .title_bottom(Line::from(format!(" {footnote} ")).right_aligned());
    let inner = block.inner(area);
    frame.render_widget(block, area);

    let width = usize::from(inner.width);
    let mut lines: Vec<_> =
        headline.lines.iter().map(|line| Line::from(theme::clip(line, width))).collect();
    if let Some(first) = lines.first_mut() {
        first.style = STRONG;
    }
    if let Some(time_left) = &headline.time_left {
        lines.resize(2, Line::default());
        lines.push(time_left_line(time_left, width));
    }
    let letters = if headline.is_alarm { headline.word.len() as u16 } else { LONGEST_WORD };
    let size = LETTERS.into_iter().find(|&(_, wide, tall)| {
        wide * letters <= inner.width && tall + MOST_LINES <= inner.height
    });
    let tall = size.map_or(0, |(.., tall)| tall);
    let gap = u16::from(tall > 0 && inner.height > tall + MOST_LINES + 1);
    let [word, rest] = Layout::vertical([Length(tall), Length(MOST_LINES)])
        .flex(Flex::Center)
        .spacing(gap)
        .areas(inner);
    if let Some((size, ..)) = size {
        let text = BigText::builder()
            .pixel_size(size)
            .centered()
            .lines([headline.word.as_str().into()])
            .build();
        frame.render_widget(text, word);
    }
    frame.render_widget(Text::from(lines).centered(), rest);
}

fn time_left_line(time_left: &TimeLeft, width: usize) -> Line<'static> {
    let label = format!(" {:4.1} s {:<10}", time_left.left.as_secs_f32(), time_left.label);
    let (filled, empty) = theme::bar(time_left.share, (width * 9 / 10).saturating_sub(label.len()));
    Line::styled(format!("{filled}{empty}{label}"), STRONG)
}
