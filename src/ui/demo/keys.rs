//! What the demo's keys do. PTT latches here, since one keyboard works several radios.

use crossterm::event::{Event, KeyCode, MouseButton, MouseEventKind};
use ratatui::layout::Rect;

use super::theatre::Theatre;
use crate::Time;
use crate::radio::Command;
use crate::ui::PttSettings;
use crate::ui::keys::{folded, is_interrupt, next_call_type, step_priority};
use crate::ui::repeats::RepeatFilter;
use crate::wire::CallType;

pub const INTRODUCTION: [&str; 3] = [
    "These are real radios on a pretend network. Work any of them and",
    "it is yours: the tour leaves it alone, and waits for you.",
    "",
];
pub const HELP: [(&str, &str); 12] = [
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
    pub shows_help: bool,
    /// Where each radio was last drawn.
    pub cards: Vec<Rect>,
    repeats: RepeatFilter,
    is_mouse_down: bool,
}

impl Controls {
    pub fn new(settings: PttSettings) -> Self {
        Self {
            has_quit: false,
            shows_help: false,
            cards: Vec::new(),
            repeats: RepeatFilter::new(settings),
            is_mouse_down: false,
        }
    }

    pub fn advance(&mut self, now: Time, theatre: &mut Theatre) {
        if let Some(key) = self.repeats.advance(now) {
            self.tap(key, theatre);
        }
    }

    pub fn handle(&mut self, now: Time, event: &Event, theatre: &mut Theatre) {
        match event {
            Event::Key(key) if is_interrupt(key) => self.has_quit = true,
            Event::Key(key) if !matches!(key.code, KeyCode::Modifier(_)) => {
                self.repeats
                    .handle(now, folded(key.code), key.kind)
                    .for_each(|key| self.tap(key, theatre));
            }
            Event::Mouse(mouse) if mouse.kind == MouseEventKind::Down(MouseButton::Left) => {
                let under = self
                    .cards
                    .iter()
                    .position(|card| card.contains((mouse.column, mouse.row).into()));
                if let Some(user) = under.filter(|&user| user < theatre.scenario().users().len()) {
                    theatre.selected = user;
                    self.is_mouse_down = true;
                    theatre.command(Command::Press);
                }
            }
            Event::Mouse(mouse)
                if matches!(mouse.kind, MouseEventKind::Up(_)) && self.is_mouse_down =>
            {
                self.is_mouse_down = false;
                theatre.command(Command::Release);
            }
            _ => {}
        }
    }

    fn tap(&mut self, key: KeyCode, theatre: &mut Theatre) {
        if std::mem::take(&mut self.shows_help) {
            return;
        }
        let users = theatre.scenario().users().len();
        let rank = theatre.radio(theatre.selected).map(|radio| radio.rank).unwrap_or_default();
        let priority = |step| Command::Priority(step_priority(rank.priority, step));
        match key {
            KeyCode::Char('p') => theatre.is_paused ^= true,
            KeyCode::Char('.') => theatre.step(),
            KeyCode::Char('s') => theatre.change_speed(),
            KeyCode::Left => theatre.open(theatre.chapter.saturating_sub(1)),
            KeyCode::Right => theatre.open(theatre.chapter + 1),
            KeyCode::Char('r') => theatre.open(theatre.chapter),
            KeyCode::Char(digit @ '1'..='9') => {
                theatre.selected = (digit as usize - '1' as usize).min(users - 1);
            }
            KeyCode::Tab => theatre.selected = (theatre.selected + 1) % users,
            KeyCode::Char(' ') => theatre.command(Command::Toggle),
            KeyCode::Esc => theatre.command(Command::Cancel),
            KeyCode::Char('+' | '=') => theatre.command(priority(1)),
            KeyCode::Char('-') => theatre.command(priority(-1)),
            KeyCode::Char('e') => {
                theatre.command(Command::Alert(rank.call_type != CallType::Emergency))
            }
            KeyCode::Char('t') if let Some(next) = next_call_type(rank.call_type) => {
                theatre.command(Command::CallType(next))
            }
            KeyCode::Char('?' | 'h') => self.shows_help = true,
            KeyCode::Char('q') => self.has_quit = true,
            _ => {}
        }
    }
}
