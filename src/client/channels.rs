//! The channels that a client knows, which of them it hears, and the one that PTT goes to.

use std::collections::BTreeMap;

use crate::effect::Slot;
use crate::net;
use crate::radio::Calls;
use crate::secure::{Key, Passphrase};
use crate::wire::{Priority, UserId};

/// Each costs a dozen sockets, and a decoder while someone talks there.
pub const MAX_HEARD: usize = 8;

/// A channel, and the rules that hold on it alone.
#[derive(Debug, Clone)]
pub struct Channel {
    pub address: net::Channel,
    pub calls: Calls,
    pub group_id: Option<String>,
    pub members: BTreeMap<UserId, Priority>,
    pub passphrase: Option<Passphrase>,
    /// It had a passphrase in the last run, so it is not joined in the clear unless the user says so.
    pub was_keyed: bool,
    /// It is heard even while PTT goes to another.
    pub is_listened: bool,
}

/// A channel as the user names it.
#[derive(Debug, Clone, PartialEq)]
pub enum Choice {
    Named(String),
    At(net::Channel),
    /// With a passphrase that was typed. If that is empty, the configured one holds again.
    Keyed(net::Channel, Option<Passphrase>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Talk,
    Listen,
}

/// A known channel, for a screen to list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ChannelStatus {
    pub address: net::Channel,
    pub lock: Lock,
    pub is_listened: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lock {
    Open,
    Keyed,
    /// Until the user types it, the channel has a key that nobody else has.
    AwaitsPassphrase,
}

#[derive(Debug)]
pub struct Known {
    pub channel: Channel,
    typed: Option<Passphrase>,
    /// A random passphrase, so that nothing goes in the clear until the user types the real one.
    stand_in: Option<Passphrase>,
    /// While it is heard.
    pub tuning: Option<Tuning>,
}

#[derive(Debug, Clone)]
pub struct Tuning {
    pub slot: Slot,
    pub key: Option<Key>,
    /// What that key was derived from.
    passphrase: Option<Passphrase>,
}

/// Each is named by its index, which never changes.
#[derive(Debug)]
pub struct Channels {
    known: Vec<Known>,
    joined: usize,
    /// For those that have none of their own.
    passphrase: Option<Passphrase>,
    next_slot: Slot,
}

impl Channels {
    /// The first of `configured` is to be joined. None is heard until it is [tuned](Self::tune).
    pub fn new(configured: Vec<Channel>, passphrase: Option<Passphrase>) -> Self {
        let known = configured.into_iter().map(Known::new).collect();
        Self { known, joined: 0, passphrase, next_slot: Slot::default() }
    }

    pub fn get(&self, index: usize) -> &Known {
        &self.known[index]
    }

    pub fn joined(&self) -> usize {
        self.joined
    }

    /// Those that are to be heard from the start, the joined one first.
    pub fn wanted(&self) -> Vec<usize> {
        let mut wanted = vec![self.joined];
        for (index, known) in self.known.iter().enumerate() {
            let is_same = |&other: &usize| self.known[other].is_at(&known.channel.address);
            if known.channel.is_listened && !wanted.iter().any(is_same) {
                wanted.push(index);
            }
        }
        wanted
    }

    /// Those that are heard.
    pub fn tuned(&self) -> impl Iterator<Item = (usize, Slot)> {
        let slot = |(index, known): (_, &Known)| Some((index, known.tuning.as_ref()?.slot));
        self.known.iter().enumerate().filter_map(slot)
    }

    pub fn slot(&self, index: usize) -> Option<Slot> {
        Some(self.known[index].tuning.as_ref()?.slot)
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        self.known.iter().position(|known| known.channel.address.is_named(name))
    }

