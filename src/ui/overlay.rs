//! The boxes that open over the screen, and what their keys do.

use crossterm::event::KeyCode;

use super::keys::{Action, HELP, Key};
use crate::audio::{Direction, Endpoint, Listing};
use crate::client::{Choice, Purpose, Request};
use crate::radio::{Command, Peer};
use crate::wire::printable;

const MAX_TYPED: usize = 40;

#[derive(Debug, Clone, PartialEq)]
pub enum Overlay {
    /// It is also a menu, for keyboards that lack the letters.
    Help {
        selected: Option<usize>,
    },
    /// It takes a different key from the one that opened it, so no held key can confirm.
    Confirm {
        question: &'static str,
        detail: &'static str,
        request: Request,
        is_yes_selected: bool,
    },
    /// Until the sound system has listed its devices.
    FindingDevices,
    Picker(Picker),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Picker {
    pub title: &'static str,
    pub choices: Vec<(String, Request)>,
    pub selected: usize,
    /// A channel's name, in the picker that takes one.
    pub typed: Option<String>,
}

/// What a key did to an overlay.
pub enum Response {
    Stays,
    Closes(Option<Request>),
    Chooses(Action),
}

impl Overlay {
    pub fn emergency(is_declared: bool) -> Self {
        let (question, detail) = if is_declared {
            ("End your emergency?", "Your alert is cancelled, and your calls become normal.")
        } else {
            ("Declare an emergency?", "Everyone is alerted, and your calls cut off all others.")
        };
        Self::confirm(question, detail, Request::Radio(Command::Alert(!is_declared)))
    }

    pub fn quitting() -> Self {
        Self::confirm(
            "Quit during your emergency?",
            "The others will see that your radio has vanished.",
            Request::Quit,
        )
    }

    pub fn dismissal() -> Self {
        let question = "Dismiss the alert?";
        let detail = "Its sender has vanished, and may still need help.";
        Self::confirm(question, detail, Request::Radio(Command::Dismiss))
    }

    pub fn callees(peers: &[Peer]) -> Self {
        let choice = |peer: &Peer| {
            (peer.name.clone(), Request::Radio(Command::Call(peer.party.user.to_string())))
        };
        Self::Picker(Picker {
            title: "Private call",
            choices: peers.iter().map(choice).collect(),
            selected: 0,
            typed: None,
        })
    }

    pub fn channels(names: &[String], current: &str) -> Self {
        let choices = names
            .iter()
            .map(|name| {
                (printable(name), Request::Tune(Choice::Named(name.clone()), Purpose::Talk))
            })
            .collect();
        let selected = names.iter().position(|name| name == current).unwrap_or(0);
        Self::Picker(Picker { title: "Channel", choices, selected, typed: Some(String::new()) })
    }

    pub fn devices(microphones: Vec<Listing>, speakers: Vec<Listing>) -> Self {
        let of = |direction: Direction, found: Vec<Listing>| {
            let choice = |name: &str, endpoint| {
                let label = format!("{:<11} {}", direction.noun(), printable(name));
                (label, Request::Device(direction, endpoint))
            };
            let mut choices = vec![choice("the system's default", Endpoint::Default)];
            for Listing { id, name, .. } in &found {
                let is_shared = found.iter().any(|other| other.name == *name && other.id != *id);
                choices
                    .push(choice(if is_shared { id } else { name }, Endpoint::Device(id.clone())));
            }
            choices.push(choice("none", Endpoint::None));
            choices
        };
        let choices = [of(Direction::Input, microphones), of(Direction::Output, speakers)].concat();
        Self::Picker(Picker { title: "Sound devices", choices, selected: 0, typed: None })
    }

    /// What has been typed, if this takes text.
    pub fn typed(&self) -> Option<&str> {
        match self {
            Self::Picker(picker) => picker.typed.as_deref(),
            _ => None,
        }
    }

    /// Adds to what has been typed.
    pub fn add(&mut self, letter: char) {
        if let Self::Picker(Picker { typed: Some(typed), .. }) = self
            && typed.chars().count() < MAX_TYPED
        {
            typed.push(letter);
        }
    }

    pub fn handle(&mut self, key: Key) -> Response {
        let Key::Plain(key) = key else { return Response::Stays };
        match (self, key) {
            (Self::Picker(picker), _) => return picker.handle(key),
            (Self::Confirm { request, .. }, KeyCode::Char('y'))
            | (Self::Confirm { request, is_yes_selected: true, .. }, KeyCode::Enter) => {
                return Response::Closes(Some(request.clone()));
            }
            (Self::Confirm { is_yes_selected, .. }, KeyCode::Up | KeyCode::Down) => {
                *is_yes_selected = key == KeyCode::Down
            }
            (Self::Help { selected }, KeyCode::Up | KeyCode::Down) => {
                let mut rows = (0..HELP.len()).filter(|&row| HELP[row].2.is_some());
                let next = if key == KeyCode::Down {
                    rows.find(|&row| Some(row) > *selected)
                } else {
                    rows.rfind(|&row| selected.is_none_or(|from| row < from))
                };
                *selected = next.or(*selected);
            }
            (Self::Help { selected: Some(row) }, KeyCode::Enter)
                if let Some(action) = HELP[*row].2 =>
            {
                return Response::Chooses(action);
            }
            _ => return Response::Closes(None),
        }
        Response::Stays
    }

    fn confirm(question: &'static str, detail: &'static str, request: Request) -> Self {
        Self::Confirm { question, detail, request, is_yes_selected: false }
    }
}

impl Picker {
    fn handle(&mut self, key: KeyCode) -> Response {
        match (key, &mut self.typed) {
            (KeyCode::Esc, _) => return Response::Closes(None),
            (KeyCode::Enter, Some(name)) if !name.trim().is_empty() => {
                return Response::Closes(Some(Request::Tune(
                    Choice::Named(name.clone()),
                    Purpose::Talk,
                )));
            }
            (KeyCode::Enter, _) => {
                return Response::Closes(
                    self.choices.get(self.selected).map(|(_, request)| request.clone()),
                );
            }
            (KeyCode::Up, _) => self.selected = self.selected.saturating_sub(1),
            (KeyCode::Down, _) if self.selected + 1 < self.choices.len() => self.selected += 1,
            (KeyCode::Backspace, Some(name)) => drop(name.pop()),
            _ => {}
        }
        Response::Stays
    }
}
