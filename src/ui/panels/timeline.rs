//! Who held the floor, and for how long, the newest first.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::framed;
use crate::Time;
use crate::ui::history::{History, Turn};
use crate::ui::theme::{self, FAINT, GOOD, STRONG, fit};
use crate::wire::CallType;

pub fn draw(frame: &mut Frame, area: Rect, history: &History, scroll: usize, now: Time) {
    let place = format!(" ↑↓ {} of {} ", scroll + 1, history.turns.len());
    let mut block = theme::panel("Timeline");
    if history.turns.len() > 1 {
        block = block.title_bottom(Line::from(place).right_aligned());
    }
    framed(frame, area, block, |width, height| match history.turns.len() {
        0 => vec![Line::styled("Nobody has talked yet.", FAINT)],
        _ => history
            .turns
            .iter()
            .skip(scroll)
            .take(height)
            .map(|turn| line(turn, now, width))
            .collect(),
    });
}

/// The bar has a cell for each second.
fn line(turn: &Turn, now: Time, width: usize) -> Line<'static> {
    let seconds = turn.length_at(now).as_secs_f32();
    let priority = turn.priority.map_or("  ".into(), |priority| format!("p{priority}"));
    let mut line = Line::from(vec![
        Span::styled(turn.at.strftime("%H:%M:%S ").to_string(), FAINT),
        Span::styled(fit(&turn.name, width / 5), STRONG),
        format!(" {priority} {seconds:4.1}s ").into(),
    ]);
    let mut style = GOOD;
    if turn.call_type != CallType::Normal {
        line.extend([theme::call_type(turn.call_type), " ".into()]);
        style = theme::call_type_style(turn.call_type);
    }
    let cells = (seconds.ceil() as usize).min(width.saturating_sub(line.width() + 1));
    line.push_span(Span::styled(
        "■".repeat(cells) + if turn.length.is_none() { "▶" } else { "" },
        style,
    ));
    line
}
