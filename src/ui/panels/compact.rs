//! The whole screen, in a window of a few rows: the state first, and the rest as there is room.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::Block;

use super::banner;
use crate::ui::headline::Headline;
use crate::ui::text::clip;
use crate::ui::theme::STRONG;

/// `others` are alerts and warnings.
pub fn draw(frame: &mut Frame, area: Rect, headline: &Headline, channel: &str, others: Vec<Line>) {
    let state = Span::styled(headline.word.clone(), STRONG);
    let mut lines = vec![Line::from(vec![state, format!(" · {}", clip(channel, 16)).into()])];
    lines.extend(banner::lines(headline, area.width.into()));
    // One row is kept for the most urgent of the others, unless only the state would be left.
    let rows = usize::from(area.height);
    let kept = others.len().min(rows.saturating_sub(lines.len()).max(usize::from(rows > 2)));
    let (main, rest) = super::split_bottom(area, kept as u16);
    let spare = main.height.saturating_sub(lines.len() as u16) / 2;
    frame.render_widget(Block::new().style(headline.style), main);
    let text = Rect { y: main.y + spare, height: main.height - spare, ..main };
    frame.render_widget(Text::from(lines).centered(), text);
    super::rows(frame, rest, others);
}
