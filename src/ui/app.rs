//! The screen's parts, and which of them each input goes to. No IO and no clock.

use std::time::Duration;

use crossterm::event::{Event as Input, MouseButton, MouseEvent, MouseEventKind};

use super::Settings;
use super::bad_news::BadNews;
use super::controls::{Controls, Reaction};
use super::history::History;
use super::keyboard::{Focus, Keyboard, Stroke};
use super::keys::{Action, Key};
use super::notice::Notice;
use super::overlay::{Overlay, Response};
use super::redraw::Redraw;
use super::talk_key::TalkKey;
use super::view::LowerPanel;
use crate::audio::Listing;
use crate::client::{Record, Request, Status};
use crate::radio::{Command, Event};
use crate::time::{Time, earliest, ms};

/// The longest tail of a burst, and the repeats of its Release.
const TO_RELEASE: Duration = ms(700);

#[derive(Debug)]
pub struct App {
    /// Unset until the client has started.
    pub status: Option<Status>,
    pub history: History,
    pub bad_news: Option<BadNews>,
    pub notice: Option<Notice>,
    pub overlay: Option<Overlay>,
    pub lower: LowerPanel,
    pub talk_key: TalkKey,
    /// For the client.
    pub requests: Vec<Request>,
    /// For whoever lists the sound devices, which is too slow to do between two keys.
    pub wants_devices: bool,
    pub wants_clearing: bool,
    suspend_at: Option<Time>,
    controls: Controls,
    keyboard: Keyboard,
    redraw: Redraw,
}

impl App {
    pub fn new(settings: Settings, promises_releases: bool, zone: jiff::tz::TimeZone) -> Self {
        Self {
            status: None,
            history: History::new(zone),
            bad_news: None,
            notice: None,
            overlay: None,
            lower: LowerPanel::default(),
            talk_key: TalkKey::new(settings.ptt, promises_releases),
            requests: Vec::new(),
            wants_devices: false,
            controls: Controls::default(),
            wants_clearing: false,
            suspend_at: None,
            keyboard: Keyboard::new(settings.ptt),
            redraw: Redraw::default(),
        }
    }

    pub fn learn(&mut self, now: Time, unix_ms: f64, record: Record) {
        match record {
            Record::Status(mut status) => {
                self.history.note_talker(now, unix_ms, &status.radio);
                self.redraw.note_status(now, self.status.as_ref(), &mut status);
                self.status = Some(*status);
            }
            Record::Event(event) => {
                self.redraw.note_event(now);
                BadNews::track(&mut self.bad_news, now, &event);
                self.notice = Notice::of(now, &event).or(self.notice.take());
                if let Event::Floor { direction, message, .. } = event {
                    self.history.note_message(unix_ms, direction, message);
                }
            }
            _ => {}
        }
    }

    pub fn learn_devices(&mut self, now: Time, microphones: Vec<Listing>, speakers: Vec<Listing>) {
        if self.overlay == Some(Overlay::FindingDevices) {
            self.overlay = Some(Overlay::devices(microphones, speakers));
            self.redraw.at_once(now);
        }
    }

    pub fn handle(&mut self, now: Time, input: &Input) {
        self.advance(now);
        match input {
            _ if self.suspend_at.is_some() => {}
            Input::Key(key) => {
                let strokes = self.keyboard.handle(now, key, self.focus(), &mut self.talk_key);
                self.follow(now, strokes);
            }
            Input::Mouse(mouse) => self.handle_mouse(*mouse),
            Input::FocusLost => {
                self.requests.extend(self.talk_key.lose_focus().map(Request::Radio))
            }
            _ => {}
        }
        self.requests.extend(self.talk_key.advance(now).map(Request::Radio));
        // Auto-repeat of the spacebar changes nothing that the next frame would not show.
        if !self.talk_key.spacebar.is_held() {
            self.redraw.at_once(now);
        }
    }

    pub fn advance(&mut self, now: Time) {
        self.requests.extend(self.talk_key.advance(now).map(Request::Radio));
        let strokes = self.keyboard.advance(now, self.focus());
        self.follow(now, strokes);
        self.notice.take_if(|notice| notice.until <= now);
    }

    pub fn next_deadline(&self) -> Time {
        let keys = earliest([
            self.talk_key.spacebar.next_deadline(),
            self.keyboard.next_deadline(),
            self.suspend_at,
        ]);
        keys.map_or(self.redraw.due(), |key| key.min(self.redraw.due()))
    }

