//! The demo's layout.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Padding, Paragraph, Wrap};

use super::keys::{Controls, HELP, INTRODUCTION};
use super::player::Player;
use super::{cards, chart};
use crate::ui::panels::{bars, dialog};
use crate::ui::theme::{KEY, STRONG, TROUBLE};

/// ```text
/// chapter                          speed
/// ┌ Alice ┐┌ Bob ──┐┌ Carol ┐┌ Dave ─┐
/// └───────┘└───────┘└───────┘└───────┘
///     ●── sequence chart ─▶──────▶
/// ┌ caption ─────────────────────────┐
/// keys
/// ```
pub fn draw(frame: &mut Frame, player: &Player, controls: &mut Controls) {
    let area = frame.area();
    let card_height = if area.height >= 36 && area.width >= 160 { 13 } else { 7 };
    let [top, row, sequence, caption, bottom] =
        Layout::vertical([Length(1), Length(card_height), Fill(1), Length(4), Length(1)])
            .areas(area);
    let radios: Vec<_> =
        (0..player.scenario().users().len()).map(|user| player.radio(user)).collect();
    controls.cards = Layout::horizontal(vec![Fill(1); radios.len()]).split(row).to_vec();

    header(frame, top, player);
    for (user, (&card, radio)) in controls.cards.iter().zip(&radios).enumerate() {
        cards::draw(frame, card, player, user, radio.as_ref());
    }
    chart::draw(frame, sequence, player, &controls.cards);
    let block = Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(KEY)
        .padding(Padding::horizontal(1));
    let text = if player.scene.taken.contains(&true) && player.chapter + 1 < player.chapters.len() {
        "You have taken over, so the tour waits. r starts this chapter again, and → goes on."
    } else {
        &player.scene.caption
    };
    frame.render_widget(
        Paragraph::new(text).style(STRONG).centered().wrap(Wrap { trim: true }).block(block),
        caption,
    );
    let hints = [
        ("p", "pause"),
        (".", "step"),
        ("s", "slow"),
        ("←→", "chapter"),
        ("1-4", "radio"),
        ("SPACE", "PTT"),
        ("+/-", "priority"),
        ("e", "emergency"),
        ("t", "call type"),
        ("r", "restart"),
    ];
    bars::hints(frame, bottom, hints.into_iter(), &[("?", "help"), ("q", "quit")]);
    if controls.shows_help {
        dialog::help(frame, &INTRODUCTION, &HELP);
    }
}

fn header(frame: &mut Frame, area: Rect, player: &Player) {
    let chapter =
        format!(" {}/{}  {}", player.chapter + 1, player.chapters.len(), player.scenario().title);
    let name = Span::styled(" talkburst demo ", STRONG.add_modifier(Modifier::REVERSED));
    frame.render_widget(Line::from(vec![name, Span::styled(chapter, STRONG)]), area);
    let speed = match player.slowdown() {
        _ if player.is_paused => " PAUSED".into(),
        1 => String::new(),
        slowdown => format!(" {slowdown}× slower"),
    };
    let time = format!(" {:7.3} s ", player.now().elapsed().as_secs_f32());
    frame.render_widget(
        Line::from(vec![Span::styled(speed, TROUBLE), time.into()]).right_aligned(),
        area,
    );
}
