//! One radio of the demo.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect, Size};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};

use super::player::Player;
use crate::radio::Snapshot;
use crate::ui::headline::{Headline, Lead};
use crate::ui::panels::large::Large;
use crate::ui::text::{self, clip};
use crate::ui::theme::{self, STRONG};

/// The lines of small text under the state's word.
const LINES: u16 = 3;
/// All cards keep one size of letter, which has room for this.
const LONGEST_WORD: usize = "EMERGENCY".len();

pub const WIDTH_FOR_LARGE: u16 = 4 * LONGEST_WORD as u16 + 2;
/// The rows that a card needs, with none, one or two lines of large letters.
pub const HEIGHTS: [u16; 3] = [LINES + 3, LINES + 6, LINES + 10];

pub fn draw(frame: &mut Frame, area: Rect, player: &Player, user: usize, radio: Option<&Snapshot>) {
    let name = player.scenario().users().nth(user).unwrap_or("");
    let border = if user == player.selected { BorderType::Thick } else { BorderType::Rounded };
    let yours = if player.scene.taken[user] { " (you)" } else { "" };
    let mut block = Block::bordered()
        .border_type(border)
        .title(Line::styled(format!(" {} {name}{yours} ", user + 1), STRONG));
    let inner = block.inner(area);
    let Some(radio) = radio else {
        frame.render_widget(block, area);
        return frame.render_widget(Line::from("switched off").centered(), inner);
    };
    let headline =
        Headline::of(radio, player.scene.bad_news[user].as_ref(), "Tap SPACE", player.now());
    if radio.pressed {
        block = block.title_bottom(Line::styled(" PTT down ", STRONG).centered());
    }
    if radio.strict && yours.is_empty() {
        block = block.title(Line::from(" strict ").right_aligned());
    }
    let is_deaf = is_deaf(player, user, radio);
    let style = match radio.sending {
        _ if is_deaf => theme::REFUSED,
        // In an emergency, the talker would be as red as those who listen.
        Some(_) => theme::ON_AIR,
        None => headline.style,
    };
    frame.render_widget(block.style(style), area);

    let word = match (&headline.lead, radio.position) {
        _ if is_deaf => "DEAF".into(),
        (Lead::Alarm, Some(position)) => format!("QUEUED #{}", position.0),
        _ => headline.word.clone(),
    };
    let doing = match (&headline.time_left, &radio.holder) {
        (Some(time_left), _) => {
            format!("{:.1} s {}", time_left.left.as_secs_f32(), time_left.label)
        }
        (None, Some(holder)) if is_deaf => format!("waits for {}", holder.name),
        (None, Some(holder)) if holder.since.is_some() => format!("hears {}", holder.name),
        _ => String::new(),
    };
    let rank = format!("p{} {}", radio.rank.priority, theme::call_type_name(radio.rank.call_type));
    let fitted = |line: &str| Line::from(clip(line, inner.width.into())).centered();
    let lines = [doing, text::state_name(radio.state), rank].map(|line| fitted(&line));

    let spare = inner.height.saturating_sub(LINES);
    let size = |letters, rows| Large::fitting(letters, Size::new(inner.width, rows));
    let of_name = size(name.chars().count().max(LONGEST_WORD), 4)
        .filter(|_| spare >= 8 && Large::can_show(name));
    let of_word = size(LONGEST_WORD, spare.min(4));
    let rows = [of_name.map_or(0, |it| it.rows), of_word.map_or(1, |it| it.rows), LINES];
    let [above, middle, below] = Layout::vertical(rows.map(Length)).flex(Flex::End).areas(inner);
    if let Some(large) = of_name {
        large.draw(frame, above, name);
    }
    match of_word {
        Some(large) => large.draw(frame, middle, word.trim_end_matches(" OVER")),
        None => frame.render_widget(fitted(&word).style(STRONG), middle),
    }
    frame.render_widget(Text::from(Vec::from(lines)), below);
}

/// It waits for a talker who has stopped, while another within its reach is talking.
fn is_deaf(player: &Player, user: usize, radio: &Snapshot) -> bool {
    let talks = |(other, _): &(usize, &str)| {
        player.scene.talking[*other] && player.scene.reaches(*other, user)
    };
    let talkers: Vec<_> = player.scenario().users().enumerate().filter(talks).collect();
    let awaited =
        radio.holder.as_ref().filter(|holder| holder.since.is_some() && radio.output_level == 0.0);
    awaited.is_some_and(|holder| {
        !talkers.is_empty() && talkers.iter().all(|(_, name)| *name != holder.name)
    })
}
