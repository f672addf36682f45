//! A line of text to type.

use crossterm::event::KeyCode;

use super::Response;
use crate::client::{Choice, Request};
use crate::net;
use crate::radio::{Command, Purpose};
use crate::secure::Passphrase;
use crate::wire::printable;

pub const LONGEST_NAME: usize = 40;
const LONGEST_PASSPHRASE: usize = 1024;

#[derive(Debug, Clone, PartialEq)]
pub struct Prompt {
    pub title: String,
    pub hint: &'static str,
    pub(super) typed: String,
    pub(super) most_letters: usize,
    wanted: Wanted,
}

#[derive(Debug, Clone, PartialEq)]
enum Wanted {
    Name,
    Place,
    Passphrase(net::Channel, Purpose),
}

impl Prompt {
    pub fn name(current: &str) -> Self {
        Self {
            title: format!("Your name is {current}"),
            hint: "Type the name that the others are to see.",
            typed: String::new(),
            most_letters: LONGEST_NAME,
            wanted: Wanted::Name,
        }
    }

    pub fn place() -> Self {
        Self {
            title: "Where are you?".into(),
            hint: "Type a name for this place. The report will show it.",
            typed: String::new(),
            most_letters: LONGEST_NAME,
            wanted: Wanted::Place,
        }
    }

    pub fn passphrase(channel: net::Channel, purpose: Purpose) -> Self {
        Self {
            title: format!("Passphrase for {}", printable(&channel.name)),
            hint: "It is never saved. Leave it empty for an open channel.",
            typed: String::new(),
            most_letters: LONGEST_PASSPHRASE,
            wanted: Wanted::Passphrase(channel, purpose),
        }
    }

    pub fn shown(&self) -> String {
        let is_secret = matches!(self.wanted, Wanted::Passphrase(..));
        self.typed.chars().map(|letter| if is_secret { '*' } else { letter }).collect()
    }

    pub(super) fn handle(&mut self, key: KeyCode) -> Response {
        match key {
            KeyCode::Enter => return Response::Closes(self.request()),
            KeyCode::Backspace => drop(self.typed.pop()),
            _ => {}
        }
        Response::Stays(None)
    }

    fn request(&self) -> Option<Request> {
        let name = Some(self.typed.trim().to_owned()).filter(|name| !name.is_empty());
        Some(match self.wanted.clone() {
            Wanted::Name => Request::Name(name?),
            Wanted::Place => Request::Radio(Command::Mark(name?)),
            Wanted::Passphrase(channel, purpose) => {
                Request::Tune(Choice::Keyed(channel, Passphrase::new(&self.typed)), purpose)
            }
        })
    }
}
