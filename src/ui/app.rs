//! The screen's parts, and which of them each input goes to. No IO and no clock.

use std::time::Duration;

use crossterm::event::{Event as Input, KeyCode, MouseButton, MouseEvent, MouseEventKind};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::attention::Occasion;
use super::bad_news::BadNews;
use super::controls::{Controls, Reaction};
use super::draft::Draft;
use super::headline::Headline;
use super::history::{History, WindowFocus};
use super::keyboard::{Focus, Keyboard, Stroke};
use super::keys::{self, Action, Key};
use super::message_log::MessageLog;
use super::notice::Notice;
use super::overlay::{Overlay, Picker, Prompt, Response};
use super::redraw::Redraw;
use super::talk_key::TalkKey;
use super::view::View;
use super::{PttSettings, attention};
use crate::audio::Listing;
use crate::client::{KeyStatus, Lock, Record, Request, Status};
use crate::desktop::Notification;
use crate::radio::{Command, Event, Purpose};
use crate::time::{Time, earliest, ms};

/// The longest tail of a burst, and the repeats of its Release.
const TO_RELEASE: Duration = ms(700);
/// From a space to the next word.
const TO_TYPE_ON: Duration = ms(600);

#[derive(Debug)]
pub struct App {
    /// Unset until the client has started.
    pub status: Option<Status>,
    pub history: History,
    pub messages: MessageLog,
    pub bad_news: Option<BadNews>,
    pub notice: Option<Notice>,
    pub overlay: Option<Overlay>,
    pub draft: Draft,
    pub view: View,
    /// As last drawn.
    pub shows_history: bool,
    pub talk_key: TalkKey,
    /// For the client.
    pub requests: Vec<Request>,
    /// For the desktop: what is new, and what is over.
    pub notifications: Vec<Notification<Occasion>>,
    pub over: Vec<Occasion>,
    /// For whoever lists the sound devices, which is too slow to do between two keys.
    pub wants_devices: bool,
    pub wants_clearing: bool,
    suspend_at: Option<Time>,
    /// It is made then, unless a letter comes first.
    unless_typing: Option<(Request, Time)>,
    controls: Controls,
    keyboard: Keyboard,
    redraw: Redraw,
    zone: TimeZone,
}

impl App {
    pub fn new(settings: PttSettings, promises_releases: bool, zone: TimeZone) -> Self {
        Self {
            status: None,
            history: History::default(),
            messages: MessageLog::default(),
            bad_news: None,
            notice: None,
            overlay: None,
            draft: Draft::default(),
            view: View::default(),
            shows_history: true,
            talk_key: TalkKey::new(settings, promises_releases),
            requests: Vec::new(),
            notifications: Vec::new(),
            over: Vec::new(),
            wants_devices: false,
            controls: Controls::default(),
            wants_clearing: false,
            suspend_at: None,
            unless_typing: None,
            keyboard: Keyboard::new(settings),
            redraw: Redraw::default(),
            zone,
        }
    }

