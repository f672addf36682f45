//! The last step of every datagram out and the first of every one in, where a channel is keyed.

use std::borrow::Cow;
use std::net::SocketAddrV4;

use super::context::Context;
use super::refusals::Refusal;
use crate::Time;
use crate::effect::{Line, Port};
use crate::secure::{Content, Key, Keyring, Opened, Scope};
use crate::wire::{Envelope, ParseError};

#[derive(Debug)]
pub enum Unsealed<'a> {
    Plain(Cow<'a, [u8]>),
    Handshake,
    /// A handshake by which its sender has proved itself.
    Proved,
}

/// On an open channel it has no keyring, and changes nothing.
#[derive(Debug, Default)]
pub struct Sealer(Option<Keyring>);

impl Sealer {
    /// The same key keeps its session. What was sent while we were away must not count as new.
    pub fn set_key(&mut self, key: Option<Key>) {
        self.0 = key.map(|key| {
            self.0.take().filter(|kept| kept.has(&key)).unwrap_or_else(|| Keyring::new(key))
        });
        if let Some(keyring) = &mut self.0 {
            keyring.distrust_all();
        }
    }

    pub fn take_on_trust(&mut self) {
        self.0.iter_mut().for_each(|keyring| keyring.is_trusting = true);
    }

    pub fn is_keyed(&self) -> bool {
        self.0.is_some()
    }

    /// What a beacon for `address` must carry, on a keyed channel.
    pub fn proof_of(&self, address: SocketAddrV4) -> Option<u64> {
        self.0.as_ref().map(|keyring| keyring.proof_of(address))
    }

    pub fn seal(
        &mut self,
        cx: Context,
        content: Content,
        line: Line,
        plain: &[u8],
    ) -> Option<Vec<u8>> {
        let Some(keyring) = &mut self.0 else { return Some(plain.to_vec()) };
        keyring.seal(content, scope(cx, line)?, cx.roster.me().ssrc, plain)
    }

    pub fn open<'a>(
        &mut self,
        cx: Context,
        port: Port,
        datagram: &'a [u8],
    ) -> Result<Unsealed<'a>, Refusal> {
        let scope = scope(cx, port.line()).ok_or(Refusal::NotInCall)?;
        let Some(keyring) = &mut self.0 else {
            return match Envelope::parse(datagram, port.holds_voice(datagram)) {
                Some(_) => Err(ParseError::Undecryptable.into()),
                None => Ok(Unsealed::Plain(datagram.into())),
            };
        };
        match keyring.open(content(port, datagram), scope, datagram)? {
            Opened::Plain(plain) => Ok(Unsealed::Plain(plain.into())),
            Opened::Proved => Ok(Unsealed::Proved),
            Opened::Handshake => Ok(Unsealed::Handshake),
            Opened::Unproven => Err(Refusal::Unproven),
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.0.as_ref()?.next_deadline()
    }

    /// An RTCP packet to send, if one is due.
    pub fn handshake(&mut self, cx: Context) -> Option<Vec<u8>> {
        self.0.as_mut()?.handshake(cx.now, cx.roster.me().ssrc)
    }
}

/// Outside a private call there is no key for the private ports.
fn scope(cx: Context, line: Line) -> Option<Scope> {
    match line {
        Line::Channel => Some(Scope::Channel),
        Line::Private => cx.call.map(|call| Scope::Call(call.call_id)),
    }
}

fn content(port: Port, datagram: &[u8]) -> Content {
    match port {
        _ if port.holds_voice(datagram) => Content::Rtp,
        Port::Call => Content::CallControl,
        _ => Content::Rtcp,
    }
}
