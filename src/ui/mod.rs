//! The terminal UI. It draws the client's latest status and turns keys into requests, on a thread
//! of its own, so a slow terminal never delays the radio.

mod abilities;
mod app;
mod attention;
mod bad_news;
mod controls;
pub mod demo;
mod draft;
mod headline;
mod history;
mod keyboard;
mod keys;
mod layouts;
mod message_log;
mod notice;
mod output;
mod overlay;
mod painter;
mod panels;
mod ptt;
mod receipts;
mod redraw;
mod releases;
mod repeats;
mod screen;
mod stage;
mod talk_key;
mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod theme;
mod typing;
mod view;
pub mod watch;

use std::sync::mpsc::{self, SyncSender};

use anyhow::Result;
pub use keys::HELP as KEYS;
pub use ptt::PttSettings;

use self::app::App;
use self::terminal::Terminal;
use crate::audio::{self, Direction, Listing};
use crate::client::{self, Client, Clock, Forward, Request, Stamped, Status, Tap};
use crate::desktop::Notifier;
use crate::fault::Fault;
use crate::resources;

/// More than arrives while one frame is drawn.
const BACKLOG: usize = 256;

enum Update {
    Terminal(crossterm::event::Event),
    Record(Stamped),
    Devices {
        microphones: Vec<Listing>,
        speakers: Vec<Listing>,
    },
    /// No desktop showed a notification.
    Bell,
    Ended,
}

impl From<Option<crossterm::event::Event>> for Update {
    fn from(event: Option<crossterm::event::Event>) -> Self {
        event.map_or(Self::Ended, Self::Terminal)
    }
}

impl From<Option<Stamped>> for Update {
    fn from(record: Option<Stamped>) -> Self {
        record.map_or(Self::Ended, Self::Record)
    }
}

/// Runs a client, with its screen, until it quits. `remember` is shown the settings whenever they
/// may have changed, and may answer with a warning.
pub fn run(
    client: client::Settings,
    settings: PttSettings,
    mut taps: Vec<Box<dyn Tap>>,
    mut remember: impl FnMut(&Status, PttSettings) -> Option<Fault>,
) -> Result<()> {
    let (sender, updates) = mpsc::sync_channel(BACKLOG);
    let clock = Clock::start();
    taps.push(Box::new(Forward::new("the screen", sender.clone())));
    // The client comes first, so that signals are caught before the terminal is changed.
    let client = Client::start(client, clock, taps)?;
    let remote = client.remote();
    let mut terminal = Terminal::open(sender.clone())?;
    let mut app = App::new(settings, terminal.promises_releases, jiff::tz::TimeZone::system());
    let to_bell = sender.clone();
    let notifier = Notifier::start(move || drop(to_bell.try_send(Update::Bell)))?;
    let mut is_running = true;
    while is_running {
        terminal.take_text(app.wants_text())?;
        if app.take_suspend(clock.now()) {
            terminal.suspend()?;
        }
        if std::mem::take(&mut app.wants_clearing) {
            terminal.clear();
        }
        if app.take_redraw(clock.now()) {
            terminal.draw(|frame| screen::draw(frame, &mut app, clock.now()))?;
            terminal.set_title(app.title(clock.now()).as_deref().unwrap_or("talkburst"))?;
        }
        let first = updates.recv_timeout(app.next_deadline() - clock.now()).ok();
        for update in first.into_iter().chain(updates.try_iter().take(BACKLOG)) {
            match update {
                Update::Terminal(event) => app.handle(clock.now(), &event),
                Update::Devices { microphones, speakers } => {
                    app.learn_devices(clock.now(), &microphones, &speakers)
                }
                Update::Record(Stamped { unix_ms, record }) => {
                    app.learn(clock.now(), unix_ms, record)
                }
                Update::Bell => terminal.ring_bell()?,
                Update::Ended => is_running = false,
            }
        }
        app.advance(clock.now());
        if let Some(status) = &app.status
            && let Some(warning) = remember(status, app.talk_key.spacebar.settings)
        {
            remote.report(warning.into());
        }
        app.requests.drain(..).for_each(|request| remote.send(request));
        app.notifications.drain(..).for_each(|notification| notifier.show(notification));
        app.over.drain(..).for_each(|topic| notifier.end(topic));
        if std::mem::take(&mut app.wants_devices) && list_devices(sender.clone()).is_err() {
            app.learn_devices(clock.now(), &[], &[]);
        }
    }
    // The radio goes first, since giving the terminal back may have to wait.
    remote.send(Request::Quit);
    drop((updates, terminal));
    client.wait()
}

fn list_devices(to: SyncSender<Update>) -> Result<()> {
    resources::spawn(move || {
        let microphones = audio::list(Direction::Input).unwrap_or_default();
        let speakers = audio::list(Direction::Output).unwrap_or_default();
        to.send(Update::Devices { microphones, speakers }).is_ok()
    })?;
    Ok(())
}
