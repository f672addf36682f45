//! Joining and leaving channels. The sockets are opened first, and then follow what the radio hears.

use std::io;

use tokio::sync::oneshot;

use super::station::Station;
use crate::client::channels::{Channel, ChannelStatus, Channels, Choice, Lock};
use crate::client::connection::Interruption;
use crate::fault::{Fault, Relief};
use crate::radio::{self, Command, Event, Purpose, Radio};
use crate::resources;
use crate::wire::UserId;

/// A channel that has its key, and is ready to be tuned to.
pub type Prepared = (Channel, radio::Channel, Purpose);

pub struct Tuner {
    pub channels: Channels,
    /// The settings that all channels share.
    pub common: radio::Channel,
    pub spare_id: Option<UserId>,
    /// Another thread prepares it, since a key takes a while.
    pub next: Option<oneshot::Receiver<io::Result<Prepared>>>,
}

impl Tuner {
    pub fn choose(&mut self, station: &mut Station, choice: Choice, purpose: Purpose) {
        let is_rekeyed = matches!(choice, Choice::Keyed(..));
        let (known, common) = (self.channels.find(choice), self.common.clone());
        if let Some(fault) = station.connection.blocked.get(&known.ports()) {
            return station.report(Event::refusal(fault));
        } else if !is_rekeyed && is_listened(&station.radio, &known).is_some() {
            return station.command(&Command::Tune(known.address.name, purpose));
        }
        // Commands wait while a key is derived, so PTT is released now.
        if known.lock() != Lock::Open {
            station.command(&Command::Release);
        }
        let (done, next) = oneshot::channel();
        let prepare =
            move || done.send(known.for_radio(common).map(|it| (known, it, purpose))).is_ok();
        match resources::spawn(prepare) {
            Ok(_) => self.next = Some(next),
            Err(error) => self.tune(station, Err(error)),
        }
    }

    /// If the channel cannot be had, all stays as it was.
    pub fn tune(&mut self, station: &mut Station, prepared: io::Result<Prepared>) {
        self.next = None;
        let prepared = prepared.map_err(|error| Fault::Shortage(error.to_string()));
        let opened = prepared.and_then(|it| station.connection.add(it.1.ports()).map(|()| it));
        let (known, channel, purpose) = match opened {
            Ok(prepared) => prepared,
            Err(fault) => return station.report(Event::refusal(&fault)),
        };
        let channel = station.place(channel);
        station.step(|radio, now| radio.tune(now, channel, purpose));
        station.connection.retain(&station.radio.ports());
        if is_listened(&station.radio, &known).is_some() {
            self.channels.keep(known);
        }
    }

    /// Whether the sockets are new.
    pub fn check_connection(&mut self, station: &mut Station) -> bool {
        let now = station.clock.now();
        if station.connection.next_deadline() <= now {
            for fault in station.connection.follow_names() {
                station.report(fault);
            }
            station.radio.set_peers(|channel| station.connection.peers(channel));
            // As on laptops that were cloned from one image.
            if let Some(id) = self.spare_id.take_if(|_| station.radio.may_change_id()) {
                station.report(Relief::NewId(id.to_string()));
                station.leave(true);
                station.radio.set_id(id);
                station.rejoin(|_| true);
            }
        }
        let Some(interruption) = station.connection.check(now, &station.radio) else {
            return false;
        };
        match interruption {
            Interruption::Warning(fault) => {
                station.report(fault);
                return false;
            }
            Interruption::Back(relief) => {
                station.report(relief);
                station.radio.seek_all(now);
                return false;
            }
            Interruption::Opened(channel) => {
                station.report(Relief::Ports(station.name_of(channel)));
                station.rejoin(|heard| heard == channel);
                return false;
            }
            Interruption::Moved(event) => {
                station.report(event);
                station.restart(|_| true, Radio::relocate);
            }
            Interruption::Slept => {
                station.report(Relief::Awake);
                station.connection.fault().into_iter().for_each(|fault| station.report(fault));
                station.step_unheard(Radio::interrupt);
                station.leave(false);
                station.rejoin(|_| true);
            }
        }
        station.blocked().into_iter().for_each(|fault| station.report(fault));
        true
    }

    pub fn describe(&self, radio: &Radio) -> Vec<ChannelStatus> {
        let describe = |known: &Channel| {
            let is_listened = is_listened(radio, known).unwrap_or(false);
            ChannelStatus { address: known.address.clone(), lock: known.lock(), is_listened }
        };
        self.channels.known.iter().map(describe).collect()
    }
}

/// Unset unless the radio hears it under this name.
fn is_listened(radio: &Radio, known: &Channel) -> Option<bool> {
    radio.heard().find(|(heard, _)| heard.name == known.address.name).map(|it| it.1)
}
