//! The channels that a client knows by name. The radio knows which of them it hears.

use std::collections::HashSet;
use std::io;

use crate::effect::Ports;
use crate::floor::Permissions;
use crate::net;
use crate::radio::{self, Calls};
use crate::resources;
use crate::secure::Passphrase;
use crate::wire::folded;

/// A channel, and the rules that hold on it alone.
#[derive(Debug, Clone)]
pub struct Channel {
    pub address: net::Channel,
    pub floor_port: Option<u16>,
    pub calls: Calls,
    pub group_id: Option<String>,
    pub permissions: Permissions,
    pub passphrase: Option<Passphrase>,
    pub secret: Secret,
    /// From the start, it is heard even while PTT goes to another.
    pub is_listened: bool,
}

/// What a channel is keyed with, beyond what the config says.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Secret {
    #[default]
    Configured,
    Typed(Passphrase),
    /// It had a passphrase in an earlier run, so it is not joined in the clear unless the user says so.
    Forgotten,
}

/// A channel as the user names it.
#[derive(Debug, Clone, PartialEq)]
pub enum Choice {
    Named(String),
    At(net::Channel),
    /// With a passphrase that was typed. If that is empty, the configured one holds again.
    Keyed(net::Channel, Option<Passphrase>),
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

impl Channel {
    /// One that is not configured.
    pub fn at(address: net::Channel, passphrase: Option<Passphrase>) -> Self {
        let (floor_port, calls, group_id, permissions, secret) = Default::default();
        Self {
            address,
            floor_port,
            calls,
            group_id,
            permissions,
            passphrase,
            secret,
            is_listened: false,
        }
    }

    pub fn ports(&self) -> Ports {
        Ports { channel: self.address.id(), floor: self.floor_port }
    }

    pub fn lock(&self) -> Lock {
        match (&self.secret, &self.passphrase) {
            (Secret::Configured, None) => Lock::Open,
            (Secret::Forgotten, None) => Lock::AwaitsPassphrase,
            _ => Lock::Keyed,
        }
    }

    /// As the radio takes it, with the settings that are `common` to all. Deriving a key is slow by design.
    pub fn for_radio(&self, mut common: radio::Channel) -> io::Result<radio::Channel> {
        let id = self.address.id().to_string();
        let passphrase = match (&self.secret, &self.passphrase) {
            (Secret::Typed(passphrase), _) | (_, Some(passphrase)) => Some(passphrase.clone()),
            (Secret::Forgotten, None) => Some(Passphrase::unguessable()),
            (Secret::Configured, None) => None,
        };
        if passphrase.is_some() {
            resources::check_memory(Passphrase::MEMORY)?;
        }
        common.floor.adopt(self.permissions.clone());
        Ok(radio::Channel {
            name: self.address.name.clone(),
            key: passphrase.map(|passphrase| passphrase.key_for(&id)),
            id,
            floor_port: self.floor_port,
            calls: self.calls,
            group_id: self.group_id.clone(),
            ..common
        })
    }
}

/// Each has a name of its own.
#[derive(Debug, Clone)]
pub struct Channels {
    /// Never empty. The first is joined at the start.
    pub known: Vec<Channel>,
    /// For those that are not configured.
    pub passphrase: Option<Passphrase>,
}

impl Channels {
    /// The channel that `choice` means. It is not known until it is [kept](Self::keep).
    pub fn find(&self, choice: Choice) -> Channel {
        let named = |name: &str| self.index_of(name).map(|index| &self.known[index]);
        let (mut address, secret) = match choice {
            Choice::Named(name) => {
                (named(&name).map_or(net::Channel::named(&name), |it| it.address.clone()), None)
            }
            Choice::At(address) => (address, None),
            Choice::Keyed(address, typed) => {
                (address, Some(typed.map(Secret::Typed).unwrap_or_default()))
            }
        };
        if named(&address.name).is_some_and(|known| known.address.id() != address.id()) {
            address.name = format!("{} at {}", address.name, address.id());
        }
        let found =
            named(&address.name).cloned().unwrap_or(Channel::at(address, self.passphrase.clone()));
        Channel { secret: secret.unwrap_or(found.secret), ..found }
    }

    pub fn keep(&mut self, channel: Channel) {
        match self.index_of(&channel.address.name) {
            Some(index) => self.known[index] = channel,
            None => self.known.push(channel),
        }
    }

    /// Those that are to be heard from the start, the joined one first.
    pub fn wanted(&self) -> Vec<&Channel> {
        let mut ids = HashSet::new();
        let wanted =
            self.known.iter().enumerate().filter(|(index, it)| *index == 0 || it.is_listened);
        wanted
            .map(|(_, channel)| channel)
            .filter(|channel| ids.insert(channel.address.id()))
            .collect()
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        let name = folded(name);
        self.known.iter().position(|known| folded(&known.address.name) == name)
    }
}
