//! The state of the screen, and what input does to it. No IO and no clock.

use std::time::Duration;

use crossterm::event::{
    Event as Input, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::layout::Rect;

use super::Settings;
use super::bad_news::BadNews;
use super::history::History;
use super::keys::{self, Action};
use super::overlay::{Overlay, Response};
use super::panels::meter;
use super::ptt::{Releases, Spacebar};
use super::repeats::RepeatFilter;
use crate::Time;
use crate::audio::Listing;
use crate::client::{Record, Request, Status};
use crate::floor::StateName;
use crate::radio::{Command, Event, Snapshot};
use crate::time::{earliest, ms};
use crate::wire::{CallType, Priority, printable};

const NOTICE_SHOWN: Duration = ms(10_000);
/// Countdowns show tenths of a second. With none running, only ages change.
const BUSY_FRAME: Duration = ms(100);
const IDLE_FRAME: Duration = ms(1000);
/// For this long a status may not yet show what was set, so the next step does not start from it.
const STATUS_LAG: Duration = ms(500);
const METER_LAG: Duration = ms(200);

/// What the lower panel shows, where there is no room for everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Messages,
    Timeline,
    Machine,
}

#[derive(Debug)]
pub struct Notice {
    pub text: String,
    pub is_trouble: bool,
    until: Time,
}

#[derive(Debug)]
pub struct App {
    /// Unset until the client has started.
    pub status: Option<Status>,
    pub history: History,
    pub bad_news: Option<BadNews>,
    pub notice: Option<Notice>,
    pub overlay: Option<Overlay>,
    pub view: View,
    /// Turns scrolled past, from the newest.
    pub scroll: usize,
    pub spacebar: Spacebar,
    /// Where the mouse can be held to talk, as last drawn.
    pub talk_button: Rect,
    /// For the client.
    pub requests: Vec<Request>,
    /// For whoever lists the sound devices, which is too slow to do between two keys.
    pub wants_devices: bool,
    channels: Vec<String>,
    repeats: RepeatFilter,
    is_mouse_down: bool,
    /// What the client was last told of the key and the mouse together.
    is_held: bool,
    /// The priority or volume that was last asked for, and when.
    last_set: Option<(Command, Time)>,
    next_frame: Time,
}

impl App {
    pub fn new(settings: Settings, promises_releases: bool, zone: jiff::tz::TimeZone) -> Self {
        Self {
            status: None,
            history: History::new(zone),
            bad_news: None,
            notice: None,
            overlay: None,
            view: View::Messages,
            scroll: 0,
            spacebar: Spacebar::new(settings.ptt, promises_releases),
            talk_button: Rect::ZERO,
            requests: Vec::new(),
            wants_devices: false,
            channels: settings.channels,
            repeats: RepeatFilter::new(settings.ptt),
            is_mouse_down: false,
            is_held: false,
            last_set: None,
            next_frame: Time::ZERO,
        }
    }

