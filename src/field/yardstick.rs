//! What a channel is judged by: the config's timers, caps on priority and passphrases.

use std::net::SocketAddrV4;

use crate::client::{Channel, Channels};
use crate::observer::Rules;
use crate::wire::{Priority, printable};
use crate::{floor, net};

#[derive(Debug, Clone)]
pub struct Yardstick {
    pub floor: floor::Settings,
    pub channels: Channels,
    /// The user has named the config, and so says that its caps are every radio's.
    pub knows_caps: bool,
}

impl Default for Yardstick {
    fn default() -> Self {
        let known = vec![Channel::at(net::Channel::named(net::Channel::DEFAULT_NAME), None)];
        let channels = Channels { known, passphrase: None };
        Self { floor: floor::Settings::default(), channels, knows_caps: false }
    }
}

impl Yardstick {
    /// For the channel at `address`. One that is not configured has the caps of the first.
    pub fn rules(&self, address: impl Into<Option<SocketAddrV4>>) -> Rules {
        let channel = address.into().and_then(|it| self.find(it)).or(self.channels.known.first());
        let mut floor = self.floor.clone();
        match channel.filter(|_| self.knows_caps) {
            Some(channel) => floor.adopt(channel.permissions.clone()),
            None => floor.priority_levels = Priority::MAX,
        }
        Rules { floor, knows_caps: self.knows_caps }
    }

    /// Safe to print.
    pub fn name(&self, address: SocketAddrV4) -> String {
        match self.find(address) {
            Some(channel) => printable(&channel.address.name),
            None if address.ip().is_unspecified() => "without a group".into(),
            None => address.to_string(),
        }
    }

    fn find(&self, address: SocketAddrV4) -> Option<&Channel> {
        self.channels.known.iter().find(|channel| channel.address.id().0 == address)
    }
}