    /// The channel that `choice` means, which is known from now on.
    pub fn choose(&mut self, choice: Choice) -> usize {
        match choice {
            Choice::Named(name) => {
                self.named(&name).unwrap_or_else(|| self.learn(net::Channel::named(&name)))
            }
            Choice::At(address) => self.learn(address),
            Choice::Keyed(address, typed) => {
                let index = self.learn(address);
                (self.known[index].typed, self.known[index].stand_in) = (typed, None);
                index
            }
        }
    }

    /// The channel, if any, that is heard at the same address under another name.
    pub fn alias(&self, index: usize) -> Option<usize> {
        let address = &self.known[index].channel.address;
        let is_alias = |&other: &usize| other != index && self.known[other].is_at(address);
        self.tuned().map(|(other, _)| other).find(is_alias)
    }

    pub fn passphrase(&self, index: usize) -> Option<&Passphrase> {
        self.given_passphrase(index).or(self.known[index].stand_in.as_ref())
    }

    /// It is heard, under the key of its present passphrase.
    pub fn is_tuned(&self, index: usize) -> bool {
        let is_current = |tuning: &Tuning| tuning.passphrase.as_ref() == self.passphrase(index);
        self.known[index].tuning.as_ref().is_some_and(is_current)
    }

    /// It is heard from now on, in the slot that it has or else in a new one.
    pub fn tune(&mut self, index: usize, key: Option<Key>) -> Slot {
        let next = self.next_slot.next();
        let slot = self.slot(index).unwrap_or_else(|| std::mem::replace(&mut self.next_slot, next));
        let passphrase = self.passphrase(index).cloned();
        self.known[index].tuning = Some(Tuning { slot, key, passphrase });
        slot
    }

    /// It takes the place of the joined one, which is left.
    pub fn replace_joined(&mut self, index: usize, key: Option<Key>) -> Slot {
        self.known[index].tuning = self.known[self.joined].tuning.take();
        self.known[self.joined].channel.is_listened &= index == self.joined;
        self.joined = index;
        self.tune(index, key)
    }

    /// PTT goes to it, and the one that it went to is still heard.
    pub fn move_ptt(&mut self, index: usize) {
        self.known[self.joined].channel.is_listened = true;
        self.joined = index;
    }

    pub fn set_listened(&mut self, index: usize, is_listened: bool) {
        let known = &mut self.known[index];
        known.channel.is_listened = is_listened;
        known.tuning.take_if(|_| !is_listened && index != self.joined);
    }

    pub fn status(&self) -> Vec<ChannelStatus> {
        let status = |(index, known): (_, &Known)| ChannelStatus {
            address: known.channel.address.clone(),
            lock: match (self.given_passphrase(index), &known.stand_in) {
                (Some(_), _) => Lock::Keyed,
                (None, Some(_)) => Lock::AwaitsPassphrase,
                (None, None) => Lock::Open,
            },
            is_listened: known.channel.is_listened,
        };
        self.known.iter().enumerate().map(status).collect()
    }

    fn given_passphrase(&self, index: usize) -> Option<&Passphrase> {
        let known = &self.known[index];
        known.typed.as_ref().or(known.channel.passphrase.as_ref()).or(self.passphrase.as_ref())
    }

    /// A name that is taken gets the address added, so that a name always means one channel.
    fn learn(&mut self, mut address: net::Channel) -> usize {
        if self.named(&address.name).is_some_and(|index| !self.known[index].is_at(&address)) {
            address.name = format!("{} at {}", address.name, address.id());
        }
        self.named(&address.name).unwrap_or_else(|| {
            let (calls, group_id, members, passphrase) = Default::default();
            self.known.push(Known::new(Channel {
                address,
                calls,
                group_id,
                members,
                passphrase,
                was_keyed: false,
                is_listened: false,
            }));
            self.known.len() - 1
        })
    }
}

impl Known {
    fn new(channel: Channel) -> Self {
        let stand_in = channel.was_keyed.then(Passphrase::unguessable);
        Self { channel, typed: None, stand_in, tuning: None }
    }

    fn is_at(&self, address: &net::Channel) -> bool {
        self.channel.address.id() == address.id()
    }
}
