//! The inside of the chosen radio, and the queue.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::player::Player;
use crate::radio::Snapshot;
use crate::ui::panels::{framed, gauges, machine};
use crate::ui::theme::{self, FAINT, GOOD, STRONG, TROUBLE};

/// Beside the state machine, each of the other two needs this much.
const NARROWEST: u16 = 24;

pub fn draw(frame: &mut Frame, area: Rect, player: &Player, radios: &[Option<Snapshot>]) {
    let side = if area.width >= machine::WIDTH + 2 * NARROWEST { Fill(1) } else { Length(0) };
    let middle = if side == Fill(1) { Length(machine::WIDTH) } else { Fill(1) };
    let [left, middle, right] = Layout::horizontal([side, middle, side]).areas(area);
    framed(frame, left, theme::panel("The queue"), |_, height| {
        let spaced =
            |line| [line].into_iter().chain((height > 2 * radios.len()).then(Line::default));
        queue(radios).into_iter().flat_map(spaced).collect()
    });
    let Some(radio) = &radios[player.selected] else { return };
    machine::draw(frame, middle, &format!("{}'s state machine", radio.name), radio);
    let title = format!("{}'s timers", radio.name);
    framed(frame, right, theme::panel(&title), |width, _| {
        gauges::timers(radio, player.now(), width, true)
    });
}

/// Each as its own radio believes.
fn queue(radios: &[Option<Snapshot>]) -> Vec<Line<'static>> {
    let place = |radio: &'_ Snapshot| match radio.position {
        _ if radio.sending.is_some() => Some((0, Span::styled("talks", GOOD.patch(STRONG)))),
        _ if radio.offered => Some((0, Span::styled("offer", TROUBLE))),
        Some(position) => Some((position.0, Span::styled(format!("   #{}", position.0), TROUBLE))),
        None => None,
    };
    let mut placed: Vec<_> =
        radios.iter().flatten().filter_map(|it| Some((place(it)?, it))).collect();
    placed.sort_by_key(|((order, _), _)| *order);
    let is_empty = placed.iter().all(|((order, _), _)| *order == 0);
    let line = |((_, mark), radio): ((u8, Span<'static>), &Snapshot)| {
        let rank = format!(" p{} ", radio.rank.priority);
        let name = Span::styled(format!("  {}", radio.name), STRONG);
        Line::from(vec![mark, name, rank.into(), theme::call_type(radio.rank.call_type)])
    };
    placed
        .into_iter()
        .map(line)
        .chain(is_empty.then(|| Line::styled("Nobody waits.", FAINT)))
        .collect()
}
