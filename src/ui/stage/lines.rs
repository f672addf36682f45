//! The lines above and below the chart: the header, the queue and the caption.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Modifier;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, Borders};

use super::{Moment, Scene};
use crate::Time;
use crate::ui::text::{SHORT_NAME_WIDTH, clip, wrap};
use crate::ui::theme::{self, FAINT, KEY, STRONG, TROUBLE};
use crate::wire::CallType;

pub const CAPTION_HEIGHT: u16 = 3;

pub fn header(
    frame: &mut Frame,
    area: Rect,
    (command, title): (&str, &str),
    state: &str,
    at: Time,
) {
    let time = format!(" {} ", clock(at));
    let right = Line::from(vec![Span::styled(format!(" {state}"), TROUBLE), time.into()]);
    let name =
        Span::styled(format!(" talkburst {command} "), STRONG.add_modifier(Modifier::REVERSED));
    frame.render_widget(Line::from(vec![name, Span::styled(format!(" {title}"), STRONG)]), area);
    frame.render_widget(right.right_aligned(), area);
}

/// In seven cells, for the first day.
pub fn clock(at: Time) -> String {
    match at.elapsed().as_secs() {
        0..1000 => format!("{:7.3}", at.elapsed().as_secs_f64()),
        seconds => format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
    }
}

pub fn queue(frame: &mut Frame, area: Rect, scene: &Scene, moment: &Moment, now: Time) {
    let mut line = Line::from(Span::styled(" Queue   ", KEY));
    for (index, &(lane, rank)) in moment.queue.iter().enumerate() {
        let mut waiter = Line::from(vec![
            Span::styled(format!("#{} ", index + 1), TROUBLE),
            Span::styled(clip(&scene.members[lane].name, SHORT_NAME_WIDTH), STRONG),
            format!(" p{} ", rank.priority).into(),
        ]);
        let is_own = rank.call_type != CallType::Emergency || moment.has_emergency(lane, now);
        if rank.call_type.is_urgent() && is_own {
            waiter.extend([theme::call_type(rank.call_type), " ".into()]);
        }
        let rest = format!(" and {} more", moment.queue.len() - index);
        let is_last = index + 1 == moment.queue.len();
        if line.width() + waiter.width() + if is_last { 0 } else { rest.len() + 2 }
            > area.width.into()
        {
            line.push_span(rest);
            break;
        }
        line.extend(waiter.spans.into_iter().chain(["  ".into()]));
    }
    line.extend(moment.queue.is_empty().then(|| Span::styled("nobody waits", FAINT)));
    frame.render_widget(line, area);
}

pub fn caption(frame: &mut Frame, area: Rect, title: &str, text: &str) {
    let block = Block::new().borders(Borders::TOP).border_style(KEY).title(title);
    let inner = block.inner(area);
    frame.render_widget(block, area);
    let lines = wrap(text, inner.width.saturating_sub(2).into());
    frame.render_widget(Text::from_iter(lines).style(STRONG).centered(), inner);
}