    /// Whether a frame is due, which the caller then draws.
    pub fn take_redraw(&mut self, now: Time) -> bool {
        self.redraw.take(now, self.status.as_ref())
    }

    /// Whether the terminal should send letters as text. It then reports no releases.
    pub fn wants_text(&self) -> bool {
        matches!(self.focus(), Focus::TextBox { .. }) && !self.talk_key.spacebar.is_held()
    }

    /// Whether the caller is now to suspend the program.
    pub fn take_suspend(&mut self, now: Time) -> bool {
        let is_due = self.suspend_at.take_if(|due| *due <= now).is_some();
        if is_due {
            self.redraw.at_once(now);
        }
        is_due
    }

    fn focus(&self) -> Focus {
        match &self.overlay {
            Some(overlay) if let Some(typed) = overlay.typed() => {
                Focus::TextBox { is_empty: typed.is_empty() }
            }
            Some(_) => Focus::Dialog,
            None => Focus::Screen,
        }
    }

    fn follow(&mut self, now: Time, strokes: Vec<Stroke>) {
        for stroke in strokes {
            match stroke {
                Stroke::Tap(key) => self.tap(now, key),
                Stroke::Text(letter) => {
                    self.overlay.iter_mut().for_each(|overlay| overlay.add(letter))
                }
                Stroke::Stray => {
                    self.notice = Some(Notice::trouble(
                        now,
                        "that looks like typing, so it is ignored; ? lists the keys",
                    ))
                }
            }
            self.redraw.at_once(now);
        }
    }

    fn handle_mouse(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) if self.overlay.is_none() => {
                self.talk_key.set_mouse(Some((mouse.column, mouse.row).into()))
            }
            MouseEventKind::Up(_) => self.talk_key.set_mouse(None),
            MouseEventKind::ScrollUp => self.lower.scroll_by(-1, self.history.turns.len()),
            MouseEventKind::ScrollDown => self.lower.scroll_by(1, self.history.turns.len()),
            _ => {}
        }
    }

    fn tap(&mut self, now: Time, key: Key) {
        let action = Action::of(key);
        let works_anywhere = match action {
            Some(Action::Talk) => !matches!(self.focus(), Focus::TextBox { .. }),
            Some(Action::Quit | Action::Emergency | Action::Suspend | Action::Redraw) => true,
            _ => false,
        };
        let Some(overlay) = self.overlay.as_mut().filter(|_| !works_anywhere) else {
            return action.into_iter().for_each(|action| self.act(now, action));
        };
        match overlay.handle(key) {
            Response::Stays => {}
            Response::Closes(request) => {
                self.overlay = None;
                self.requests.extend(request);
            }
            Response::Chooses(action) => {
                self.overlay = None;
                self.act(now, action);
            }
        }
    }

    fn act(&mut self, now: Time, action: Action) {
        match (action, &self.status) {
            (Action::Quit, None) => self.requests.push(Request::Quit),
            (Action::Redraw, _) => self.wants_clearing = true,
            (Action::Suspend, status) => {
                let is_talking = status.as_ref().is_some_and(|status| {
                    status.radio.pressed
                        || status.radio.sending.is_some()
                        || status.radio.position.is_some()
                });
                let wait = if is_talking || self.talk_key.spacebar.is_held() {
                    TO_RELEASE
                } else {
                    Duration::ZERO
                };
                self.suspend_at = Some(now + wait);
                self.talk_key.lose_focus();
                self.requests.extend([Command::Release, Command::Cancel].map(Request::Radio));
            }
            (_, None) => {}
            (Action::Latch, _) => {
                self.requests.extend(self.talk_key.switch_latch().map(Request::Radio))
            }
            (Action::NextView, _) => self.lower.next_view(),
            (Action::Scroll(rows), _) => self.lower.scroll_by(rows, self.history.turns.len()),
            (_, Some(status)) => match self.controls.react(now, action, status) {
                Some(Reaction::Command(command)) => self.requests.push(Request::Radio(command)),
                Some(Reaction::Quit) => self.requests.push(Request::Quit),
                Some(Reaction::Open(overlay)) => {
                    self.wants_devices |= overlay == Overlay::FindingDevices;
                    self.overlay = Some(overlay);
                }
                Some(Reaction::Refuse(why)) => self.notice = Some(Notice::trouble(now, why)),
                None => {}
            },
        }
    }
}