    pub fn learn(&mut self, now: Time, unix_ms: f64, record: Record) {
        let timestamp = Timestamp::from_millisecond(unix_ms as i64).unwrap_or_default();
        let time_of_day = self.zone.to_datetime(timestamp).time();
        match record {
            Record::Status(status) => {
                self.history.update(now, time_of_day, &status.radio.history);
                self.learn_status(now, *status);
            }
            Record::Event(event) => {
                self.redraw.note_event(now);
                BadNews::track(&mut self.bad_news, now, &event);
                self.notice.take_if(|notice| notice.is_ended_by(&event));
                let text = || Notice::of_text(now, &event).filter(|_| !self.shows_history);
                self.notice = Notice::of(now, &event).or_else(text).or(self.notice.take());
                match event {
                    Event::Floor { direction, message, .. } => {
                        self.messages.note(time_of_day, direction, message)
                    }
                    // Those of another channel would have no names.
                    Event::Ready { .. } => self.messages = MessageLog::default(),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    pub fn learn_devices(&mut self, now: Time, microphones: &[Listing], speakers: &[Listing]) {
        if self.overlay == Some(Overlay::FindingDevices) {
            self.overlay = Some(Overlay::Picker(Picker::devices(microphones, speakers)));
            self.redraw.at_once(now);
        }
    }

    pub fn handle(&mut self, now: Time, input: &Input) {
        self.advance(now);
        match input {
            _ if self.suspend_at.is_some() => {}
            Input::Key(key) if self.global_key().is_some_and(|it| keys::is_global(key, it.key)) => {
            }
            Input::Key(key) => {
                self.unless_typing.take_if(|_| key.is_press() && Key::of(key).letter().is_some());
                if let Some(letter) = self.keyboard.before(key) {
                    self.follow_before_space(now, letter);
                }
                let strokes = self.keyboard.handle(now, key, self.focus(), &mut self.talk_key);
                self.follow(now, strokes);
            }
            Input::Mouse(mouse) => self.handle_mouse(*mouse),
            Input::Paste(text) => self.follow(now, text.chars().map(Stroke::Text)),
            Input::FocusGained => self.history.set_focus(now, true),
            Input::FocusLost => {
                self.history.set_focus(now, false);
                let release = self.talk_key.lose_focus().filter(|_| !self.is_global_key_down());
                self.requests.extend(release.map(Request::Radio));
                self.keyboard.drop_held_back();
                self.draft.close();
            }
            Input::Resize(..) => {}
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
        if self.wants_text() {
            self.talk_key.spacebar.doubt_releases();
        }
        self.requests.extend(self.unless_typing.take_if(|(_, due)| *due <= now).map(|it| it.0));
        self.draft.advance(now);
        self.notice.take_if(|notice| notice.until <= now);
        let is_ptt_down = self.talk_key.is_held() || self.is_global_key_down();
        self.bad_news.iter_mut().for_each(|news| news.follow_key(now, is_ptt_down));
    }

    pub fn headline(&self, now: Time) -> Option<Headline> {
        let status = self.status.as_ref()?;
        let global = self.global_key().and_then(|key| key.label.as_ref()?.as_ref().ok());
        let gesture = match (self.talk_key.spacebar.settings.latch, global) {
            (false, None) => "Hold SPACE".into(),
            (true, None) => "Tap SPACE".into(),
            (false, Some(key)) => format!("Hold SPACE or {key}"),
            (true, Some(key)) => format!("Tap SPACE or hold {key}"),
        };
        let headline = Headline::of(&status.radio, self.bad_news.as_ref(), &gesture, now);
        Some(headline.with_send_fault(status))
    }

    pub fn title(&self, now: Time) -> Option<String> {
        Some(attention::title(&self.headline(now)?, self.status.as_ref()?, self.history.marked()))
    }

    pub fn next_deadline(&self) -> Time {
        let keys = earliest([
            self.talk_key.spacebar.next_deadline(),
            self.keyboard.next_deadline(),
            self.suspend_at,
            self.unless_typing.as_ref().map(|&(_, due)| due),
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

    fn learn_status(&mut self, now: Time, mut status: Status) {
        let (begun, over) = attention::changes(self.status.as_ref(), &status);
        self.over.retain(|topic| begun.iter().all(|again| again.topic != *topic));
        self.over.extend(over);
        if !matches!(self.history.focus, WindowFocus::Since(_)) {
            self.notifications.extend(begun);
        }
        if self.status.is_none()
            && status.heard_channels().next().is_some_and(|it| it.lock == Lock::AwaitsPassphrase)
        {
            let prompt = Prompt::passphrase(status.channel.clone(), Purpose::Talk);
            self.overlay = Some(Overlay::Prompt(prompt));
        }
        self.redraw.note_status(now, self.status.as_ref(), &mut status);
        self.status = Some(status);
    }

    fn global_key(&self) -> Option<&KeyStatus> {
        self.status.as_ref()?.key.as_ref()
    }

    fn is_global_key_down(&self) -> bool {
        self.global_key().is_some_and(|key| key.is_down)
    }

    fn focus(&self) -> Focus {
        match self.overlay.as_ref().map_or(self.draft.typed(), Overlay::typed) {
            Some(typed) => Focus::TextBox { is_empty: typed.is_empty() },
            None if self.overlay.is_some() => Focus::Dialog,
            None => Focus::Screen,
        }
    }

    fn follow(&mut self, now: Time, strokes: impl IntoIterator<Item = Stroke>) {
        for stroke in strokes {
            match stroke {
                Stroke::Tap(key) => self.tap(now, key),
                Stroke::Text(letter) => match &mut self.overlay {
                    Some(overlay) => overlay.add(letter),
                    None => self.draft.add(now, letter),
                },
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

    /// "a" is also a word, and to take an alert by mistake would silence it.
    fn follow_before_space(&mut self, now: Time, letter: Stroke) {
        self.follow(now, [letter]);
        let takes_alert = |it: &mut _| matches!(it, Request::Radio(Command::Acknowledge(_)));
        if let Some(request) = self.requests.pop_if(takes_alert) {
            self.unless_typing = Some((request, now + TO_TYPE_ON));
        }
    }

    fn handle_mouse(&mut self, mouse: MouseEvent) {
        match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) if self.overlay.is_none() => {
                self.talk_key.set_mouse(Some((mouse.column, mouse.row).into()))
            }
            MouseEventKind::Up(_) => self.talk_key.set_mouse(None),
            MouseEventKind::ScrollUp => self.scroll(-1),
            MouseEventKind::ScrollDown => self.scroll(1),
            _ => {}
        }
    }

    fn tap(&mut self, now: Time, key: Key) {
        let action = Action::of(key);
        // A space between words may end a latched burst, but must not begin one.
        let is_pressed = self.status.as_ref().is_some_and(|status| status.radio.pressed);
        let is_stray = self.keyboard.is_typing(now) && !is_pressed;
        // Without the latch, nothing would end what a tap began.
        if action == Some(Action::Talk) && (is_stray || !self.talk_key.spacebar.settings.latch) {
            return;
        }
        let works_anywhere = match action {
            Some(Action::Talk) => !matches!(self.focus(), Focus::TextBox { .. }),
            Some(Action::Quit | Action::Emergency | Action::Suspend | Action::Redraw) => true,
            _ => false,
        };
        if self.overlay.is_none() && self.draft.typed().is_some() && !works_anywhere {
            return self.write(now, key);
        }
        let overlay = self.overlay.as_mut().filter(|_| !works_anywhere);
        let Some((overlay, status)) = overlay.zip(self.status.as_ref()) else {
            return action.into_iter().for_each(|action| self.act(now, action));
        };
        match overlay.handle(key, status) {
            Response::Stays(request) => self.requests.extend(request),
            Response::AsksName => *overlay = Overlay::Prompt(Prompt::name(&status.radio.name)),
            Response::AsksKey => {
                *overlay = Overlay::Picker(Picker::keys(status.key.as_ref().map(|it| it.key)))
            }
            Response::AsksSuppression => {
                *overlay = Overlay::Picker(Picker::suppression(status.radio.noise_suppression))
            }
            Response::AsksPassphrase(channel, purpose) => {
                *overlay = Overlay::Prompt(Prompt::passphrase(channel, purpose))
            }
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

    /// A key other than a letter, while a text is being written.
    fn write(&mut self, now: Time, key: Key) {
        let refusal = self.status.as_ref().and_then(|status| status.radio.may_text.as_ref().err());
        match (key, refusal) {
            (Key::Plain(KeyCode::Enter), Some(why)) => {
                self.notice = Some(Notice::trouble(now, &why.to_string()))
            }
            (Key::Plain(KeyCode::Enter), None) => {
                self.history.chosen = None;
                self.requests.extend(self.draft.finish().map(Command::Text).map(Request::Radio))
            }
            (Key::Plain(KeyCode::Backspace), _) => self.draft.erase(now),
            (Key::Plain(KeyCode::Esc), _) => self.draft.close(),
            _ if let Some(Action::Scroll(rows)) = Action::of(key) => self.scroll(rows),
            _ => {}
        }
    }

    fn scroll(&mut self, rows: isize) {
        self.view = View::History;
        self.history.choose_by(rows);
    }

    fn hear(&mut self, now: Time) {
        let Some(entry) = self.history.take_wanted() else { return };
        self.requests.push(Request::Hear(entry.number));
        if !entry.has_sound {
            self.notice = Some(Notice::trouble(now, "no sound is kept of that"));
        }
    }

    fn act(&mut self, now: Time, action: Action) {
        if action == Action::Cancel {
            self.history.chosen = None;
            self.talk_key.spacebar.end_repeats();
        }
        if action == Action::Emergency {
            // The next key that is meant is the spacebar.
            self.draft.close();
            self.bad_news = None;
        }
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
            (Action::KeepLatch, _) => {
                self.talk_key.spacebar.settings.keep_latch ^= true;
                self.act(now, Action::Settings);
                self.overlay.iter_mut().for_each(Overlay::select_last);
            }
            (Action::Settings, Some(status)) => {
                self.overlay =
                    Some(Overlay::Picker(Picker::settings(status, self.talk_key.spacebar.settings)))
            }
            (Action::Write, _) => self.draft.touch(now),
            (Action::NextView, _) => self.view = self.view.next(),
            (Action::Hear, _) => self.hear(now),
            (Action::Scroll(rows), _) => self.scroll(rows),
            (_, Some(status)) => {
                match self.controls.react(now, action, status, self.history.marked() > 0) {
                    Some(Reaction::AskInstead(command, why)) => {
                        self.requests.push(Request::Radio(command));
                        self.notice = Some(Notice::trouble(now, &why.to_string()));
                    }
                    Some(Reaction::Ask(request)) => {
                        if request == Request::Radio(Command::Dismiss) {
                            self.history.forget_marks();
                        }
                        self.requests.push(request);
                    }
                    Some(Reaction::Open(overlay)) => {
                        self.wants_devices |= overlay == Overlay::FindingDevices;
                        self.overlay = Some(overlay);
                    }
                    Some(Reaction::Refuse(why)) => self.notice = Some(Notice::trouble(now, why)),
                    None => {}
                }
            }
        }
    }
}
