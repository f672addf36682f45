//! PTT, from the spacebar and the mouse together.

use ratatui::layout::{Position, Rect};

use super::ptt::{PttSettings, Spacebar};
use crate::Time;
use crate::radio::Command;

#[derive(Debug)]
pub struct TalkKey {
    pub spacebar: Spacebar,
    /// Where the mouse can be held to talk, as last drawn.
    pub button: Rect,
    is_mouse_down: bool,
    /// What the client was last told.
    is_held: bool,
}

impl TalkKey {
    pub fn new(settings: PttSettings, promises_releases: bool) -> Self {
        Self {
            spacebar: Spacebar::new(settings, promises_releases),
            button: Rect::ZERO,
            is_mouse_down: false,
            is_held: false,
        }
    }

    /// Whether the spacebar is held to talk. Otherwise it latches, and each press is a tap.
    pub fn is_for_holding(&self) -> bool {
        !self.spacebar.settings.latch || self.spacebar.is_held()
    }

    pub fn is_held(&self) -> bool {
        self.is_held
    }

    /// The button went down at this place, or came up.
    pub fn set_mouse(&mut self, down_at: Option<Position>) {
        self.is_mouse_down = down_at.is_some_and(|at| self.button.contains(at));
    }

    /// The release would go to another window, so PTT is released now. So is a latched one,
    /// unless the user has chosen otherwise.
    pub fn lose_focus(&mut self) -> Option<Command> {
        self.spacebar.let_go();
        self.is_mouse_down = false;
        let PttSettings { latch, keep_latch, .. } = self.spacebar.settings;
        (latch && !keep_latch && !self.is_held).then_some(Command::Release)
    }

    pub fn switch_latch(&mut self) -> Option<Command> {
        self.spacebar.settings.latch ^= true;
        (!self.spacebar.settings.latch && !self.is_held).then_some(Command::Release)
    }

    /// What to tell the client, if PTT has gone down or come up.
    pub fn advance(&mut self, now: Time) -> Option<Command> {
        self.spacebar.advance(now);
        let is_held = self.spacebar.is_held() || self.is_mouse_down;
        let command = if is_held { Command::Hold } else { Command::Release };
        (std::mem::replace(&mut self.is_held, is_held) != is_held).then_some(command)
    }
}
