//! The talker's name or else the state, large, and what to do about it.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect, Size};
use ratatui::style::Modifier;
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};

use super::large::Large;
use crate::floor::StateName;
use crate::ui::headline::{Headline, Lead, TimeLeft};
use crate::ui::text;
use crate::ui::theme::{KEY, STRONG};

/// Room is kept for so many, so that the large word does not jump about.
const MOST_LINES: u16 = 3;
/// With this many rows, the letters are of whole cells.
pub const HEIGHT: u16 = 10;

pub fn draw(
    frame: &mut Frame,
    area: Rect,
    headline: &Headline,
    state: StateName,
    latch: Option<&str>,
) {
    let prefix = if state == StateName::StartStop { "" } else { "O: " };
    let border = if matches!(headline.lead, Lead::Alarm(_)) {
        BorderType::Double
    } else {
        BorderType::Rounded
    };
    let block = Block::bordered()
        .border_type(border)
        .style(headline.style)
        .title(Line::styled(format!(" {} ", headline.word), STRONG))
        .title(Line::from(format!(" {prefix}{} ", text::state_name(state))).right_aligned())
        .title_bottom(Line::from_iter(latch.map(|latch| format!(" {latch} "))).right_aligned());
    let inner = block.inner(area);
    frame.render_widget(block, area);

    let large = lead(headline, Size::new(inner.width, inner.height.saturating_sub(MOST_LINES)));
    let tall = large.as_ref().map_or(0, Large::rows);
    let gap = u16::from(tall > 0 && inner.height > tall + MOST_LINES + 1);
    let [word, rest] = Layout::vertical([Length(tall), Length(MOST_LINES)])
        .flex(Flex::Center)
        .spacing(gap)
        .areas(inner);
    if let Some(large) = large {
        frame
            .buffer_mut()
            .set_style(word, KEY.patch(headline.style).remove_modifier(Modifier::BOLD));
        large.draw(frame, word);
    }
    frame.render_widget(Text::from(lines(headline, inner.width.into())).centered(), rest);
}

/// What to write large. A name that is too long is shortened to its first word.
fn lead(headline: &Headline, room: Size) -> Option<Large> {
    let name = match &headline.lead {
        Lead::Talker(name) | Lead::Alarm(name) => name.as_str(),
        Lead::Word => "",
    };
    let first_name = name.split_whitespace().next().unwrap_or_default();
    [name, first_name, &headline.word].into_iter().find_map(|text| Large::fitting(text, room))
}

pub fn lines(headline: &Headline, width: usize) -> Vec<Line<'static>> {
    let mut lines: Vec<_> =
        headline.lines.iter().map(|line| Line::from(text::clip(line, width))).collect();
    if let Some(first) = lines.first_mut() {
        first.style = STRONG;
    }
    lines.extend(headline.time_left.iter().map(|time_left| time_left_line(time_left, width)));
    lines
}

fn time_left_line(time_left: &TimeLeft, width: usize) -> Line<'static> {
    let label = format!(" {:4.1} s {:<10}", time_left.left.as_secs_f32(), time_left.label);
    let (filled, empty) = text::bar(time_left.share, (width * 9 / 10).saturating_sub(label.len()));
    Line::styled(format!("{filled}{empty}{label}"), STRONG)
}
