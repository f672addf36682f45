//! What each key does.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::wire::{CallType, Priority};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Talk,
    Cancel,
    Emergency,
    NextCallType,
    Priority(u8),
    StepPriority(i8),
    StepVolume(i8),
    Mute,
    Latch,
    Replay,
    Position,
    Call,
    Answer,
    HangUp,
    Channel,
    Devices,
    NextView,
    Scroll(isize),
    Help,
    Quit,
}

pub const HELP: [(&str, &str); 16] = [
    ("SPACE", "hold to talk; or hold the mouse on the big panel"),
    ("l", "latch: tap SPACE to start, and again to stop"),
    ("ESC", "leave the queue, or pass up your turn"),
    ("+ - 0…7", "priority: a higher one cuts off a lower one"),
    ("t", "call type: normal, system, broadcast, imminent peril"),
    ("e", "declare or end an emergency: alerts all, cuts off all"),
    ("u a x", "private call: place, answer, hang up or decline"),
    ("p", "ask for your place in the queue"),
    ("r", "replay the last burst; again for the one before"),
    ("← → m", "volume, and mute (an emergency still sounds)"),
    ("c", "change channel"),
    ("d", "choose the microphone and speaker"),
    ("TAB", "floor messages, timeline or state machine"),
    ("↑ ↓", "scroll the timeline"),
    ("?", "this help"),
    ("q", "quit"),
];

impl Action {
    pub fn of(key: KeyCode) -> Option<Self> {
        Some(match key {
            KeyCode::Char(' ') => Self::Talk,
            KeyCode::Esc => Self::Cancel,
            KeyCode::Char('e') => Self::Emergency,
            KeyCode::Char('t') => Self::NextCallType,
            KeyCode::Char(digit @ '0'..='7') => Self::Priority(digit as u8 - b'0'),
            KeyCode::Char('+' | '=') => Self::StepPriority(1),
            KeyCode::Char('-') => Self::StepPriority(-1),
            KeyCode::Right => Self::StepVolume(10),
            KeyCode::Left => Self::StepVolume(-10),
            KeyCode::Char('m') => Self::Mute,
            KeyCode::Char('l') => Self::Latch,
            KeyCode::Char('r') => Self::Replay,
            KeyCode::Char('p') => Self::Position,
            KeyCode::Char('u') => Self::Call,
            KeyCode::Char('a') => Self::Answer,
            KeyCode::Char('x') => Self::HangUp,
            KeyCode::Char('c') => Self::Channel,
            KeyCode::Char('d') => Self::Devices,
            KeyCode::Tab => Self::NextView,
            KeyCode::Up => Self::Scroll(-1),
            KeyCode::Down => Self::Scroll(1),
            KeyCode::PageUp => Self::Scroll(-10),
            KeyCode::PageDown => Self::Scroll(10),
            KeyCode::Char('?' | 'h') | KeyCode::F(1) => Self::Help,
            KeyCode::Char('q') => Self::Quit,
            _ => return None,
        })
    }

    /// Whether a held key should do it over and over.
    pub fn repeats(self) -> bool {
        matches!(self, Self::StepPriority(_) | Self::StepVolume(_) | Self::Scroll(_))
    }
}

/// Caps Lock changes nothing.
pub fn folded(key: KeyCode) -> KeyCode {
    key.as_char().map_or(key, |letter| KeyCode::Char(letter.to_ascii_lowercase()))
}

/// In raw mode, Ctrl-C is a key like any other.
pub fn is_interrupt(key: &KeyEvent) -> bool {
    key.modifiers.contains(KeyModifiers::CONTROL) && folded(key.code) == KeyCode::Char('c')
}

pub fn step_priority(current: Priority, step: i8) -> Priority {
    Priority::saturating(current.level().saturating_add_signed(step))
}

/// The call type after `current`. An emergency is neither entered nor left in passing.
pub fn next_call_type(current: CallType) -> Option<CallType> {
    match current {
        CallType::Normal => Some(CallType::System),
        CallType::System => Some(CallType::Broadcast),
        CallType::Broadcast => Some(CallType::ImminentPeril),
        CallType::ImminentPeril => Some(CallType::Normal),
        CallType::Emergency => None,
    }
}
