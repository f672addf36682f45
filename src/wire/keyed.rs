//! What talkburst adds to SRTP on a keyed channel. `docs/security.md` gives the layout.

use super::Ssrc;
use super::rtcp_packet::{app, app_body};

/// How every MKI begins. It lets a client with no key tell ciphertext from noise.
const MARK: [u8; 4] = *b"TBK1";
const CALL_CONTROL: [u8; 4] = *b"MONP";
const HANDSHAKE: [u8; 4] = *b"TBHS";

/// Names one sender's keys, from its start to its end. Random, and public.
pub type SessionId = [u8; 12];
/// Random, and known only to holders of the key.
pub type Challenge = [u8; 8];

/// A protected packet, and what follows it in the datagram.
#[derive(Debug)]
pub struct Envelope<'a> {
    pub packet: &'a [u8],
    pub session: SessionId,
    /// Only media has it: the rollover counter, for a late joiner (RFC 4771).
    pub rollovers: Option<u32>,
}

impl<'a> Envelope<'a> {
    pub fn parse(mut datagram: &'a [u8], is_media: bool) -> Option<Self> {
        let rollovers =
            if is_media { Some(u32::from_be_bytes(take_last(&mut datagram)?)) } else { None };
        let session = take_last(&mut datagram)?;
        Some(Self { packet: datagram.strip_suffix(&MARK)?, session, rollovers })
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut datagram = [self.packet, &MARK, &self.session].concat();
        datagram.extend(self.rollovers.into_iter().flat_map(u32::to_be_bytes));
        datagram
    }
}

/// How senders prove that they are alive, and not a recording.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Handshake {
    /// What an answer to the sender must quote.
    pub challenge: Challenge,
    /// The sender's media before this index is from before the proof.
    pub next_media: u64,
    /// The sessions that the sender wants an answer from. At most 255.
    pub wants: Vec<SessionId>,
    /// The challenges that it answers.
    pub answers: Vec<Challenge>,
}

impl Handshake {
    pub fn parse(packet: &[u8]) -> Option<Self> {
        let body = app_body(packet, HANDSHAKE)?;
        let (challenge, body) = body.split_first_chunk()?;
        let (next_media, body) = body.split_first_chunk()?;
        let (&[count, ..], body) = body.split_first_chunk::<4>()?;
        let (wants, answers) =
            body.split_at_checked(usize::from(count) * size_of::<SessionId>())?;
        let wants = wants.as_chunks().0.to_vec();
        let answers = answers.as_chunks().0.to_vec();
        Some(Self {
            challenge: *challenge,
            next_media: u64::from_be_bytes(*next_media),
            wants,
            answers,
        })
    }

    pub fn emit(&self, sender: Ssrc) -> Vec<u8> {
        let count = [self.wants.len() as u8, 0, 0, 0];
        let wants = self.wants.as_flattened();
        let answers = self.answers.as_flattened();
        app(
            0,
            sender,
            &[&HANDSHAKE, &self.challenge, &self.next_media.to_be_bytes(), &count, wants, answers],
        )
    }
}

/// Call control has no protection of its own, so it travels inside RTCP.
pub fn wrap_call(sender: Ssrc, message: &[u8]) -> Vec<u8> {
    app(0, sender, &[&CALL_CONTROL, &(message.len() as u16).to_be_bytes(), message])
}

pub fn unwrap_call(packet: &[u8]) -> Option<&[u8]> {
    let (length, message) = app_body(packet, CALL_CONTROL)?.split_first_chunk()?;
    message.get(..u16::from_be_bytes(*length).into())
}

fn take_last<const N: usize>(datagram: &mut &[u8]) -> Option<[u8; N]> {
    let last;
    (*datagram, last) = datagram.split_last_chunk()?;
    Some(*last)
}
