//! Seals what a radio sends and opens what it receives.
//!
//! A sender's keys follow from the channel's key and the random session id in each of its packets,
//! so anyone with the key can open any packet, and nothing is stored before that has succeeded.
//!
//! A recording opens just as well. So a session counts only once it has quoted the challenge that
//! we drew when we started, and then only from that packet on. This needs no clock and no disk.

use std::collections::BTreeMap;
use std::net::SocketAddrV4;
use std::time::Duration;

use super::key::{Key, random};
use super::window::Window;
use crate::time::{Time, ms};
use crate::wire::{
    Challenge, Envelope, Handshake, ParseError, SessionId, SessionKeys, Ssrc, rtp_index,
    unwrap_call, wrap_call,
};

const MAX_SESSIONS: usize = 4096;
/// Of wants, and of answers, in one handshake. Whoever is left out asks again.
const MAX_LISTED: usize = 64;
const BETWEEN_HANDSHAKES: Duration = ms(20);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Rtp,
    Rtcp,
    CallControl,
}

/// A private call has keys of its own, so that its packets cannot be played into the channel.
#[derive(Debug, Clone, Copy)]
pub enum Scope {
    Channel,
    Call(u16),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Opened {
    Plain(Vec<u8>),
    /// A sender has just proved that it is alive.
    Proved,
    /// Any other handshake from a sender that has.
    Handshake,
    /// A packet from before its sender had.
    Unproven,
}

#[derive(Debug)]
struct Session {
    media: Window,
    control: Window,
    /// The index of the first control packet after its proof.
    first_control: u64,
}

#[derive(Debug)]
pub struct Keyring {
    /// A session counts from its first packet, with no proof.
    pub is_trusting: bool,
    key: Key,
    id: SessionId,
    challenge: Challenge,
    next_media: u64,
    next_control: u64,
    proven: BTreeMap<SessionId, Session>,
    wants: Vec<SessionId>,
    answers: Vec<Challenge>,
    next_handshake: Time,
}

impl Keyring {
    pub fn new(key: Key) -> Self {
        Self {
            is_trusting: false,
            key,
            id: random(),
            challenge: random(),
            next_media: 0,
            next_control: 0,
            proven: BTreeMap::new(),
            wants: Vec::new(),
            answers: Vec::new(),
            next_handshake: Time::ZERO,
        }
    }

    /// Has every sender prove itself anew. To forget a session and keep the challenge would let its
    /// recording in.
    pub fn distrust_all(&mut self) {
        self.proven = BTreeMap::new();
        self.challenge = random();
    }

    /// What shows that a beacon for `address` was made with the key.
    pub fn proof_of(&self, address: SocketAddrV4) -> u64 {
        let master = self.key.master(&SessionId::default(), format!("beacon {address}").as_bytes());
        u64::from_be_bytes(std::array::from_fn(|at| master[at]))
    }

    pub fn has(&self, key: &Key) -> bool {
        self.key == *key
    }

    /// Every packet gets a higher index than the last, so no nonce repeats.
    pub fn seal(
        &mut self,
        content: Content,
        scope: Scope,
        sender: Ssrc,
        plain: &[u8],
    ) -> Option<Vec<u8>> {
        let keys = self.key.session_keys(&self.id, content, scope);
        let (packet, rollovers) = if content == Content::Rtp {
            let so_far = (self.next_media >> 16) as u32;
            let rollovers =
                so_far.checked_add((rtp_index(plain, so_far)? < self.next_media).into())?;
            self.next_media = rtp_index(plain, rollovers)? + 1;
            (keys.seal_rtp(plain, rollovers)?, Some(rollovers))
        } else {
            let wrapped = (content == Content::CallControl).then(|| wrap_call(sender, plain));
            self.next_control += 1;
            (keys.seal_rtcp(wrapped.as_deref().unwrap_or(plain), self.next_control)?, None)
        };
        Some(Envelope { packet: &packet, session: self.id, rollovers }.emit())
    }

