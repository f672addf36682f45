//! One radio of the demo.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Text};
use ratatui::widgets::{Block, BorderType};
use tui_big_text::{BigText, PixelSize};

use super::player::Player;
use crate::radio::Snapshot;
use crate::ui::headline::{Headline, Lead};
use crate::ui::theme::{self, STRONG, clip};

/// The size of a large letter, in columns and rows alike.
const LETTER: u16 = 4;

pub fn draw(frame: &mut Frame, area: Rect, player: &Player, user: usize, radio: Option<&Snapshot>) {
    let name = player.scenario().users().nth(user).unwrap_or("");
    let is_selected = user == player.selected;
    let yours = if player.scene.taken[user] { " (you)" } else { "" };
    let mut block = Block::bordered()
        .border_type(if is_selected { BorderType::Thick } else { BorderType::Rounded })
        .title(Line::styled(format!(" {} {name}{yours} ", user + 1), STRONG));
    let mut inner = block.inner(area);
    let Some(radio) = radio else {
        frame.render_widget(block, area);
        return frame.render_widget(Line::from("switched off").centered(), inner);
    };
    let headline =
        Headline::of(radio, player.scene.setbacks[user].as_ref(), "Tap SPACE", player.now());
    if radio.pressed {
        block = block.title_bottom(Line::styled(" PTT down ", STRONG).centered());
    }
    frame.render_widget(block.style(headline.style), area);

    let doing = match (&headline.time_left, &radio.holder) {
        (Some(time_left), _) => {
            format!("{:.1} s {}", time_left.left.as_secs_f32(), time_left.label)
        }
        (None, Some(holder)) if holder.since.is_some() => format!("hears {}", holder.name),
        _ => String::new(),
    };
    let place = radio
        .position
        .filter(|_| headline.lead == Lead::Alarm)
        .map_or(String::new(), |place| format!(", is #{}", place.0));
    let rank = format!("p{} {}", radio.rank.priority, theme::call_type_name(radio.rank.call_type));
    let lines = [
        headline.word.clone(),
        doing + &place,
        String::new(),
        theme::state_name(radio.state),
        rank,
    ];
    let mut lines = lines.map(|line| Line::from(clip(&line, inner.width.into())));
    lines[0].style = STRONG;
    if inner.height > lines.len() as u16 + LETTER {
        let word = Rect { y: inner.y + 1, height: LETTER, ..inner };
        let short = headline.word.trim_end_matches(" OVER");
        frame.render_widget(
            BigText::builder()
                .pixel_size(PixelSize::Quadrant)
                .centered()
                .lines([short.into()])
                .build(),
            word,
        );
        inner = Rect { y: word.bottom() + 1, height: inner.height - LETTER - 2, ..inner };
    }
    frame.render_widget(Text::from(Vec::from(lines)).centered(), inner);
}
