//! What each key does. Whatever cannot be undone takes a key that no prose holds.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::layouts::latin;
use crate::desktop::GlobalKey;
use crate::wire::{CallType, Priority};

/// A key, whatever the layout.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Plain(KeyCode),
    Control(char),
    /// With some other modifier. It is meant for the desktop or the terminal.
    Foreign,
}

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
    KeepLatch,
    Replay,
    Position,
    Call,
    Answer,
    HangUp,
    Channel,
    Devices,
    Settings,
    Mark,
    Write,
    Hear,
    NextView,
    Scroll(isize),
    Help,
    Quit,
    Suspend,
    Redraw,
    /// Says which key does what this one might be taken to do.
    Hint(&'static str),
}

pub const SPACE: Key = Key::Plain(KeyCode::Char(' '));

/// How many of the help's rows everyone needs. They come first.
pub const ESSENTIALS: usize = 5;

/// Each key, what it does, and the action if it can be chosen from the help.
pub const HELP: [(&str, &str, Option<Action>); 19] = [
    ("SPACE", "hold to talk: one at a time, and the others queue", None),
    ("^E F2", "declare or end an emergency, which alerts everyone", Some(Action::Emergency)),
    ("a", "answer an alert, a call or the channel just heard", Some(Action::Answer)),
    ("r", "replay the last burst; again for the one before", Some(Action::Replay)),
    ("^T F3", "write a text to everyone", Some(Action::Write)),
    ("↑↓ ENTER", "choose in the history, and hear it", None),
    ("← →", "volume", None),
    ("m", "mute (an emergency still sounds)", Some(Action::Mute)),
    ("l", "latch: tap SPACE to start, and again to stop", Some(Action::Latch)),
    ("ESC", "leave the queue, or pass up your turn", Some(Action::Cancel)),
    ("p", "ask for your place in the queue", Some(Action::Position)),
    ("+ - 0…7", "priority: a higher one cuts off a lower one", None),
    ("t", "call type: normal, system, broadcast, imminent peril", Some(Action::NextCallType)),
    ("u", "place a private call", Some(Action::Call)),
    ("x", "hang up; or hide answered alerts, and clear marks", Some(Action::HangUp)),
    ("c", "channels: where to talk, and which to hear too", Some(Action::Channel)),
    ("s", "your name, sound devices, PTT in any window", Some(Action::Settings)),
    ("TAB", "technical views: floor messages, state machine", Some(Action::NextView)),
    ("^C F10", "quit; ^ is Ctrl, and ? or F1 is this help", Some(Action::Quit)),
];

impl Key {
    pub fn of(event: &KeyEvent) -> Self {
        match (event.code, event.modifiers - KeyModifiers::SHIFT) {
            (KeyCode::Char(letter), KeyModifiers::NONE) => {
                Self::Plain(KeyCode::Char(latin(letter)))
            }
            (KeyCode::Char(letter), KeyModifiers::CONTROL) => Self::Control(latin(letter)),
            (code, KeyModifiers::NONE) => Self::Plain(code),
            _ => Self::Foreign,
        }
    }

    /// What it would add to a word.
    pub fn letter(self) -> Option<char> {
        match self {
            Self::Plain(code) => code.as_char().filter(|&letter| letter != ' '),
            _ => None,
        }
    }
}

impl From<char> for Key {
    fn from(letter: char) -> Self {
        Self::Plain(KeyCode::Char(letter))
    }
}

impl Action {
    pub fn of(key: Key) -> Option<Self> {
        let code = match key {
            Key::Plain(code) => code,
            Key::Control('e') => return Some(Self::Emergency),
            Key::Control('t') => return Some(Self::Write),
            // In raw mode these are keys like any other.
            Key::Control('c') => return Some(Self::Quit),
            Key::Control('z') => return Some(Self::Suspend),
            Key::Control('l') => return Some(Self::Redraw),
            Key::Control(_) | Key::Foreign => return None,
        };
        Some(match code {
            KeyCode::Char(' ') => Self::Talk,
            KeyCode::Esc => Self::Cancel,
            KeyCode::F(2) => Self::Emergency,
            KeyCode::F(3) => Self::Write,
            KeyCode::Char('e') => Self::Hint("Ctrl-E or F2 declares or ends an emergency"),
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
            KeyCode::Char('s') => Self::Settings,
            KeyCode::Char('n') => Self::Mark,
            KeyCode::Enter => Self::Hear,
            KeyCode::Tab => Self::NextView,
            KeyCode::Up => Self::Scroll(-1),
            KeyCode::Down => Self::Scroll(1),
            KeyCode::PageUp => Self::Scroll(-10),
            KeyCode::PageDown => Self::Scroll(10),
            KeyCode::Char('?' | 'h') | KeyCode::F(1) => Self::Help,
            KeyCode::F(10) => Self::Quit,
            KeyCode::Char('q') => Self::Hint("Ctrl-C or F10 quits"),
            _ => return None,
        })
    }

    /// Whether a held key should do it over and over.
    pub fn repeats(self) -> bool {
        matches!(self, Self::StepPriority(_) | Self::StepVolume(_) | Self::Scroll(_))
    }
}

/// The letter that a text box takes from `event`. On Windows `AltGr` is Ctrl with Alt.
pub fn typed(event: &KeyEvent) -> Option<char> {
    let modifiers = event.modifiers - KeyModifiers::SHIFT;
    event
        .code
        .as_char()
        .filter(|_| modifiers.is_empty() || modifiers == KeyModifiers::CONTROL | KeyModifiers::ALT)
}

/// The global key reaches the window that has the focus too, and must do nothing more there.
pub fn is_global(event: &KeyEvent, key: GlobalKey) -> bool {
    match (event.code, key) {
        (KeyCode::F(pressed), GlobalKey::Function(number)) => pressed == number,
        (KeyCode::Insert, GlobalKey::Insert)
        | (KeyCode::Menu, GlobalKey::Menu)
        | (KeyCode::ScrollLock, GlobalKey::ScrollLock) => true,
        _ => false,
    }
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
