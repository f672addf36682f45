//! A file for each panel. Each draws into any area, however small.

pub mod banner;
pub mod bars;
pub mod compact;
pub mod dialog;
pub mod draft;
pub mod flags;
pub mod gauges;
pub mod history;
pub mod large;
pub mod machine;
pub mod messages;
pub mod meter;
pub mod roster;
pub mod walk;
pub mod warnings;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, Padding};

/// Draws `block` around the lines that `content` makes for the width and height inside it.
pub fn framed<'a>(
    frame: &mut Frame,
    area: Rect,
    block: Block,
    content: impl FnOnce(usize, usize) -> Vec<Line<'a>>,
) {
    let block = block.padding(Padding::horizontal(1));
    let inner = block.inner(area);
    frame.render_widget(block, area);
    frame.render_widget(Text::from(content(inner.width.into(), inner.height.into())), inner);
}

/// Draws each line across a whole row, so that its background fills that.
pub fn rows(frame: &mut Frame, area: Rect, lines: Vec<Line>) {
    for (line, row) in lines.into_iter().zip(area.rows()) {
        frame.render_widget(line, row);
    }
}

fn split_bottom(area: Rect, rows: u16) -> (Rect, Rect) {
    Layout::vertical([Fill(1), Length(rows)]).areas(area).into()
}
