//! The sequence chart: a lifeline under each radio, heavy while it talks, and a row for each
//! message.
//!
//! Every message goes to the whole group, so its line reaches everyone on the sender's side.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Clear;

use super::player::Player;
use super::scene::{Entry, Row};
use crate::radio::Command;
use crate::ui::theme::{self, DANGER, FAINT, GOOD, KEY, REFUSAL, STRONG, TROUBLE};
use crate::wire::{Body, CallType, FloorMessage};

const TIME_WIDTH: u16 = 8;

/// `cards` are where the radios stand above it.
pub fn draw(frame: &mut Frame, area: Rect, player: &Player, cards: &[Rect]) {
    let lanes: Vec<_> = cards.iter().map(|card| card.x + card.width / 2).collect();
    let mut rows = player.scene.rows.iter().take(usize::from(area.height).saturating_sub(1)).rev();
    for line in area.rows() {
        let row = rows.next();
        let mut canvas = Canvas { frame, line };
        for (&lane, &is_talking) in
            lanes.iter().zip(row.map_or(&player.scene.talking, |row| &row.talking))
        {
            canvas.put(
                lane,
                if is_talking {
                    Span::styled("┃", GOOD.patch(STRONG))
                } else {
                    Span::styled("│", FAINT)
                },
            );
        }
        let Some(row) = row else { continue };
        canvas.put(line.x, Span::styled(format!("{:7.3}", row.at.elapsed().as_secs_f32()), FAINT));
        match &row.entry {
            Entry::Command(user, command) => {
                canvas.centre(lanes[*user], Span::styled(action(command), STRONG).into());
            }
            Entry::Partition(is_split) => {
                let text = if *is_split {
                    " ╳ ╳ ╳ the network splits ╳ ╳ ╳ "
                } else {
                    " ═ ═ ═ the network heals ═ ═ ═ "
                };
                canvas.centre(area.x + area.width / 2, Span::styled(text, TROUBLE).into());
            }
            Entry::Message(sender, message) => canvas.message(&lanes, *sender, label(message), row),
            Entry::Call(sender, name, call_type) => {
                let urgent = Some(*call_type).filter(|call_type| call_type.is_urgent());
                canvas.message(&lanes, *sender, words(name, String::new(), urgent).style(KEY), row)
            }
        }
    }
}

fn action(command: &Command) -> String {
    match command {
        Command::Press => "[presses]".into(),
        Command::Release => "[lets go]".into(),
        Command::CallType(call_type) => format!("[{}]", theme::call_type_name(*call_type)),
        other => format!("[{other}]"),
    }
}

fn label(message: &FloorMessage) -> Line<'static> {
    let style = match message.body {
        Body::Request { .. } => TROUBLE,
        Body::Granted(_) | Body::Taken => GOOD,
        Body::Deny { .. } => REFUSAL,
        Body::Release => Style::new(),
        Body::PositionRequest | Body::PositionInfo(_) => KEY,
    };
    let details = message.details(|user| user.short().into());
    words(message.body.short_name(), details, message.claimed_call_type()).style(style)
}

fn words(name: &str, details: String, call_type: Option<CallType>) -> Line<'static> {
    let mut line = Line::from(vec![Span::styled(format!(" {name}"), STRONG), details.into()]);
    line.extend(call_type.into_iter().flat_map(|it| [" ".into(), theme::call_type(it)]));
    line
}

/// One line of the chart.
struct Canvas<'a, 'b> {
    frame: &'a mut Frame<'b>,
    line: Rect,
}

impl Canvas<'_, '_> {
    fn message(&mut self, lanes: &[u16], sender: usize, mut label: Line, row: &Row) {
        let style = label.style;
        let reached: Vec<_> = lanes
            .iter()
            .zip(&row.sides)
            .filter(|&(_, &side)| side == row.sides[sender])
            .map(|(&lane, _)| lane)
            .collect();
        let from = lanes[sender];
        let (left, right) = reached
            .iter()
            .fold((from, from), |(left, right), &lane| (left.min(lane), right.max(lane)));
        self.put(left, Span::styled("─".repeat((right - left).into()), style));
        for &lane in &reached {
            self.put(lane, Span::styled(if lane < from { "◀" } else { "▶" }, style));
        }
        for &lane in lanes.iter().filter(|lane| !reached.contains(lane)) {
            self.put(lane, Span::styled("╳", DANGER));
        }
        self.put(from, Span::styled("●", style));

        label.push_span(if row.count > 1 { format!(" ×{} ", row.count) } else { " ".into() });
        let width = label.width() as u16;
        let fits_right = from + 2 + width <= self.line.right();
        self.put(
            if fits_right && (right > from || left == from) {
                from + 2
            } else {
                from.saturating_sub(width + 1)
            },
            label,
        );
    }

    fn centre(&mut self, x: u16, text: Line) {
        self.put(x.saturating_sub(text.width() as u16 / 2).max(self.line.x + TIME_WIDTH), text);
    }

    fn put<'t>(&mut self, x: u16, text: impl Into<Line<'t>>) {
        let text = text.into();
        let area = Rect { x, width: text.width() as u16, ..self.line }.intersection(self.line);
        self.frame.render_widget(Clear, area);
        self.frame.render_widget(text, area);
    }
}
