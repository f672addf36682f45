//! From what the terminal reports of keys to what the user meant. No IO and no clock.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind};

use super::keys::{self, Action, Key, SPACE};
use super::ptt::{PttSettings, Releases};
use super::releases::FalseReleases;
use super::repeats::RepeatFilter;
use super::talk_key::TalkKey;
use super::typing::TypingGuard;
use crate::time::{Time, earliest};

/// What has the keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Screen,
    Dialog,
    TextBox { is_empty: bool },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    Tap(Key),
    /// For a text box, as it was typed.
    Text(char),
    /// Letters have begun to come as if meant for another window.
    Stray,
}

#[derive(Debug)]
pub struct Keyboard {
    false_releases: FalseReleases,
    repeats: RepeatFilter,
    typing: TypingGuard,
    /// What a text box gets, if the press that is held back proves to be a tap.
    doubtful: Option<Stroke>,
}

impl Keyboard {
    pub fn new(settings: PttSettings) -> Self {
        Self {
            false_releases: FalseReleases::default(),
            repeats: RepeatFilter::new(settings),
            typing: TypingGuard::default(),
            doubtful: None,
        }
    }

    /// A letter that waits acts before the spacebar, whose meaning it may change.
    pub fn before(&mut self, event: &KeyEvent) -> Option<Stroke> {
        let is_space = Key::of(event) == SPACE && event.kind != KeyEventKind::Release;
        is_space.then(|| self.typing.settle())?.map(|letter| Stroke::Tap(letter.into()))
    }

    /// A spacebar that is held to talk goes to `talk_key`, and makes no stroke.
    pub fn handle(
        &mut self,
        now: Time,
        event: &KeyEvent,
        focus: Focus,
        talk_key: &mut TalkKey,
    ) -> Vec<Stroke> {
        let is_down = event.kind != KeyEventKind::Release;
        if self.false_releases.includes(now, event) {
            talk_key.spacebar.releases = Releases::Absent;
            return Vec::new();
        } else if !is_down {
            talk_key.spacebar.releases = Releases::Seen;
        }
        let doubtful = self.doubtful.take_if(|_| is_down);
        let is_held = talk_key.spacebar.is_held();
        // A modifier that goes down in mid-burst must not hide the spacebar's repeats or release.
        let key = if is_held && event.code == KeyCode::Char(' ') { SPACE } else { Key::of(event) };
        // What an input method makes of the spacebar is text, which has no release.
        if key == SPACE && event.code != KeyCode::Char(' ') && !is_held {
            talk_key.spacebar.doubt_releases();
        }
        match focus {
            _ if matches!(event.code, KeyCode::Modifier(_)) => Vec::new(),
            Focus::TextBox { is_empty }
                if is_down
                    && !is_held
                    && let Some(stroke) = text(event) =>
            {
                let taps: Vec<_> = self.repeats.handle(now, key, event.kind).collect();
                let earlier = doubtful.filter(|_| taps.iter().any(|&tapped| tapped != key));
                // The key that opened the box may still be repeating, or else begin the word.
                if is_empty && self.repeats.next_deadline().is_some() {
                    self.doubtful = Some(stroke);
                } else {
                    self.repeats.drop_held_back();
                }
                earlier
                    .into_iter()
                    .chain((taps.contains(&key) || !is_empty).then_some(stroke))
                    .collect()
            }
            _ if key == SPACE && talk_key.is_for_holding() => {
                talk_key.spacebar.handle(now, event.kind);
                Vec::new()
            }
            _ if Action::of(key).is_some_and(Action::repeats) => {
                if is_down {
                    self.filter_typing(now, key, focus)
                } else {
                    Vec::new()
                }
            }
            _ => self
                .repeats
                .handle(now, key, event.kind)
                .flat_map(|tapped| self.filter_typing(now, tapped, focus))
                .collect(),
        }
    }

    pub fn advance(&mut self, now: Time, focus: Focus) -> Vec<Stroke> {
        let mut strokes =
            Vec::from_iter(self.typing.advance(now).map(|letter| Stroke::Tap(letter.into())));
        if let Some(key) = self.repeats.advance(now) {
            let letter = self.doubtful.take().map(|letter| vec![letter]);
            strokes.extend(letter.unwrap_or_else(|| self.filter_typing(now, key, focus)));
        }
        strokes
    }

    pub fn is_typing(&self, now: Time) -> bool {
        self.typing.is_typing(now)
    }

    /// Forgets a tap that has yet to act, which might otherwise latch PTT behind another window.
    pub fn drop_held_back(&mut self) {
        self.repeats.drop_held_back();
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.repeats.next_deadline(), self.typing.next_deadline()])
    }

    /// What comes of a tap, given that it may be part of a word.
    fn filter_typing(&mut self, now: Time, key: Key, focus: Focus) -> Vec<Stroke> {
        let Some(letter) = key.letter().filter(|_| focus == Focus::Screen) else {
            return self
                .typing
                .settle()
                .map(Key::from)
                .into_iter()
                .chain([key])
                .map(Stroke::Tap)
                .collect();
        };
        let was_typing = self.typing.is_typing(now);
        let command = self.typing.handle(now, letter, Action::of(key).is_some());
        let stray = (self.typing.is_typing(now) && !was_typing).then_some(Stroke::Stray);
        command.map(|letter| Stroke::Tap(letter.into())).into_iter().chain(stray).collect()
    }
}

fn text(event: &KeyEvent) -> Option<Stroke> {
    let erase = (event.code == KeyCode::Backspace).then_some(Stroke::Tap(Key::Plain(event.code)));
    keys::typed(event).map(Stroke::Text).or(erase)
}
