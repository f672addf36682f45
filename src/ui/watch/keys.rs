//! What the keys do. A presenter's clicker sends the page keys, or the arrows.

use crossterm::event::{Event, KeyCode, KeyEventKind, MouseEventKind};

use super::viewer::Viewer;
use crate::ui::keys::Key;

pub const INTRODUCTION: [&str; 4] = [
    "This only listens. A FAULT is proved, and a DOUBT is what a lost",
    "message would explain too. For a projector, enlarge the font",
    "until the window has about 100 columns and 28 rows.",
    "",
];

pub const HELP: [(&str, &str); 8] = [
    ("PAGE ↓↑", "the next message, or the one before; so do the arrows"),
    ("p SPACE", "pause, or go on"),
    ("f", "the next fault or doubt"),
    ("HOME", "the first message that is kept"),
    ("END", "back to now; in a recording, its end"),
    ("s", "in a recording, slow down: 4, 20 or 100 times"),
    ("m", "on a live channel, mute all but emergencies"),
    ("q", "quit"),
];

/// What the viewer cannot do by itself.
pub enum Wish {
    Quit,
    Suspend,
    Mute,
}

pub fn handle(event: &Event, viewer: &mut Viewer, shows_help: &mut bool) -> Option<Wish> {
    let key = match event {
        Event::Key(key)
            if key.kind != KeyEventKind::Release && !matches!(key.code, KeyCode::Modifier(_)) =>
        {
            Key::of(key)
        }
        Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollDown => {
            Key::Plain(KeyCode::Down)
        }
        Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollUp => Key::Plain(KeyCode::Up),
        _ => return None,
    };
    match key {
        Key::Control('c') => return Some(Wish::Quit),
        Key::Control('z') => return Some(Wish::Suspend),
        _ if std::mem::take(shows_help) => {}
        Key::Plain(KeyCode::Char('q') | KeyCode::F(10)) => return Some(Wish::Quit),
        Key::Plain(KeyCode::Char('m')) => return Some(Wish::Mute),
        Key::Plain(KeyCode::PageDown | KeyCode::Down | KeyCode::Right | KeyCode::Char('.')) => {
            _ = viewer.step_on()
        }
        Key::Plain(KeyCode::PageUp | KeyCode::Up | KeyCode::Left) => viewer.step_back(),
        Key::Plain(KeyCode::Char('p' | ' ')) => viewer.switch_pause(),
        Key::Plain(KeyCode::Char('f')) => viewer.next_finding(),
        Key::Plain(KeyCode::Char('s')) => viewer.change_speed(),
        Key::Plain(KeyCode::Home) => viewer.go_to_start(),
        Key::Plain(KeyCode::End) => viewer.go_to_end(),
        Key::Plain(KeyCode::Char('?' | 'h')) => *shows_help = true,
        _ => {}
    }
    None
}
