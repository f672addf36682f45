//! Opens what is keyed. A key follows from a passphrase and a channel's address, so each address
//! that the traffic suggests is tried.

use std::borrow::Cow;
use std::net::SocketAddrV4;

use super::unreadable::Unreadable;
use crate::client::Channels;
use crate::net::Packet;
use crate::secure::{Content, Key, Passphrase};
use crate::wire::{CALL_PORT, Envelope, is_rtp};

/// Each takes a few tenths of a second.
const MAX_DERIVED: usize = 24;

pub struct Keys {
    /// With the address that it was configured for.
    passphrases: Vec<(SocketAddrV4, Passphrase)>,
    tried: Vec<(SocketAddrV4, Passphrase)>,
    /// The last that opened anything is first.
    derived: Vec<Key>,
}

impl Keys {
    pub fn new(Channels { known, .. }: &Channels) -> Self {
        let keyed = known.iter().filter_map(|it| Some((it.address.id().0, it.passphrase.clone()?)));
        Self { passphrases: keyed.collect(), tried: Vec::new(), derived: Vec::new() }
    }

    pub fn open<'a>(&mut self, packet: &'a Packet) -> Result<Cow<'a, [u8]>, Unreadable> {
        let is_voice = is_rtp(&packet.bytes);
        if Envelope::parse(&packet.bytes, is_voice).is_none() {
            return Ok(packet.bytes.as_slice().into());
        }
        let content = if is_voice { Content::Rtp } else { Content::Rtcp };
        let mut index = 0;
        while index < self.derived.len() || self.derive_for(packet.to, is_voice) {
            if let Some(plain) = self.derived[index].overhear(content, &packet.bytes) {
                self.derived[..=index].rotate_right(1);
                return Ok(plain.into());
            }
            index += 1;
        }
        Err(if self.passphrases.is_empty() {
            Unreadable::NeedsPassphrase
        } else {
            Unreadable::OtherPassphrase
        })
    }

    /// Whether there was another key to make that might open what went `to` this address.
    fn derive_for(&mut self, to: SocketAddrV4, is_voice: bool) -> bool {
        let is_of_group = to.ip().is_multicast() && to.port() != CALL_PORT;
        // Reports are one above the media port, and floor control is two above.
        let below = if is_voice { &[0][..] } else { &[1, 2] }.iter().filter(|_| is_of_group);
        let addresses =
            below.filter_map(|&it| Some(SocketAddrV4::new(*to.ip(), to.port().checked_sub(it)?)));
        let configured = self.passphrases.iter().filter(|(id, _)| id.ip() == to.ip()).cloned();
        let guessed =
            addresses.flat_map(|id| self.passphrases.iter().map(move |(_, it)| (id, it.clone())));
        let untried = configured.chain(guessed).find(|it| !self.tried.contains(it));
        let Some((id, passphrase)) = untried.filter(|_| self.tried.len() < MAX_DERIVED) else {
            return false;
        };
        self.derived.push(passphrase.key_for(&id.to_string()));
        self.tried.push((id, passphrase));
        true
    }
}