    pub fn open(
        &mut self,
        content: Content,
        scope: Scope,
        datagram: &[u8],
    ) -> Result<Opened, ParseError> {
        let (id, plain, index) =
            self.key.open(content, scope, datagram).ok_or(ParseError::Undecryptable)?;
        if self.is_trusting && !self.proven.contains_key(&id) {
            self.admit(id, 0, 0);
        }
        // Sockets are not read in order of arrival, so a proof may overtake earlier packets.
        if content != Content::Rtp
            && self.proven.get(&id).is_some_and(|it| index < it.first_control)
        {
            return Ok(Opened::Unproven);
        }
        // Unset for a session that has yet to prove itself.
        let is_new = self.proven.get_mut(&id).map(|session| match content {
            Content::Rtp => session.media.admit(index),
            Content::Rtcp | Content::CallControl => session.control.admit(index),
        });
        if is_new == Some(false) || id == self.id {
            return Err(ParseError::Replayed);
        }
        let handshake = (content == Content::Rtcp).then(|| Handshake::parse(&plain)).flatten();
        if let Some(asking) =
            handshake.as_ref().filter(|handshake| handshake.wants.contains(&self.id))
        {
            list(&mut self.answers, asking.challenge);
        }
        Ok(match (is_new, handshake) {
            (None, Some(proof)) if proof.answers.contains(&self.challenge) => {
                self.admit(id, proof.next_media, index + 1)
            }
            (None, _) => {
                list(&mut self.wants, id);
                Opened::Unproven
            }
            (Some(_), Some(_)) => Opened::Handshake,
            (Some(_), None) if content == Content::CallControl => Opened::Plain(
                unwrap_call(&plain).ok_or(ParseError::Foreign("call control"))?.to_vec(),
            ),
            (Some(_), None) => Opened::Plain(plain),
        })
    }

    pub fn next_deadline(&self) -> Option<Time> {
        (!self.wants.is_empty() || !self.answers.is_empty()).then_some(self.next_handshake)
    }

    /// An RTCP packet to seal and send, if one is due.
    pub fn handshake(&mut self, now: Time, sender: Ssrc) -> Option<Vec<u8>> {
        self.next_deadline().filter(|&due| due <= now)?;
        self.next_handshake = now + BETWEEN_HANDSHAKES;
        let wants = std::mem::take(&mut self.wants);
        let answers = std::mem::take(&mut self.answers);
        Some(
            Handshake { challenge: self.challenge, next_media: self.next_media, wants, answers }
                .emit(sender),
        )
    }

    fn admit(&mut self, id: SessionId, next_media: u64, next_control: u64) -> Opened {
        if self.proven.len() >= MAX_SESSIONS {
            self.distrust_all();
        }
        self.wants.retain(|&wanted| wanted != id);
        self.proven.insert(
            id,
            Session {
                media: Window::starting_at(next_media),
                control: Window::starting_at(next_control),
                first_control: next_control,
            },
        );
        Opened::Proved
    }
}

impl Key {
    /// Opens a channel's datagram as a capture has it, with no proof that it is no recording.
    pub(crate) fn overhear(&self, content: Content, datagram: &[u8]) -> Option<Vec<u8>> {
        Some(self.open(content, Scope::Channel, datagram)?.1)
    }

    /// Gives the sender's session and the packet's index too.
    fn open(
        &self,
        content: Content,
        scope: Scope,
        datagram: &[u8],
    ) -> Option<(SessionId, Vec<u8>, u64)> {
        let Envelope { packet, session, rollovers } =
            Envelope::parse(datagram, content == Content::Rtp)?;
        let keys = self.session_keys(&session, content, scope);
        let (plain, index) = match rollovers {
            Some(rollovers) => keys.open_rtp(packet, rollovers).zip(rtp_index(packet, rollovers)),
            None => keys.open_rtcp(packet),
        }?;
        Some((session, plain, index))
    }

    fn session_keys(&self, id: &SessionId, content: Content, scope: Scope) -> SessionKeys {
        let master = match scope {
            Scope::Channel => self.master(id, b"channel"),
            Scope::Call(call) => self.master(id, &[&b"call"[..], &call.to_be_bytes()].concat()),
        };
        if content == Content::Rtp {
            SessionKeys::for_rtp(&master)
        } else {
            SessionKeys::for_rtcp(&master)
        }
    }
}

fn list<T: PartialEq>(listed: &mut Vec<T>, item: T) {
    if listed.len() < MAX_LISTED && !listed.contains(&item) {
        listed.push(item);
    }
}
