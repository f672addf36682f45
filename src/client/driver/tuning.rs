//! Joining and leaving channels. The sockets are opened first, and then follow what the radio hears.

use tokio::task::{self, JoinHandle};

use super::Driver;
use crate::client::channels::{Channel, ChannelStatus, Choice, Lock};
use crate::client::connection::Interruption;
use crate::fault::{Fault, Relief};
use crate::radio::{self, ChannelId, Command, Effect, Event, Purpose, Radio};

/// A channel that has its key, and is ready to be tuned to.
pub type Prepared = (Channel, radio::Channel, Purpose);

impl Driver {
    pub(super) fn choose(&mut self, choice: Choice, purpose: Purpose) {
        let is_rekeyed = matches!(choice, Choice::Keyed(..));
        let chosen = self.settings.channels.find(choice);
        if !is_rekeyed && self.hears(&chosen).is_some() {
            return self.command(&Command::Tune(chosen.address.name, purpose));
        }
        // Commands wait while a key is derived, so PTT is released now.
        if chosen.lock() != Lock::Open {
            self.command(&Command::Release);
        }
        self.next_channel = Some(prepare(chosen, self.settings.radio.channel.clone(), purpose));
    }

    /// If the channel cannot be had, all stays as it was.
    pub(super) fn tune(&mut self, (known, channel, purpose): Prepared) {
        if let Err(fault) = self.connection.add(channel.address()) {
            return self.report(Event::refusal(&fault));
        }
        let channel = self.place(channel);
        self.step(|radio, now| radio.tune(now, channel, purpose));
        if self.hears(&known).is_some() {
            self.settings.channels.keep(known);
        }
        self.connection.retain(&heard(&self.radio));
    }

    /// Whether the radio had to start afresh.
    pub(super) fn check_connection(&mut self) -> bool {
        if self.connection.next_deadline() <= self.clock.now() {
            let (faults, have_peers_changed) = self.connection.follow_names();
            for fault in faults {
                self.report(fault);
            }
            if have_peers_changed {
                self.radio.set_peers(|channel| self.connection.peers(channel));
            }
            // As on laptops that were cloned from one image.
            if let Some(id) = self.settings.spare_id.take_if(|_| self.radio.may_change_id()) {
                self.report(Relief::NewId(id.to_string()));
                self.leave(true);
                self.radio.set_id(id);
                self.rejoin(|_| true);
            }
        }
        match self.connection.check(self.clock.now(), || heard(&self.radio)) {
            None => return false,
            Some(Interruption::Opened(channel)) => {
                self.report(Relief::Ports(self.name_of(channel)));
                self.rejoin(|heard| heard == channel);
                return false;
            }
            Some(Interruption::Moved(event)) => {
                self.report(event);
                self.leave(true);
            }
            Some(Interruption::Slept) => {
                self.report(Relief::Awake);
                self.leave(false);
            }
        }
        self.rejoin(|_| true);
        self.blocked().into_iter().for_each(|fault| self.report(fault));
        true
    }

    pub(super) fn leave(&mut self, says_goodbye: bool) {
        self.step(|radio, now| {
            let mut effects = radio.leave(now);
            effects.retain(|effect| says_goodbye || !matches!(effect, Effect::Send(_)));
            effects
        });
    }

    pub(super) fn rejoin(&mut self, is_meant: impl Fn(ChannelId) -> bool) {
        self.rig.clear();
        let heard = self.radio.heard().filter(|(channel, _)| is_meant(channel.address()));
        for channel in heard.map(|(channel, _)| self.place(channel.clone())).collect::<Vec<_>>() {
            self.step(|radio, now| radio.rejoin(now, channel));
        }
    }

    pub(super) fn place(&self, channel: radio::Channel) -> radio::Channel {
        self.connection.place(radio::Channel { epoch: self.clock.epoch(), ..channel })
    }

    /// Why any channel that the radio would hear is deaf.
    pub(super) fn blocked(&self) -> Vec<Fault> {
        let named = |(&id, fault): (_, &Fault)| {
            fault.clone().on(&self.name_of(id), id == self.radio.joined())
        };
        self.connection.blocked.iter().map(named).collect()
    }

    pub(super) fn describe(&self, known: &Channel) -> ChannelStatus {
        let is_listened = self.hears(known).unwrap_or(false);
        ChannelStatus { address: known.address.clone(), lock: known.lock(), is_listened }
    }

    /// Whether it is listened to, if the radio hears it under this name.
    fn hears(&self, known: &Channel) -> Option<bool> {
        self.radio.heard().find(|(heard, _)| heard.name == known.address.name).map(|it| it.1)
    }

    fn name_of(&self, id: ChannelId) -> String {
        let heard = self.radio.heard().filter(|(channel, _)| channel.address() == id);
        heard.map(|(channel, _)| channel.name.as_str()).collect()
    }
}

/// Another thread does it, since a key takes a while.
pub fn prepare(known: Channel, common: radio::Channel, purpose: Purpose) -> JoinHandle<Prepared> {
    task::spawn_blocking(move || {
        let channel = known.for_radio(common);
        (known, channel, purpose)
    })
}

pub fn heard(radio: &Radio) -> Vec<ChannelId> {
    radio.channels().collect()
}
