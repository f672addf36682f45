//! The demo's layout.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::cards::card;
use super::keys::{Controls, HELP, INTRODUCTION};
use super::player::Player;
use crate::Time;
use crate::radio::Snapshot;
use crate::ui::panels::{bars, dialog, framed, gauges, machine};
use crate::ui::stage::chart::Chart;
use crate::ui::stage::{Moment, cards, lines};
use crate::ui::theme;

const SHORTEST_CHART: u16 = 7;
const NARROWEST_TIMERS: u16 = 18;
/// A window with more columns than this has letters too small for a projector.
const WIDEST_FOR_A_ROOM: u16 = 140;

/// ```text
/// chapter                          speed
/// ┌ Alice ┐┌ Bob ──┐┌ Carol ┐┌ Dave ─┐
/// └───────┘└───────┘└───────┘└───────┘
///     ●── sequence chart ─▶──────▶
/// the queue
/// ┌ state machine ─────────┐┌ timers ┐
/// ─ caption ────────────────────────────
/// keys
/// ```
pub fn draw(frame: &mut Frame, player: &Player, controls: &mut Controls) {
    let (area, scene) = (frame.area(), &player.story.scene);
    let radios: Vec<_> =
        (0..player.scenario().users().len()).map(|user| player.radio(user)).collect();
    let spare =
        area.height.saturating_sub(3 + cards::HEIGHT + lines::CAPTION_HEIGHT + SHORTEST_CHART);
    let inside =
        [(2 * machine::HEIGHT, machine::HEIGHT), (machine::SMALL_HEIGHT, machine::SMALL_HEIGHT)];
    let inside =
        inside.into_iter().find(|&(needed, _)| needed <= spare).map_or(0, |(_, rows)| rows);
    let below = [1, inside, lines::CAPTION_HEIGHT, 1].map(Length);
    let [top, row, sequence, queue, inside, words, bottom] =
        Layout::vertical([Length(1), Length(cards::HEIGHT), Fill(1)].into_iter().chain(below))
            .areas(area);
    controls.cards = Layout::horizontal(vec![Fill(1); radios.len()]).split(row).to_vec();
    header(frame, top, player);
    for (user, (&place, radio)) in controls.cards.iter().zip(&radios).enumerate() {
        card(player, user, radio.as_ref()).draw(frame, place);
    }
    let lanes = controls.cards.iter().copied().enumerate().collect();
    Chart { scene, until: u64::MAX, lanes, origin: Time::ZERO }.draw(frame, sequence);
    let nothing = Moment::default();
    lines::queue(
        frame,
        queue,
        scene,
        scene.rows.back().map_or(&nothing, |row| &row.moment),
        player.now(),
    );
    if let Some(radio) = &radios[player.selected] {
        draw_inside(frame, inside, radio, player.now());
    }
    let advice = match player.story.is_taken_over() {
        true if player.chapter + 1 < player.chapters.len() => {
            " You have taken over, so the tour waits. PGDN goes on. "
        }
        false if area.width > WIDEST_FOR_A_ROOM && player.chapter == 0 => {
            " For a projector, make the terminal's font larger: all of this fits in 100 × 28. "
        }
        _ => "",
    };
    lines::caption(frame, words, advice, player.story.caption());
    let hints = [
        ("PGDN", "next"),
        ("p", "pause"),
        ("1-4", "radio"),
        ("SPACE", "PTT"),
        ("←→", "chapter"),
        ("+/-", "priority"),
        ("e", "emergency"),
        ("t", "call type"),
        (".", "step"),
        ("s", "slow"),
        ("r", "restart"),
    ];
    bars::hints(frame, bottom, hints.into_iter(), &[("?", "help"), ("q", "quit")]);
    if controls.shows_help {
        dialog::help(frame, &INTRODUCTION, &HELP);
    }
}

fn draw_inside(frame: &mut Frame, area: Rect, radio: &Snapshot, now: Time) {
    let is_roomy =
        area.height >= machine::HEIGHT && area.width >= machine::WIDTH + NARROWEST_TIMERS;
    let width = if is_roomy { machine::WIDTH } else { machine::SMALL_WIDTH };
    let [left, right] = Layout::horizontal([Length(width), Fill(1)]).areas(area);
    let draw = if is_roomy { machine::draw } else { machine::draw_small };
    draw(frame, left, &format!("{}'s state", radio.name), radio);
    if right.width >= NARROWEST_TIMERS {
        framed(frame, right, theme::panel("Timers"), |width, height| {
            gauges::timers(radio, now, width, 2 * radio.timers.len() <= height)
        });
    }
}

fn header(frame: &mut Frame, area: Rect, player: &Player) {
    let title =
        format!("{}/{}  {}", player.chapter + 1, player.chapters.len(), player.scenario().title);
    let speed = match player.slowdown() {
        _ if player.is_paused => "PAUSED".into(),
        1 => String::new(),
        slowdown => format!("{slowdown}× slower"),
    };
    lines::header(frame, area, ("demo", &title), &speed, player.now());
}
