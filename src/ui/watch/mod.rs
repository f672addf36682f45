//! `talkburst watch`: the demo's screen for a real channel, live or played back.

mod keys;
mod screen;
#[cfg(test)]
mod tests;
mod viewer;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::Result;

use self::keys::Wish;
use self::viewer::Viewer;
use super::terminal::Terminal;
use super::{BACKLOG, Update};
use crate::client::{
    self, Client, Clock, Forward, Interest, Record, Remote, Request, Stamped, Tap,
};
use crate::field::Yardstick;
use crate::field::reel::Reel;
use crate::field::wiretap::{Tapped, Wiretap};
use crate::observer::Heard;
use crate::radio::{Command, Event};
use crate::time::{Time, ms};
use crate::wire::Ssrc;

const FRAME: Duration = ms(50);

/// The client that a live channel is heard through.
struct Ear {
    remote: Remote,
    wiretap: Wiretap,
    /// The client's own, which is no part of the channel.
    me: Option<Ssrc>,
}

pub fn live(
    settings: client::Settings,
    mut taps: Vec<Box<dyn Tap>>,
    yardstick: &Yardstick,
) -> Result<()> {
    let (sender, updates) = mpsc::sync_channel(BACKLOG);
    let (clock, address) = (Clock::start(), settings.channels.known[0].address.id().0);
    taps.push(Box::new(
        Forward::new("the screen", sender.clone()).of(&[Interest::Status, Interest::Packets]),
    ));
    // The client comes first, so that signals are caught before the terminal is changed.
    let client = Client::start(settings, clock, taps)?;
    let ear = Ear { remote: client.remote(), wiretap: Wiretap::new(&yardstick.channels), me: None };
    let viewer =
        Viewer::live(yardstick.name(address), yardstick.rules(address), Time::ZERO + clock.epoch());
    show(Terminal::open(sender)?, updates, clock, viewer, Some(ear))?;
    client.remote().send(Request::Quit);
    client.wait()
}

pub fn play_back(reel: Reel) -> Result<()> {
    let (sender, updates) = mpsc::sync_channel(BACKLOG);
    let on_signal = sender.clone();
    client::on_termination(move || drop(on_signal.send(Update::Ended)))?;
    show(Terminal::open(sender)?, updates, Clock::start(), Viewer::of(reel), None)
}

#[expect(clippy::needless_pass_by_value, reason = "whoever still sends must find it closed")]
fn show(
    mut terminal: Terminal,
    updates: Receiver<Update>,
    clock: Clock,
    mut viewer: Viewer,
    mut ear: Option<Ear>,
) -> Result<()> {
    let (mut last_frame, mut shows_help) = (clock.now(), false);
    loop {
        match updates.recv_timeout(last_frame + FRAME - clock.now()) {
            Ok(Update::Terminal(event)) => match keys::handle(&event, &mut viewer, &mut shows_help)
            {
                Some(Wish::Quit) => return Ok(()),
                Some(Wish::Suspend) => terminal.suspend()?,
                Some(Wish::Mute) if let Some(ear) = &ear => {
                    ear.remote.send(Request::Radio(Command::Mute(!viewer.is_muted)))
                }
                _ => {}
            },
            Ok(Update::Record(stamped)) => {
                if let Some(ear) = &mut ear {
                    ear.take(&stamped, &mut viewer)
                }
            }
            Ok(Update::Ended) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
            Ok(Update::Devices { .. } | Update::Bell) | Err(RecvTimeoutError::Timeout) => {}
        }
        let now = clock.now();
        if last_frame + FRAME <= now {
            viewer.advance(now - std::mem::replace(&mut last_frame, now));
            terminal.draw(|frame| screen::draw(frame, &viewer, shows_help))?;
        }
    }
}

impl Ear {
    fn take(&mut self, Stamped { unix_ms, record }: &Stamped, viewer: &mut Viewer) {
        let at = Time::from_millis(*unix_ms);
        match record {
            Record::Status(status) => {
                (self.me, viewer.is_muted) = (Some(status.radio.me.ssrc), status.radio.muted);
                viewer.trouble = status.faults.first().map(ToString::to_string);
            }
            Record::Packet(packet) => {
                for tapped in self.wiretap.take(at, packet, false).into_iter().flat_map(|it| it.1) {
                    let is_own = matches!(&tapped, Tapped::Heard(Heard::Member(it, _)) if self.me.is_none_or(|me| me == it.ssrc));
                    if !is_own {
                        viewer.take(at, tapped);
                    }
                }
            }
            Record::Event(Event::Gap) => viewer.take(at, Tapped::Heard(Heard::Gap)),
            _ => {}
        }
    }
}
