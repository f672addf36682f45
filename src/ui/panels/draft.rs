//! The line in which a text is written. It takes the place of the keys, and hides nothing else.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::bars;
use crate::call::texts::LONGEST;
use crate::ui::text::{CHANNEL_WIDTH, clip, clip_start};
use crate::ui::theme::{SELECTED, STRONG};
use crate::wire::printable;

/// From here on, the letters that are left are counted.
const NEARLY_FULL: usize = 40;

/// The end of a long text stays in view.
pub fn line(typed: &str, channel: &str, width: u16) -> Line<'static> {
    let label = format!(" To all on {} ", clip(&printable(channel), CHANNEL_WIDTH));
    let room = usize::from(width).saturating_sub(label.width() + " _".len());
    let typed = format!(" {}_", clip_start(typed, room));
    vec![Span::styled(label, SELECTED), Span::styled(typed, STRONG)].into()
}

pub fn keys(frame: &mut Frame, area: Rect, typed: &str) {
    let left = LONGEST.saturating_sub(typed.chars().count());
    let count = left.to_string();
    let room = (left <= NEARLY_FULL).then_some((count.as_str(), "letters left"));
    let keys = [("ENTER", "send"), ("ESC", "close, to talk"), ("^E", "emergency")];
    bars::hints(frame, area, room.into_iter().chain(keys), &[]);
}
