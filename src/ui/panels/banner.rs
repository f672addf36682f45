//! The talker's name or else the state, large, and what to do about it.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect, Size};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};

use super::large::Large;
use crate::floor::StateName;
use crate::ui::headline::{Headline, Lead, TimeLeft};
use crate::ui::text;
use crate::ui::theme::STRONG;

/// Room is kept for the longest word and the most lines, so that the size does not jump about.
const LONGEST_WORD: usize = "HANDING OVER".len();
const MOST_LINES: u16 = 3;

pub fn draw(frame: &mut Frame, area: Rect, headline: &Headline, state: StateName, footnote: &str) {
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
        .title_bottom(Line::from(format!(" {footnote} ")).right_aligned());
    let inner = block.inner(area);
    frame.render_widget(block, area);

    let large = lead(headline, Size::new(inner.width, inner.height.saturating_sub(MOST_LINES)));
    let tall = large.map_or(0, |(size, _)| size.rows);
    let gap = u16::from(tall > 0 && inner.height > tall + MOST_LINES + 1);
    let [word, rest] = Layout::vertical([Length(tall), Length(MOST_LINES)])
        .flex(Flex::Center)
        .spacing(gap)
        .areas(inner);
    if let Some((size, text)) = large {
        size.draw(frame, word, text);
    }
    frame.render_widget(Text::from(lines(headline, inner.width.into())).centered(), rest);
}

/// What to write large. A name that is too long is shortened to its first word.
fn lead(headline: &Headline, room: Size) -> Option<(Large, &str)> {
    let fit = |text| Some((Large::fitting(str::chars(text).count(), room)?, text));
    let word = || Some((Large::fitting(LONGEST_WORD, room)?, headline.word.as_str()));
    match &headline.lead {
        Lead::Talker(name) | Lead::Alarm(name) if Large::can_show(name) => {
            fit(name.as_str()).or_else(|| fit(name.split_whitespace().next()?)).or_else(word)
        }
        _ => word(),
    }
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
