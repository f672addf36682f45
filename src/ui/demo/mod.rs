//! `talkburst demo`: real radios on the virtual network, side by side, with a captioned tour.

mod cards;
mod keys;
mod player;
mod screen;
mod sound;
mod story;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::Result;

use self::keys::Controls;
use self::player::Player;
use self::sound::Listener;
use super::terminal::Terminal;
use super::{BACKLOG, PttSettings};
use crate::audio::Endpoint;
use crate::client::{self, Clock};
use crate::sim::Scenario;
use crate::time::ms;

/// Often enough to keep a speaker fed.
const TICK: Duration = ms(20);
const FRAME: Duration = ms(50);

/// Plays `chapters`, of which there is at least one, until the viewer quits.
pub fn run(chapters: Vec<Scenario>, output: Endpoint) -> Result<()> {
    let (sender, events) = mpsc::sync_channel(BACKLOG);
    let on_signal = sender.clone();
    client::on_termination(move || drop(on_signal.send(None)))?;
    let mut terminal = Terminal::open(sender)?;
    let clock = Clock::start();
    let mut player = Player::new(chapters);
    let mut listener = Listener::open(output);
    let mut controls = Controls::new(PttSettings::default());
    let mut last = clock.now();
    let mut next_frame = clock.now();
    while !controls.has_quit {
        let event = events.recv_timeout(TICK);
        let now = clock.now();
        player.advance(now - std::mem::replace(&mut last, now));
        controls.advance(now, &mut player);
        match event {
            Ok(Some(event)) => controls.handle(now, &event, &mut player),
            Ok(None) | Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if std::mem::take(&mut controls.wants_suspend) {
            terminal.suspend()?;
            last = clock.now();
        }
        listener.play(player.sounds.drain(..));
        if next_frame <= now {
            next_frame = now + FRAME;
            terminal.draw(|frame| screen::draw(frame, &player, &mut controls))?;
        }
    }
    Ok(())
}