    pub fn learn(&mut self, now: Time, unix_ms: f64, record: Record) {
        match record {
            Record::Status(status) => {
                self.history.note_talker(now, unix_ms, &status.radio);
                if !self.channels.contains(&status.channel.name) {
                    self.channels.push(status.channel.name.clone());
                }
                self.show(now, *status);
            }
            Record::Event(event) => {
                // A status follows every event, and brings the redraw sooner if it differs.
                self.next_frame = self.next_frame.min(now + BUSY_FRAME);
                BadNews::track(&mut self.bad_news, now, &event);
                match event {
                    Event::Floor { direction, message, .. } => {
                        self.history.note_message(unix_ms, direction, message);
                    }
                    Event::Warning { message } | Event::Error { message } => {
                        self.tell(now, &message, true);
                    }
                    Event::Notice { message } => self.tell(now, &message, false),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    pub fn learn_devices(&mut self, now: Time, microphones: Vec<Listing>, speakers: Vec<Listing>) {
        if self.overlay == Some(Overlay::FindingDevices) {
            self.overlay = Some(Overlay::devices(microphones, speakers));
            self.next_frame = now;
        }
    }

    /// Any change is drawn at once, except the microphone's level: a room is never quite still.
    fn show(&mut self, now: Time, mut status: Status) {
        let level = meter::rounded(status.radio.input_level);
        let shown_level = self.radio().map_or(level, |radio| radio.input_level);
        status.radio.input_level = shown_level;
        if self.status.as_ref() != Some(&status) {
            self.next_frame = now;
        } else if level.total_cmp(&shown_level).is_ne() {
            self.next_frame = self.next_frame.min(now + METER_LAG);
        }
        status.radio.input_level = level;
        self.status = Some(status);
    }

    pub fn handle(&mut self, now: Time, input: &Input) {
        self.advance(now);
        match input {
            Input::Key(key) => self.handle_key(now, key),
            Input::Mouse(mouse) => self.handle_mouse(*mouse),
            // The release would go to another window.
            Input::FocusLost => {
                self.spacebar.let_go();
                self.is_mouse_down = false;
                if self.spacebar.settings.latch && !self.is_held {
                    self.command(Command::Release);
                }
            }
            _ => {}
        }
        self.sync_ptt();
        // Auto-repeat of the spacebar changes nothing that the next frame would not show.
        if !self.spacebar.is_held() {
            self.next_frame = now;
        }
    }

    pub fn advance(&mut self, now: Time) {
        self.spacebar.advance(now);
        self.sync_ptt();
        if let Some(key) = self.repeats.advance(now) {
            self.tap(now, key);
            self.next_frame = now;
        }
        self.notice.take_if(|notice| notice.until <= now);
    }

    pub fn next_deadline(&self) -> Time {
        earliest([self.spacebar.next_deadline(), self.repeats.next_deadline()])
            .map_or(self.next_frame, |key| key.min(self.next_frame))
    }

    /// Whether a frame is due, which the caller then draws.
    pub fn take_redraw(&mut self, now: Time) -> bool {
        let is_due = self.next_frame <= now;
        if is_due {
            let is_idle = self.radio().is_none_or(|radio| {
                matches!(radio.state, StateName::Silence | StateName::StartStop)
            });
            self.next_frame = now + if is_idle { IDLE_FRAME } else { BUSY_FRAME };
        }
        is_due
    }

    fn radio(&self) -> Option<&Snapshot> {
        self.status.as_ref().map(|status| &status.radio)
    }

    fn handle_key(&mut self, now: Time, event: &KeyEvent) {
        let key = keys::folded(event.code);
        let is_down = event.kind != KeyEventKind::Release;
        let action = Action::of(key);
        let is_typing = is_down
            && !self.spacebar.is_held()
            && self.overlay.as_ref().and_then(Overlay::typed).is_some();
        if !is_down {
            self.spacebar.releases = Releases::Seen;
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
        } else if action == Some(Action::Talk)
            && (!self.spacebar.settings.latch || self.spacebar.is_held())
        {
            self.spacebar.handle(now, event.kind);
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
            MouseEventKind::Down(MouseButton::Left) => {
                self.is_mouse_down = self.overlay.is_none()
                    && self.talk_button.contains((mouse.column, mouse.row).into());
            }
            MouseEventKind::Up(_) => self.is_mouse_down = false,
            MouseEventKind::ScrollUp => self.scroll_by(-1),
            MouseEventKind::ScrollDown => self.scroll_by(1),
            _ => {}
        }
    }

    fn sync_ptt(&mut self) {
        let is_held = self.spacebar.is_held() || self.is_mouse_down;
        if std::mem::replace(&mut self.is_held, is_held) != is_held {
            self.command(if is_held { Command::Hold } else { Command::Release });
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
        let Some(Status { radio, channel, .. }) = &self.status else {
            self.requests.extend((action == Action::Quit).then_some(Request::Quit));
            return;
        };
        let just_set = self.last_set.as_ref().filter(|&&(_, at)| now - at < STATUS_LAG);
        let just_set = just_set.map(|(command, _)| command);
        match action {
            Action::Talk => self.command(Command::Toggle),
            Action::Cancel => self.command(Command::Cancel),
            Action::Replay => self.command(Command::Replay),
            Action::Position => self.command(Command::Position),
            Action::Answer => self.command(Command::Answer),
            Action::HangUp
                if radio.call.is_none() && radio.alerts.iter().any(|alert| alert.lost) =>
            {
                self.overlay = Some(Overlay::dismissal())
            }
            Action::HangUp => self.command(Command::HangUp),
            Action::Call if radio.peers.is_empty() => {
                self.tell(now, "there is nobody to call", true)
            }
            Action::Call => self.overlay = Some(Overlay::callees(&radio.peers)),
            Action::Priority(level) => {
                self.set(now, Command::Priority(Priority::saturating(level)))
            }
            Action::StepPriority(step) => {
                let from = if let Some(&Command::Priority(set)) = just_set {
                    set
                } else {
                    radio.rank.priority
                };
                self.set(now, Command::Priority(keys::step_priority(from, step)));
            }
            Action::StepVolume(step) => {
                let from =
                    if let Some(&Command::Volume(set)) = just_set { set } else { radio.volume };
                self.set(now, Command::Volume(from.saturating_add_signed(step).min(100)));
            }
            Action::Mute => self.command(Command::Mute(!radio.muted)),
            Action::NextCallType => match keys::next_call_type(radio.rank.call_type) {
                Some(next) => self.command(Command::CallType(next)),
                None => self.tell(now, "press e to end your emergency first", true),
            },
            Action::Emergency => {
                let is_declared =
                    radio.rank.call_type == CallType::Emergency || radio.acknowledged.is_some();
                self.overlay = Some(Overlay::emergency(is_declared));
            }
            Action::Channel => {
                self.overlay = Some(Overlay::channels(&self.channels, &channel.name))
            }
            Action::Devices => {
                self.overlay = Some(Overlay::FindingDevices);
                self.wants_devices = true;
            }
            Action::Help => self.overlay = Some(Overlay::Help),
            Action::Latch => self.switch_latch(),
            Action::NextView => self.view = self.view.next(),
            Action::Scroll(rows) => self.scroll_by(rows),
            Action::Quit => self.requests.push(Request::Quit),
        }
    }

    fn switch_latch(&mut self) {
        self.spacebar.settings.latch ^= true;
        if !self.spacebar.settings.latch && !self.is_held {
            self.command(Command::Release);
        }
    }

    fn scroll_by(&mut self, rows: isize) {
        self.view = View::Timeline;
        self.scroll =
            self.scroll.saturating_add_signed(rows).min(self.history.turns.len().saturating_sub(1));
    }

    fn tell(&mut self, now: Time, text: &str, is_trouble: bool) {
        self.notice = Some(Notice { text: printable(text), is_trouble, until: now + NOTICE_SHOWN });
    }

    fn set(&mut self, now: Time, command: Command) {
        self.last_set = Some((command.clone(), now));
        self.command(command);
    }

    fn command(&mut self, command: Command) {
        self.requests.push(Request::Radio(command));
    }
}

impl View {
    fn next(self) -> Self {
        match self {
            Self::Messages => Self::Timeline,
            Self::Timeline => Self::Machine,
            Self::Machine => Self::Messages,
        }
    }
}
