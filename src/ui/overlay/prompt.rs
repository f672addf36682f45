//! A line of text to type.

use crossterm::event::KeyCode;

use super::Response;
use crate::client::{Choice, Request};
use crate::net;
use crate::radio::Purpose;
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
    /// Set if it asks for this channel's passphrase, and not for the user's name.
    unlocks: Option<(net::Channel, Purpose)>,
}

impl Prompt {
    pub fn name(current: &str) -> Self {
        Self {
            title: format!("Your name is {current}"),
            hint: "Type the name that the others are to see.",
            typed: String::new(),
            most_letters: LONGEST_NAME,
            unlocks: None,
        }
    }

    pub fn passphrase(channel: net::Channel, purpose: Purpose) -> Self {
        Self {
            title: format!("Passphrase for {}", printable(&channel.name)),
            hint: "It is never saved. Leave it empty for an open channel.",
            typed: String::new(),
            most_letters: LONGEST_PASSPHRASE,
            unlocks: Some((channel, purpose)),
        }
    }

    pub fn shown(&self) -> String {
        self.typed.chars().map(|letter| if self.unlocks.is_some() { '*' } else { letter }).collect()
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
        let Some((channel, purpose)) = self.unlocks.clone() else {
            let name = self.typed.trim();
            return (!name.is_empty()).then(|| Request::Name(name.into()));
        };
        Some(Request::Tune(Choice::Keyed(channel, Passphrase::new(&self.typed)), purpose))
    }
}
