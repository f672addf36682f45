//! What the demo's keys do. PTT latches here, since one keyboard works several radios.

use crossterm::event::{Event, KeyCode, MouseButton, MouseEventKind};
use ratatui::layout::Rect;

use super::player::Player;
use crate::Time;
use crate::radio::Command;
use crate::ui::PttSettings;
use crate::ui::keys::{Key, next_call_type, step_priority};
use crate::ui::repeats::RepeatFilter;
use crate::wire::CallType;

pub const INTRODUCTION: [&str; 4] = [
    "These are real radios on a pretend network. Work any of them,",
    "and the tour waits: the others then do only what you make them.",
    "For a projector, make the font larger: it all fits in 100 × 28.",
    "",
];
pub const HELP: [(&str, &str); 13] = [
    ("PAGE ↓↑", "the next caption, or the one before; a clicker does it"),
    ("p", "pause, or go on"),
    (".", "step to the next message"),
    ("s", "slow down: 4, 20 or 100 times"),
    ("← →", "the chapter before, or the next"),
    ("r", "this chapter again"),
    ("1…4 TAB", "choose a radio, and listen through it"),
    ("SPACE", "press its PTT, or let go; or hold the mouse on it"),
    ("ESC", "leave the queue"),
    ("+ -", "its priority"),
    ("t", "its call type"),
    ("e", "its emergency, on or off"),
    ("q", "quit"),
];

pub struct Controls {
    pub has_quit: bool,
    pub wants_suspend: bool,
    pub shows_help: bool,
    /// Where each radio was last drawn.
    pub cards: Vec<Rect>,
    repeats: RepeatFilter,
    /// The radio that the mouse holds.
    held: Option<usize>,
}

impl Controls {
    pub fn new(settings: PttSettings) -> Self {
        Self {
            has_quit: false,
            wants_suspend: false,
            shows_help: false,
            cards: Vec::new(),
            repeats: RepeatFilter::new(settings),
            held: None,
        }
    }

    pub fn advance(&mut self, now: Time, player: &mut Player) {
        if let Some(key) = self.repeats.advance(now) {
            self.tap(key, player);
        }
    }

    pub fn handle(&mut self, now: Time, event: &Event, player: &mut Player) {
        match event {
            Event::Key(key) if !matches!(key.code, KeyCode::Modifier(_)) => {
                self.repeats
                    .handle(now, Key::of(key), key.kind)
                    .for_each(|key| self.tap(key, player));
            }
            Event::Mouse(mouse) if mouse.kind == MouseEventKind::Down(MouseButton::Left) => {
                let under = self
                    .cards
                    .iter()
                    .position(|card| card.contains((mouse.column, mouse.row).into()));
                if let Some(user) = under.filter(|&user| user < player.scenario().users().len()) {
                    player.selected = user;
                    self.held = Some(user);
                    player.command(Command::Press);
                }
            }
            Event::Mouse(mouse) if matches!(mouse.kind, MouseEventKind::Up(_)) => {
                if let Some(user) =
                    self.held.take().filter(|&it| it < player.scenario().users().len())
                {
                    player.selected = user;
                    player.command(Command::Release);
                }
            }
            _ => {}
        }
    }

    fn tap(&mut self, key: Key, player: &mut Player) {
        self.has_quit |= key == Key::Control('c');
        self.wants_suspend |= key == Key::Control('z');
        let Key::Plain(key) = key else { return };
        if std::mem::take(&mut self.shows_help) {
            return;
        }
        let users = player.scenario().users().len();
        let rank = player.radio(player.selected).map(|radio| radio.asked).unwrap_or_default();
        let priority = |step| Command::Priority(step_priority(rank.priority, step));
        match key {
            KeyCode::Char('p') => player.switch_pause(),
            KeyCode::PageDown => player.next_caption(),
            KeyCode::PageUp => player.previous_caption(),
            KeyCode::Char('.') => player.step(),
            KeyCode::Char('s') => player.change_speed(),
            KeyCode::Left => player.open(player.chapter.saturating_sub(1)),
            KeyCode::Right => player.open(player.chapter + 1),
            KeyCode::Char('r') => player.open(player.chapter),
            KeyCode::Char(digit @ '1'..='9') => {
                player.selected = (digit as usize - '1' as usize).min(users - 1);
            }
            KeyCode::Tab => player.selected = (player.selected + 1) % users,
            KeyCode::Char(' ') => player.command(Command::Toggle),
            KeyCode::Esc => player.command(Command::Cancel),
            KeyCode::Char('+' | '=') => player.command(priority(1)),
            KeyCode::Char('-') => player.command(priority(-1)),
            KeyCode::Char('e') => {
                player.command(Command::Alert(rank.call_type != CallType::Emergency))
            }
            KeyCode::Char('t') if let Some(next) = next_call_type(rank.call_type) => {
                player.command(Command::CallType(next))
            }
            KeyCode::Char('?' | 'h') => self.shows_help = true,
            KeyCode::Char('q') | KeyCode::F(10) => self.has_quit = true,
            _ => {}
        }
    }
}
