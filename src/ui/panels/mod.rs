//! A file for each panel. Each draws into any area, however small.

pub mod banner;
pub mod bars;
pub mod dialog;
pub mod flags;
pub mod machine;
pub mod messages;
pub mod meter;
pub mod roster;
pub mod timeline;
pub mod timers;

use ratatui::Frame;
use ratatui::layout::Rect;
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
