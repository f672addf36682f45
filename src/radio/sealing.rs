//! The last step of every datagram out and the first of every one in, where a channel is keyed.

use std::borrow::Cow;
use std::net::SocketAddrV4;

use super::{Datagram, Effect, Key, Port, Radio};
use crate::Time;
use crate::secure::{Content, Keyring, Opened, Scope};
use crate::wire::{Envelope, ParseError};

impl Radio {
    /// The same key keeps its session. What was sent while we were away must not count as new.
    pub(super) fn set_key(&mut self, key: Option<Key>) {
        self.keyring = key.map(|key| {
            self.keyring.take().filter(|kept| kept.has(&key)).unwrap_or_else(|| Keyring::new(key))
        });
        if let Some(keyring) = &mut self.keyring {
            keyring.distrust_all();
        }
        self.undecryptable = None;
    }

    /// To the whole channel.
    pub(super) fn send(&mut self, port: Port, bytes: Vec<u8>) {
        self.send_to(port, None, bytes);
    }

    pub(super) fn send_to(&mut self, port: Port, to: Option<SocketAddrV4>, bytes: Vec<u8>) {
        let scope = self.scope(port);
        let me = self.party().ssrc;
        let bytes = match &mut self.keyring {
            Some(keyring) => scope.and_then(|scope| keyring.seal(content(port), scope, me, &bytes)),
            None => Some(bytes),
        };
        self.effects.extend(bytes.map(|bytes| Effect::Send(Datagram { port, to, bytes })));
    }

    /// What a datagram holds, if that is anything to act on.
    pub(super) fn unseal<'a>(
        &mut self,
        now: Time,
        port: Port,
        datagram: &'a [u8],
    ) -> Result<Option<Cow<'a, [u8]>>, ParseError> {
        let Some(scope) = self.scope(port) else { return Ok(None) };
        let Some(keyring) = &mut self.keyring else {
            let is_sealed = Envelope::parse(datagram, content(port) == Content::Rtp).is_some();
            return if is_sealed {
                Err(ParseError::Undecryptable)
            } else {
                Ok(Some(datagram.into()))
            };
        };
        Ok(match keyring.open(content(port), scope, datagram)? {
            Opened::Plain(plain) => Some(plain.into()),
            // Whatever we and it said before the proof was not listened to.
            Opened::Proved => {
                self.roster.hurry(now);
                self.alerts.repeat_soon(now);
                None
            }
            Opened::Nothing => None,
        })
    }

    pub(super) fn shake_hands(&mut self, now: Time) {
        let me = self.party().ssrc;
        if let Some(handshake) =
            self.keyring.as_mut().and_then(|keyring| keyring.handshake(now, me))
        {
            self.send(Port::Report, handshake);
        }
    }

    /// A private port has none unless there is a call.
    fn scope(&self, port: Port) -> Option<Scope> {
        if port.is_private() {
            self.calls.current.as_ref().map(|call| Scope::Call(call.key.id))
        } else {
            Some(Scope::Channel)
        }
    }
}

fn content(port: Port) -> Content {
    match port {
        Port::Media | Port::PrivateMedia => Content::Rtp,
        Port::Report | Port::Floor | Port::PrivateFloor => Content::Rtcp,
        Port::Call => Content::CallControl,
    }
}
