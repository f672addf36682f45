//! The state machine, with the current state and the last transition lit.
//!
//! ```text
//! start-stop ─ silence ─ pending request ─ has permission
//!                 │             │                │
//!       has no permission ─── queued      pending granted
//! ```
//!
//! All its edges cannot be drawn without crossings. The usual ones are, and any other is led along
//! the lane between the rows while it is the last one taken.

use StateName::{
    HasNoPermission, HasPermission, PendingGranted, PendingRequest, Queued, Silence, StartStop,
};
use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, BorderType, Widget};

use crate::floor::{Basis, StateName};
use crate::radio::{Snapshot, Transition};
use crate::ui::text;
use crate::ui::theme::{self, FAINT, KEY, STRONG, TROUBLE};

pub const WIDTH: u16 = 80;
pub const HEIGHT: u16 = 12;
/// Without the boxes, and with the usual edges alone.
pub const SMALL_WIDTH: u16 = 62;
pub const SMALL_HEIGHT: u16 = 6;
const CANVAS: Rect = Rect::new(0, 0, WIDTH - 2, HEIGHT - 2);
const LANE: u16 = 4;

const STATES: [StateName; 7] =
    [StartStop, Silence, PendingRequest, HasPermission, HasNoPermission, Queued, PendingGranted];
const USUAL: [(StateName, StateName); 8] = [
    (StartStop, Silence),
    (Silence, PendingRequest),
    (PendingRequest, HasPermission),
    (Silence, HasNoPermission),
    (HasNoPermission, Silence),
    (PendingRequest, Queued),
    (Queued, HasNoPermission),
    (HasPermission, PendingGranted),
];

pub fn draw(frame: &mut Frame, area: Rect, title: &str, radio: &Snapshot) {
    let block = theme::panel(&format!("{title}, TS 24.380 clause 7.2.3"));
    let inner = block.inner(area);
    frame.render_widget(block, area);

    let mut canvas = Buffer::empty(CANVAS);
    for (from, to) in USUAL {
        edge(&mut canvas, from, to, FAINT);
    }
    for state in STATES {
        let (border, style) = match state {
            _ if state == radio.state => (BorderType::Thick, KEY),
            _ => (BorderType::Rounded, Style::new()),
        };
        let block = Block::bordered().border_type(border).border_style(style);
        let label =
            if state == radio.state { style.add_modifier(Modifier::REVERSED) } else { style };
        Line::styled(text::state_name(state), label)
            .centered()
            .render(block.inner(place(state)), &mut canvas);
        block.render(place(state), &mut canvas);
    }
    if let Some(change) = radio.last_change {
        edge(&mut canvas, change.from, change.to, TROUBLE);
        Line::styled(caption(change), STRONG)
            .centered()
            .render(Rect::new(0, 9, CANVAS.width, 1), &mut canvas);
    }

    let left = inner.x + inner.width.saturating_sub(CANVAS.width) / 2;
    for cell in CANVAS.positions().filter(|cell| cell.x < inner.width && cell.y < inner.height) {
        frame.buffer_mut()[(left + cell.x, inner.y + cell.y)] = canvas[cell].clone();
    }
}

pub fn draw_small(frame: &mut Frame, area: Rect, title: &str, radio: &Snapshot) {
    let node = |state| {
        let style =
            if state == radio.state { KEY.add_modifier(Modifier::REVERSED) } else { Style::new() };
        let (open, close) = if state == radio.state { ('[', ']') } else { (' ', ' ') };
        Span::styled(format!("{open}{}{close}", text::state_name(state)), style)
    };
    let edge = |text| Span::styled(text, FAINT);
    let lines = vec![
        Line::from(vec![
            node(StartStop),
            edge("▶"),
            node(Silence),
            edge("▶"),
            node(PendingRequest),
            edge("▶"),
            node(HasPermission),
        ]),
        Line::from(edge("                 ▲▼             ▼                ▼")),
        Line::from(vec![
            edge("       "),
            node(HasNoPermission),
            edge("◀─"),
            node(Queued),
            edge("     "),
            node(PendingGranted),
        ]),
        Line::styled(radio.last_change.map(caption).unwrap_or_default(), STRONG).centered(),
    ];
    let block = theme::panel(&format!("{title}, TS 24.380 clause 7.2.3"));
    frame.render_widget(Text::from(lines), block.inner(area));
    frame.render_widget(block, area);
}

pub fn caption(Transition { from, to, basis }: Transition) -> String {
    match basis {
        Basis::Rule(rule) => format!("By recovery rule {rule}, it {}", rule.deed()),
        Basis::Clause(_) => {
            format!("{} → {}, by clause {basis}", text::state_name(from), text::state_name(to))
        }
    }
}

fn place(state: StateName) -> Rect {
    let (centre, y, width) = match state {
        StartStop => (7, 0, 13),
        Silence => (24, 0, 11),
        PendingRequest => (44, 0, 19),
        HasPermission => (67, 0, 19),
        HasNoPermission => (24, 6, 21),
        Queued => (44, 6, 11),
        PendingGranted => (67, 6, 19),
    };
    Rect::new(centre - width / 2, y, width, 3)
}

fn edge(canvas: &mut Buffer, from: StateName, to: StateName, style: Style) {
    let is_lit = style != FAINT;
    let start = place(from);
    let end = place(to);
    let start_x = start.x + start.width / 2;
    let end_x = end.x + end.width / 2;
    let (across, down) = if is_lit { ("━", "┃") } else { ("─", "│") };
    let mut put = |x: u16, y: u16, symbol: &str| canvas.set_string(x, y, symbol, style);
    let gap = start.right().min(end.right())..start.x.max(end.x);
    if start.y == end.y && gap.len() < 10 {
        gap.clone().for_each(|x| put(x, start.y + 1, across));
        return if start_x < end_x {
            put(gap.end - 1, end.y + 1, "▶");
        } else {
            put(gap.start, end.y + 1, "◀");
        };
    }
    // An edge that changes column runs beside those that do not.
    let shift = if start_x == end_x { 0 } else { 3 };
    let start_x = start_x + shift;
    let end_x = end_x + shift;
    let beside = |node: Rect| if node.y < LANE { LANE - 1 } else { LANE + 1 };
    (start_x.min(end_x)..start_x.max(end_x)).for_each(|x| put(x, LANE, across));
    for (node, x, other_x) in [(start, start_x, end_x), (end, end_x, start_x)] {
        let corner = match (node.y < LANE, other_x.cmp(&x)) {
            (_, std::cmp::Ordering::Equal) => down,
            (true, std::cmp::Ordering::Greater) => "┗",
            (true, std::cmp::Ordering::Less) => "┛",
            (false, std::cmp::Ordering::Greater) => "┏",
            (false, std::cmp::Ordering::Less) => "┓",
        };
        put(x, LANE, corner);
    }
    if is_lit || !USUAL.contains(&(to, from)) {
        put(start_x, beside(start), down);
    }
    put(end_x, beside(end), if end.y < LANE { "▲" } else { "▼" });
}
