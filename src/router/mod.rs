//! Where each datagram goes, and which of those that arrive are listened to. No IO and no clock,
//! so the simulator makes every routing decision that the client does.
//!
//! The router knows nothing of what a message means.

mod peers;
mod refusals;
mod sealer;
#[cfg(test)]
mod tests;

use std::net::SocketAddrV4;

use self::peers::Peers;
use self::refusals::{Refusal, Refusals};
use self::sealer::{Sealer, Unsealed};
use crate::Time;
use crate::call::Call;
use crate::effect::{Datagram, Effect, Line, Origin, Port};
use crate::roster::Roster;
use crate::secure::Key;
use crate::voice::Receiver;
use crate::wire::{CallMessage, FloorMessage, MediaPacket, ParseError, Report, Ssrc};

/// What a datagram held for the rest of the radio.
#[derive(Debug, PartialEq)]
pub enum Message {
    Media(Line, MediaPacket),
    Floor(Line, FloorMessage),
    Report(Report),
    Call(CallMessage),
    /// A sender on a keyed channel has proved itself. What either side said before was not heard.
    Proved,
}

/// What the router reads of the other parts.
#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub now: Time,
    pub roster: &'a Roster,
    pub call: Option<&'a Call>,
}

#[derive(Debug, Default)]
pub struct Router {
    sealer: Sealer,
    peers: Peers,
    refusals: Refusals,
}

impl Router {
    pub fn join(&mut self, key: Option<Key>, peers: &[SocketAddrV4]) {
        self.sealer.set_key(key);
        self.peers = Peers::new(peers);
        self.refusals.forget_undecryptable();
    }

    /// The messages in a datagram, and what to tell the user if it is damaged or not ours.
    pub fn receive(
        &mut self,
        cx: Context,
        origin: Origin,
        datagram: &[u8],
    ) -> (Vec<Message>, Vec<Effect>) {
        match self.admit(cx, origin, datagram) {
            Ok(messages) => (messages, Vec::new()),
            Err(refusal) => {
                (Vec::new(), self.refusals.note(cx.now, origin, &refusal, self.is_keyed()))
            }
        }
    }

    /// Seals and addresses each datagram among `effects`.
    pub fn send(&mut self, cx: Context, effects: Vec<Effect>) -> Vec<Effect> {
        let mut routed = Vec::with_capacity(effects.len());
        for effect in effects {
            match effect {
                Effect::Send(datagram) => self.route(cx, &datagram, &mut routed),
                other => routed.push(other),
            }
        }
        routed
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.sealer.next_deadline()
    }

    pub fn advance(&mut self, cx: Context) -> Vec<Effect> {
        Vec::from_iter(self.sealer.handshake(cx).map(|bytes| Effect::send(Port::Report, bytes)))
    }

    pub fn is_keyed(&self) -> bool {
        self.sealer.is_keyed()
    }

    pub fn refusals(&self) -> &Refusals {
        &self.refusals
    }

    fn route(
        &mut self,
        cx: Context,
        Datagram { port, to, bytes }: &Datagram,
        routed: &mut Vec<Effect>,
    ) {
        let Some(sealed) = self.sealer.seal(cx, *port, bytes) else { return };
        let to = match port.line() {
            Line::Channel => *to,
            // Once a call has ended, what its floor still has to say goes nowhere.
            Line::Private => {
                let Some(streams) = cx.call.and_then(|call| call.streams) else { return };
                let number = if port.is_media() { streams.media } else { streams.floor };
                Some(SocketAddrV4::new(streams.address, number))
            }
        };
        let copies = if to.is_none() { self.peers.addresses(*port, cx.roster) } else { Vec::new() };
        let copies: Vec<_> =
            copies.into_iter().map(|to| Effect::send_to(*port, to, sealed.clone())).collect();
        routed.push(Effect::Send(Datagram { port: *port, to, bytes: sealed }));
        routed.extend(copies);
    }

    fn admit(
        &mut self,
        cx: Context,
        origin: Origin,
        datagram: &[u8],
    ) -> Result<Vec<Message>, Refusal> {
        self.peers.admit(cx.now, origin)?;
        let plain = match self.sealer.open(cx, origin.port, datagram) {
            Err(Refusal::Damaged(ParseError::Undecryptable)) if self.peers.has_moved(origin) => {
                return Err(Refusal::OtherChannel);
            }
            Ok(Unsealed::Proved) => return Ok(vec![Message::Proved]),
            Ok(Unsealed::Handshake) => return Ok(Vec::new()),
            Ok(Unsealed::Plain(plain)) => plain,
            Err(refusal) => return Err(refusal),
        };
        self.peers.note_understood(origin);
        let line = origin.port.line();
        Ok(match origin.port {
            Port::Media | Port::PrivateMedia => {
                let packet = MediaPacket::parse(&plain)?;
                if !Receiver::understands(&packet) {
                    return Err(ParseError::Foreign("Opus").into());
                }
                check_sender(cx, origin, packet.ssrc)?;
                vec![Message::Media(line, packet)]
            }
            Port::Floor | Port::PrivateFloor => {
                let admit = |message: FloorMessage| {
                    check_sender(cx, origin, message.sender).map(|()| Message::Floor(line, message))
                };
                FloorMessage::parse(&plain)?.into_iter().map(admit).collect::<Result<_, _>>()?
            }
            Port::Report => vec![Message::Report(Report::parse(&plain)?)],
            Port::Call => {
                vec![Message::Call(CallMessage::parse(&plain)?.ok_or(Refusal::Unsupported)?)]
            }
        })
    }
}

/// Whether voice or floor control from `sender` belongs on the line that it came by.
fn check_sender(cx: Context, origin: Origin, sender: Ssrc) -> Result<(), Refusal> {
    let member = || cx.roster.get(sender);
    let is_in = |call: &Call| {
        call.streams.is_some_and(|streams| streams.address == *origin.address.ip())
            && member().is_none_or(|member| member.user == *call.peer())
    };
    match origin.port.line() {
        _ if sender == cx.roster.me().ssrc => Err(Refusal::OwnSource),
        Line::Private if !cx.call.is_some_and(is_in) => Err(Refusal::NotInCall),
        // Unicast does not say which channel it is for, so there only the roster's members count.
        Line::Channel if origin.is_unicast && member().is_none() => Err(Refusal::OtherChannel),
        _ => Ok(()),
    }
}
