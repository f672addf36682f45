//! A walk test: each link's quality, to be read at arm's length, and the places marked.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Flex, Layout, Rect, Size};
use ratatui::style::Style;
use ratatui::text::Line;

use super::large::Large;
use crate::Time;
use crate::radio::walk::{Link, Walk};
use crate::ui::text::{clip, minutes_and_seconds};
use crate::ui::theme;

/// Room for "100%" in the smallest of the large letters, with a line above and below.
const SMALLEST_CARD: Size = Size::new(18, 6);
const GOOD: u8 = 90;

pub fn links(frame: &mut Frame, area: Rect, walk: &Walk, now: Time) {
    let mut links: Vec<_> = walk.links.values().collect();
    if links.is_empty() {
        let advice = "Nobody else is heard yet. Start talkburst on a laptop that stays put.";
        return super::framed(frame, area, theme::panel("Walk test"), |_, _| vec![advice.into()]);
    }
    let most_columns = usize::from(area.width / SMALLEST_CARD.width).max(1);
    let room = most_columns * usize::from(area.height / SMALLEST_CARD.height).max(1);
    let hidden = links.len().saturating_sub(room);
    if hidden > 0 {
        links.sort_by_key(|link| (link.lost_since().is_none(), link.quality()));
        links.truncate(room);
    }
    let [area, footer] = Layout::vertical([Fill(1), Length((hidden > 0).into())]).areas(area);
    let others = Line::styled(format!(" and {hidden} more, none of them worse"), theme::FAINT);
    frame.render_widget(others, footer);
    let rows = links.len().div_ceil(most_columns);
    let strips = Layout::vertical(vec![Fill(1); rows]).split(area);
    for (row, &strip) in links.chunks(links.len().div_ceil(rows)).zip(strips.iter()) {
        let cards = Layout::horizontal(vec![Fill(1); row.len()]).spacing(1).split(strip);
        row.iter().zip(cards.iter()).for_each(|(link, &area)| card(frame, area, link, now));
    }
}

fn card(frame: &mut Frame, area: Rect, link: &Link, now: Time) {
    let (word, style, detail) = match (link.lost_since(), link.quality()) {
        (Some(since), _) => {
            ("LOST".into(), theme::REFUSED, format!("for {}", minutes_and_seconds(now - since)))
        }
        (None, Some(quality @ GOOD..)) => (format!("{quality}%"), theme::ON_AIR, "good".into()),
        (None, Some(quality)) => (format!("{quality}%"), theme::WAITING, "poor".into()),
        (None, None) => ("...".into(), Style::new(), "probing".into()),
    };
    frame.buffer_mut().set_style(area, style);
    let large = Large::fitting(&word, Size::new(area.width, area.height.saturating_sub(2)));
    let heights = [1, large.as_ref().map_or(1, Large::rows), 1].map(Length);
    let [top, middle, bottom] = Layout::vertical(heights).flex(Flex::Center).areas(area);
    let name = Line::styled(clip(&link.name, area.width.into()), theme::STRONG);
    frame.render_widget(name.centered(), top);
    match large {
        Some(large) => large.draw(frame, middle),
        None => frame.render_widget(Line::styled(word, theme::STRONG).centered(), middle),
    }
    frame.render_widget(Line::from(detail).centered(), bottom);
}

pub fn places(frame: &mut Frame, area: Rect, walk: &Walk, now: Time) {
    let block =
        theme::panel("Places").title_bottom(Line::from(" n name this one ").right_aligned());
    super::framed(frame, area, block, |width, height| {
        let line = |(at, name): &(Time, String)| {
            Line::from(clip(&format!("{} ago  {name}", minutes_and_seconds(now - *at)), width))
        };
        walk.places.iter().take(height).map(line).collect()
    });
}
