//! A list to choose one thing from.

use crossterm::event::KeyCode;

use super::Response;
use crate::audio::{Direction, Endpoint, Listing};
use crate::client::{Request, Status};
use crate::desktop::GlobalKey;
use crate::radio::{Command, Peer};
use crate::ui::PttSettings;
use crate::ui::keys::Action;
use crate::voice::Suppression;
use crate::wire::printable;

#[derive(Debug, Clone, PartialEq)]
pub struct Picker {
    pub title: &'static str,
    pub choices: Vec<(String, Response)>,
    pub selected: usize,
}

impl Picker {
    pub fn callees(peers: &[Peer]) -> Self {
        let call = |peer: &Peer| Request::Radio(Command::Call(peer.party.user.to_string()));
        Self::new("Private call", peers.iter().map(|peer| (peer.name.clone(), ask(call(peer)))))
    }

    pub fn settings(status: &Status, ptt: PttSettings) -> Self {
        let device = |found: &Result<String, _>| found.clone().unwrap_or("none".into());
        let key = status.key.as_ref().map(|global| global.key);
        let latched = if ptt.keep_latch { "STAYS ON" } else { "ends" };
        let chosen = status.radio.noise_suppression;
        let now = match (chosen, status.radio.suppresses_noise) {
            (Suppression::Auto, true) => ": on now",
            (Suppression::Auto, false) => ": off now",
            _ => "",
        };
        let choices = [
            ("Your name", status.radio.name.clone(), Response::AsksName),
            ("Microphone test", "hear how you sound".into(), ask(Request::TestMicrophone)),
            ("Microphone", device(&status.input), Response::Chooses(Action::Devices)),
            ("Speaker", device(&status.output), Response::Chooses(Action::Devices)),
            ("PTT in any window", key_name(key), Response::AsksKey),
            (
                "Noise suppression",
                format!("{}{now}", suppression_name(chosen)),
                Response::AsksSuppression,
            ),
            (
                "Latched PTT",
                format!("{latched} when you go to another window"),
                Response::Chooses(Action::KeepLatch),
            ),
        ];
        let label = |(what, value, response): (_, String, _)| {
            (format!("{what:<19}{}", printable(&value)), response)
        };
        Self::new("Settings", choices.map(label))
    }

    pub fn devices(microphones: &[Listing], speakers: &[Listing]) -> Self {
        let of = |direction: Direction, found: &[Listing]| {
            let choice = |name: &str, endpoint| {
                let label = format!("{:<11} {}", direction.noun(), printable(name));
                (label, ask(Request::Device(direction, endpoint)))
            };
            let mut choices = vec![choice("the system's default", Endpoint::Default)];
            for Listing { id, name, .. } in found {
                let is_shared = found.iter().any(|other| other.name == *name && other.id != *id);
                choices
                    .push(choice(if is_shared { id } else { name }, Endpoint::Device(id.clone())));
            }
            choices.push(choice("none", Endpoint::None));
            choices
        };
        let choices = [of(Direction::Input, microphones), of(Direction::Output, speakers)];
        Self::new("Sound devices", choices.concat())
    }

    pub(super) fn handle(&mut self, key: KeyCode) -> Response {
        match key {
            KeyCode::Enter if let Some((_, response)) = self.choices.get(self.selected) => {
                return response.clone();
            }
            KeyCode::Up => self.selected = self.selected.saturating_sub(1),
            KeyCode::Down if self.selected + 1 < self.choices.len() => self.selected += 1,
            _ => {}
        }
        Response::Stays(None)
    }

    pub fn keys(current: Option<GlobalKey>) -> Self {
        let keys = || [None].into_iter().chain(GlobalKey::all().map(Some));
        let choices = keys().map(|key| (key_name(key), ask(Request::Key(key))));
        let selected = keys().position(|key| key == current).unwrap_or(0);
        Self { selected, ..Self::new("A key to hold in any window", choices) }
    }

    pub fn suppression(current: Suppression) -> Self {
        let all = [Suppression::Auto, Suppression::On, Suppression::Off];
        let choices =
            all.map(|it| (suppression_name(it).into(), ask(Request::NoiseSuppression(it))));
        let selected = all.iter().position(|&it| it == current).unwrap_or(0);
        Self { selected, ..Self::new("Noise suppression", choices) }
    }

    fn new(title: &'static str, choices: impl IntoIterator<Item = (String, Response)>) -> Self {
        Self { title, choices: choices.into_iter().collect(), selected: 0 }
    }
}

fn ask(request: Request) -> Response {
    Response::Closes(Some(request))
}

fn suppression_name(chosen: Suppression) -> &'static str {
    match chosen {
        Suppression::Auto => "only in a noisy place",
        Suppression::On => "always",
        Suppression::Off => "never",
    }
}

fn key_name(key: Option<GlobalKey>) -> String {
    key.map_or("none".into(), |key| key.to_string())
}
