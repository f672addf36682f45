//! The screen's parts, and which of them each input goes to. No IO and no clock.

use crossterm::event::{
    Event as Input, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind,
};

use super::Settings;
use super::bad_news::BadNews;
use super::controls::{Controls, Reaction};
use super::history::History;
use super::keys::{self, Action};
use super::notice::Notice;
use super::overlay::{Overlay, Response};
use super::ptt::Releases;
use super::redraw::Redraw;
use super::repeats::RepeatFilter;
use super::talk_key::TalkKey;
use super::view::LowerPanel;
use crate::audio::Listing;
use crate::client::{Record, Request, Status};
use crate::radio::Event;
use crate::time::{Time, earliest};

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
    controls: Controls,
    repeats: RepeatFilter,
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
            controls: Controls::new(settings.channels),
            repeats: RepeatFilter::new(settings.ptt),
            redraw: Redraw::default(),
        }
    }

    pub fn learn(&mut self, now: Time, unix_ms: f64, record: Record) {
        match record {
            Record::Status(mut status) => {
                self.history.note_talker(now, unix_ms, &status.radio);
                self.controls.note_channel(&status.channel.name);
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
            Input::Key(key) => self.handle_key(now, key),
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
        if let Some(key) = self.repeats.advance(now) {
            self.tap(now, key);
            self.redraw.at_once(now);
        }
        self.notice.take_if(|notice| notice.until <= now);
    }

    pub fn next_deadline(&self) -> Time {
        let keys = earliest([self.talk_key.spacebar.next_deadline(), self.repeats.next_deadline()]);
        keys.map_or(self.redraw.due(), |key| key.min(self.redraw.due()))
    }

    /// Whether a frame is due, which the caller then draws.
    pub fn take_redraw(&mut self, now: Time) -> bool {
        self.redraw.take(now, self.status.as_ref())
    }

    fn handle_key(&mut self, now: Time, event: &KeyEvent) {
        let key = keys::folded(event.code);
        let is_down = event.kind != KeyEventKind::Release;
        let action = Action::of(key);
        let is_typing = is_down
            && !self.talk_key.spacebar.is_held()
            && self.overlay.as_ref().and_then(Overlay::typed).is_some();
        if !is_down {
            self.talk_key.spacebar.releases = Releases::Seen;
        }
        if keys::is_interrupt(event) {
            self.requests.push(Request::Quit);
        } else if is_typing && matches!(key, KeyCode::Char(_) | KeyCode::Backspace) {
            // The key that opened the box may still be repeating.
            let is_new = self.repeats.handle(now, key, event.kind).any(|tapped| tapped == key);
            let is_empty = self.overlay.as_ref().and_then(Overlay::typed) == Some("");
            self.repeats.forget_doubt();
            if is_new || !is_empty {
                self.tap(now, event.code);
            }
        } else if action == Some(Action::Talk) && self.talk_key.is_for_holding() {
            self.talk_key.spacebar.handle(now, event.kind);
        } else if action.is_some_and(Action::repeats) {
            if is_down {
                self.tap(now, key);
            }
        } else if !matches!(key, KeyCode::Modifier(_)) {
            self.repeats.handle(now, key, event.kind).for_each(|tapped| self.tap(now, tapped));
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

    fn tap(&mut self, now: Time, key: KeyCode) {
        let action = Action::of(key);
        match &mut self.overlay {
            // PTT works whatever is open, except while typing.
            Some(overlay) if action != Some(Action::Talk) || overlay.typed().is_some() => {
                if let Response::Closes(request) = overlay.handle(key) {
                    self.overlay = None;
                    self.requests.extend(request);
                }
            }
            _ => action.into_iter().for_each(|action| self.act(now, action)),
        }
    }

    fn act(&mut self, now: Time, action: Action) {
        match (action, &self.status) {
            (Action::Quit, _) => self.requests.push(Request::Quit),
            (_, None) => {}
            (Action::Latch, _) => {
                self.requests.extend(self.talk_key.switch_latch().map(Request::Radio))
            }
            (Action::NextView, _) => self.lower.next_view(),
            (Action::Scroll(rows), _) => self.lower.scroll_by(rows, self.history.turns.len()),
            (_, Some(status)) => match self.controls.react(now, action, status) {
                Some(Reaction::Command(command)) => self.requests.push(Request::Radio(command)),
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
