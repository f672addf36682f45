//! The demo's layout.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Flex, Layout, Rect, Size};
use ratatui::style::Modifier;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::{Block, BorderType};

use super::keys::{Controls, HELP, INTRODUCTION};
use super::player::Player;
use super::{cards, chart, details};
use crate::ui::panels::large::Large;
use crate::ui::panels::{bars, dialog, machine};
use crate::ui::text::wrap;
use crate::ui::theme::{KEY, STRONG, TROUBLE};

/// A caption has about this many letters at most.
const CAPTION: u16 = 110;
const LARGE_LETTER: u16 = 4;
const SHORTEST_CHART: u16 = 8;
const SMALL_CAPTION: u16 = 4;

/// The rows of each part. As the window grows, the cards get large letters, then the details come
/// in, then the caption gets large letters, and then the names do.
struct Heights {
    cards: u16,
    details: u16,
    caption: u16,
}

impl Heights {
    fn of(area: Rect, radios: u16) -> Self {
        let [plain, large, named] = cards::HEIGHTS;
        let mut spare = area.height.saturating_sub(2 + plain + SHORTEST_CHART + SMALL_CAPTION);
        let mut take = |rows: u16, is_wanted: bool| {
            let taken = if is_wanted && rows <= spare { rows } else { 0 };
            spare -= taken;
            taken
        };
        let is_wide = area.width / radios >= cards::WIDTH_FOR_LARGE;
        let caption_lines = CAPTION.div_ceil((area.width / LARGE_LETTER).max(1));
        let words = take(large - plain, is_wide);
        let details = take(machine::HEIGHT, true);
        let caption = take((caption_lines * LARGE_LETTER).saturating_sub(2), caption_lines <= 3);
        let titles = take(named - large, words > 0);
        Self { cards: plain + words + titles, details, caption: SMALL_CAPTION + caption }
    }
}

/// ```text
/// chapter                          speed
/// ┌ Alice ┐┌ Bob ──┐┌ Carol ┐┌ Dave ─┐
/// └───────┘└───────┘└───────┘└───────┘
///     ●── sequence chart ─▶──────▶
/// ┌ queue ┐┌ state machine ─┐┌ timers ┐
/// ┌ caption ─────────────────────────┐
/// keys
/// ```
pub fn draw(frame: &mut Frame, player: &Player, controls: &mut Controls) {
    let radios: Vec<_> =
        (0..player.scenario().users().len()).map(|user| player.radio(user)).collect();
    let heights = Heights::of(frame.area(), radios.len() as u16);
    let rows = [
        Length(1),
        Length(heights.cards),
        Fill(1),
        Length(heights.details),
        Length(heights.caption),
        Length(1),
    ];
    let [top, row, sequence, inside, words, bottom] = Layout::vertical(rows).areas(frame.area());
    controls.cards = Layout::horizontal(vec![Fill(1); radios.len()]).split(row).to_vec();

    header(frame, top, player);
    for (user, (&card, radio)) in controls.cards.iter().zip(&radios).enumerate() {
        cards::draw(frame, card, player, user, radio.as_ref());
    }
    if inside.is_empty() && controls.shows_machine {
        details::draw(frame, sequence, player, &radios);
    } else {
        chart::draw(frame, sequence, player, &controls.cards);
        details::draw(frame, inside, player, &radios);
    }
    caption(frame, words, player);
    let hints = [
        Some(("PGDN", "next")),
        Some(("p", "pause")),
        Some(("1-4", "radio")),
        Some(("SPACE", "PTT")),
        inside.is_empty().then_some(("v", "view")),
        Some(("←→", "chapter")),
        Some(("+/-", "priority")),
        Some(("e", "emergency")),
        Some(("t", "call type")),
        Some((".", "step")),
        Some(("s", "slow")),
        Some(("r", "restart")),
    ];
    bars::hints(frame, bottom, hints.into_iter().flatten(), &[("?", "help"), ("q", "quit")]);
    if controls.shows_help {
        dialog::help(frame, &INTRODUCTION, &HELP);
    }
}

fn caption(frame: &mut Frame, area: Rect, player: &Player) {
    let mut block = Block::bordered().border_type(BorderType::Rounded).border_style(KEY);
    if player.scene.is_taken_over() && player.chapter + 1 < player.chapters.len() {
        block = block.title(" You have taken over, so the tour waits. PGDN goes on. ");
    }
    let inner = block.inner(area);
    frame.render_widget(block, area);
    let text = &player.scene.caption;
    let lines = wrap(text, (inner.width / LARGE_LETTER).into());
    let room = Size::new(inner.width, inner.height / lines.len().max(1) as u16);
    let large = Large::fitting((inner.width / LARGE_LETTER).into(), room);
    if let Some(large) = large.filter(|_| Large::can_show(text)) {
        let rows =
            Layout::vertical(vec![Length(large.rows); lines.len()]).flex(Flex::Center).split(inner);
        lines.iter().zip(rows.iter()).for_each(|(line, &row)| large.draw(frame, row, line));
    } else {
        let lines = wrap(text, inner.width.saturating_sub(2).into());
        frame.render_widget(Text::from_iter(lines).style(STRONG).centered(), inner);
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
