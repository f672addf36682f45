//! Joining, hearing and leaving channels: the list, the sockets and the radio, kept in step.

use anyhow::{Result, ensure};
use tokio::task::{self, JoinHandle};

use super::Driver;
use crate::Time;
use crate::client::channels::{Channels, Choice, Known, MAX_HEARD, Purpose};
use crate::client::connection::Connection;
use crate::client::{Clock, Settings};
use crate::effect::Slot;
use crate::radio::{self, Command, Effect, Key, Radio};

/// A keyed channel that waits for its key.
pub struct NextChannel {
    pub index: usize,
    pub purpose: Purpose,
    pub key: JoinHandle<Key>,
}

impl Driver {
    pub(super) fn choose(&mut self, choice: Choice, purpose: Purpose) {
        let index = self.channels.choose(choice);
        if self.channels.is_tuned(index) {
            let key = self.channels.get(index).tuning.as_ref().and_then(|it| it.key.clone());
            self.tune(index, purpose, key);
        } else if let Some(key) = derive_key(&self.channels, index) {
            // Commands wait while the key is derived, so PTT is released now.
            self.command(&Command::Release);
            self.next_channel = Some(NextChannel { index, purpose, key });
        } else {
            self.tune(index, purpose, None);
        }
    }

    /// PTT moves freely among the channels that are heard. Any other takes the place of the joined
    /// one, unless that is listened to.
    pub(super) fn tune(&mut self, index: usize, purpose: Purpose, key: Option<Key>) {
        let joined = self.channels.joined();
        let is_to_talk = purpose == Purpose::Talk;
        let replaces_joined = match (self.channels.slot(index), self.channels.alias(index)) {
            (Some(_), _) => index == joined && (is_to_talk || !self.channels.is_tuned(index)),
            (None, None) => is_to_talk && !self.channels.get(joined).channel.is_listened,
            (None, Some(alias)) if alias == joined && is_to_talk => true,
            (None, Some(alias)) => {
                let name = &self.channels.get(alias).channel.address.name;
                return self.refuse(&format!("that channel is already heard, as {name:?}"));
            }
        };
        if replaces_joined {
            self.change_channel(index, key);
        } else {
            match self.listen(index, key) {
                Ok(slot) if is_to_talk => {
                    self.channels.move_ptt(index);
                    self.step(|radio, now| radio.move_ptt(now, slot));
                }
                Ok(_) => {}
                Err(error) => return self.refuse(&format!("{error:#}")),
            }
        }
        if !is_to_talk {
            self.channels.set_listened(index, true);
        }
    }

    fn listen(&mut self, index: usize, key: Option<Key>) -> Result<Slot> {
        match self.channels.slot(index) {
            Some(slot) if self.channels.is_tuned(index) => return Ok(slot),
            Some(slot) => self.step(|radio, now| radio.unlisten(now, slot, false)),
            None => {
                let has_room = self.channels.tuned().count() < MAX_HEARD;
                ensure!(has_room, "at most {MAX_HEARD} channels can be heard at once");
                let slot = self.channels.tune(index, None);
                let address = self.channels.get(index).channel.address.clone();
                let opened = self.connection.add(slot, address);
                opened.inspect_err(|_| self.channels.set_listened(index, false))?;
            }
        }
        let slot = self.channels.tune(index, key);
        let channel =
            radio_channel(&self.settings, self.clock, &self.connection, self.channels.get(index));
        self.step(|radio, now| radio.listen(now, slot, channel));
        Ok(slot)
    }

    pub(super) fn unlisten(&mut self, name: &str) {
        let Some((index, slot)) =
            self.channels.named(name).and_then(|index| Some((index, self.channels.slot(index)?)))
        else {
            return self.refuse(&format!("no channel called {name:?} is heard"));
        };
        self.channels.set_listened(index, false);
        if index != self.channels.joined() {
            self.step(|radio, now| radio.unlisten(now, slot, true));
            self.connection.remove(slot);
        }
    }

    fn change_channel(&mut self, index: usize, key: Option<Key>) {
        self.step(Radio::leave);
        let slot = self.channels.replace_joined(index, key);
        let switched =
            self.connection.switch(slot, self.channels.get(index).channel.address.clone());
        self.rejoin_joined();
        if let Err(error) = switched {
            self.refuse(&format!("{error:#}"));
        }
    }

    pub(super) fn leave(&mut self, says_goodbye: bool) {
        self.say_goodbye(says_goodbye, Radio::leave);
        for (_, slot) in self.listened() {
            self.say_goodbye(says_goodbye, |radio, now| radio.unlisten(now, slot, false));
        }
    }

    fn say_goodbye(
        &mut self,
        says_goodbye: bool,
        leave: impl FnOnce(&mut Radio, Time) -> Vec<Effect>,
    ) {
        self.step(|radio, now| {
            let mut effects = leave(radio, now);
            effects.retain(|effect| says_goodbye || !matches!(effect, Effect::Send(_)));
            effects
        });
    }

    pub(super) fn rejoin(&mut self) {
        self.rejoin_joined();
        self.rejoin_listened();
    }

    fn rejoin_joined(&mut self) {
        self.rig.clear();
        let joined = self.channels.get(self.channels.joined());
        let channel = radio_channel(&self.settings, self.clock, &self.connection, joined);
        self.step(|radio, now| radio.rejoin(now, channel));
    }

    pub(super) fn rejoin_listened(&mut self) {
        for (index, slot) in self.listened() {
            let channel = radio_channel(
                &self.settings,
                self.clock,
                &self.connection,
                self.channels.get(index),
            );
            self.step(|radio, now| radio.listen(now, slot, channel));
        }
    }

    fn listened(&self) -> Vec<(usize, Slot)> {
        self.channels.tuned().filter(|&(index, _)| index != self.channels.joined()).collect()
    }
}

/// Starts deriving a channel's key, if it has one. That is slow by design, so another thread does it.
pub fn derive_key(channels: &Channels, index: usize) -> Option<JoinHandle<Key>> {
    let passphrase = channels.passphrase(index)?.clone();
    let id = channels.get(index).channel.address.id();
    Some(task::spawn_blocking(move || passphrase.key_for(&id)))
}

/// A channel as the radio takes it.
pub fn radio_channel(
    settings: &Settings,
    clock: Clock,
    connection: &Connection,
    known: &Known,
) -> radio::Channel {
    let Known { channel: chosen, tuning, .. } = known;
    let mut channel = settings.radio.channel.clone();
    channel.name.clone_from(&chosen.address.name);
    channel.id = chosen.address.id();
    channel.calls = chosen.calls;
    channel.group_id.clone_from(&chosen.group_id);
    channel.epoch = clock.epoch();
    channel.peers = connection.peers(&chosen.address);
    if let Some(tuning) = tuning {
        channel.key.clone_from(&tuning.key);
        channel.contact = connection.contact(tuning.slot);
        channel.subnet = connection.subnet(tuning.slot);
    }
    for (user, &highest) in &chosen.members {
        channel.floor.limit(user.clone(), highest);
    }
    channel
}
