//! The sequence chart: a lifeline under each radio, heavy while it talks, and a row for each
//! message.
//!
//! Every message goes to the whole group, so its line reaches everyone on the sender's side.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Clear;

use super::lines::clock;
use super::{Entry, Lane, Row, Scene};
use crate::Time;
use crate::observer::Level;
use crate::ui::text::{SHORT_NAME_WIDTH, clip};
use crate::ui::theme::{self, DANGER, FAINT, GOOD, KEY, REFUSAL, STRONG, TROUBLE};
use crate::wire::{Body, CallType, FloorMessage};

const TIME_WIDTH: u16 = 8;

pub struct Chart<'a> {
    pub scene: &'a Scene,
    /// The number of the last row to show.
    pub until: u64,
    /// Each radio that has a lifeline, and where its card stands above the chart.
    pub lanes: Vec<(Lane, Rect)>,
    /// Times are counted from this.
    pub origin: Time,
}

impl Chart<'_> {
    pub fn draw(&self, frame: &mut Frame, area: Rect) {
        let shown: Vec<_> = self.scene.rows_until(self.until).take(area.height.into()).collect();
        let mut rows = shown.iter().rev();
        for line in area.rows() {
            let (row, mut canvas) = (rows.next(), Canvas { frame, line });
            for (lane, x) in self.lifelines() {
                let talks =
                    row.or(shown.first()).is_some_and(|row| row.moment.talker(lane).is_some());
                let (symbol, style) =
                    if talks { ("┃", GOOD.patch(STRONG)) } else { ("│", FAINT) };
                canvas.put(x, Span::styled(symbol, style));
            }
            if let Some(row) = row {
                canvas.put(line.x, Span::styled(clock(Time::ZERO + (row.at - self.origin)), FAINT));
                self.entry(&mut canvas, row);
            }
        }
    }

    fn lifelines(&self) -> impl Iterator<Item = (Lane, u16)> {
        self.lanes.iter().map(|(lane, card)| (*lane, card.x + card.width / 2))
    }

    fn entry(&self, canvas: &mut Canvas, row: &Row) {
        let left = canvas.line.x + TIME_WIDTH;
        let (sender, mut label) = match &row.entry {
            Entry::Message(sender, message, details) => (*sender, label(message, details)),
            Entry::Call(sender, name, call_type) => {
                (*sender, words(name, "", Some(*call_type).filter(|it| it.is_urgent())).style(KEY))
            }
            Entry::Deed(lane, deed) => (*lane, Line::styled(format!("[{deed}]"), STRONG)),
            Entry::Partition(is_split) => {
                let text = if *is_split {
                    " ╳ ╳ ╳ the network splits ╳ ╳ ╳ "
                } else {
                    " ═ ═ ═ the network heals ═ ═ ═ "
                };
                return canvas
                    .centre(canvas.line.x + canvas.line.width / 2, Line::styled(text, TROUBLE));
            }
            Entry::Finding(level, text) => {
                let room = canvas.line.width.saturating_sub(TIME_WIDTH);
                return canvas.put(left, finding(*level, text, room.into()));
            }
        };
        let is_deed = matches!(row.entry, Entry::Deed(..));
        if !is_deed {
            label.push_span(if row.count > 1 { format!(" ×{} ", row.count) } else { " ".into() });
        }
        match self.lifelines().find(|&(lane, _)| lane == sender) {
            Some((_, x)) if is_deed => canvas.centre(x, label),
            Some((_, x)) => {
                let reaches = |lane: Lane| row.sides.get(lane) == row.sides.get(sender);
                canvas.message(
                    x,
                    self.lifelines().map(|(lane, x)| (x, reaches(lane))).collect(),
                    label,
                )
            }
            None => {
                label.spans.insert(
                    0,
                    format!(" {}:", clip(&self.scene.members[sender].name, SHORT_NAME_WIDTH))
                        .into(),
                );
                canvas.put(left, label)
            }
        }
    }
}

pub fn finding(level: Level, text: &str, width: usize) -> Line<'static> {
    let (word, style) = match level {
        Level::Fault => ("FAULT", DANGER),
        Level::Doubt => ("DOUBT", TROUBLE),
        Level::Oddity => ("odd", FAINT),
    };
    Line::styled(clip(&format!(" {word:8}{text} "), width), style)
}

fn label(message: &FloorMessage, details: &str) -> Line<'static> {
    let style = match message.body {
        Body::Request { .. } => TROUBLE,
        Body::Granted(_) | Body::Taken => GOOD,
        Body::Deny { .. } => REFUSAL,
        Body::Release => Style::new(),
        Body::PositionRequest | Body::PositionInfo(_) => KEY,
    };
    words(message.body.short_name(), details, message.claimed_call_type()).style(style)
}

fn words(name: &str, details: &str, call_type: Option<CallType>) -> Line<'static> {
    let mut line =
        Line::from(vec![Span::styled(format!(" {name}"), STRONG), details.to_owned().into()]);
    line.extend(call_type.into_iter().flat_map(|it| [" ".into(), theme::call_type(it)]));
    line
}

/// One line of the chart.
struct Canvas<'a, 'b> {
    frame: &'a mut Frame<'b>,
    line: Rect,
}

impl Canvas<'_, '_> {
    /// Each lifeline comes with whether the message can reach it.
    fn message(&mut self, from: u16, lifelines: Vec<(u16, bool)>, label: Line) {
        let style = label.style;
        let reached = lifelines.iter().filter(|(_, is_reached)| *is_reached);
        let (left, right) =
            reached.fold((from, from), |(left, right), &(x, _)| (left.min(x), right.max(x)));
        self.put(left, Span::styled("─".repeat((right - left).into()), style));
        for (x, is_reached) in lifelines {
            let head = if x < from { "◀" } else { "▶" };
            self.put(
                x,
                if is_reached { Span::styled(head, style) } else { Span::styled("╳", DANGER) },
            );
        }
        self.put(from, Span::styled("●", style));
        let width = label.width() as u16;
        let fits_right = from + 2 + width <= self.line.right();
        let is_right = fits_right && (right > from || left == from);
        self.put(if is_right { from + 2 } else { from.saturating_sub(width + 1) }, label);
    }

    fn centre(&mut self, x: u16, text: Line) {
        let rightmost = self.line.right().saturating_sub(text.width() as u16);
        self.put(
            x.saturating_sub(text.width() as u16 / 2).min(rightmost).max(self.line.x + TIME_WIDTH),
            text,
        );
    }

    fn put<'t>(&mut self, x: u16, text: impl Into<Line<'t>>) {
        let text = text.into();
        let area = Rect { x, width: text.width() as u16, ..self.line }.intersection(self.line);
        self.frame.render_widget(Clear, area);
        self.frame.render_widget(text, area);
    }
}
