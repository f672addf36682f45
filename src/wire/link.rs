//! What two radios say to each other by unicast. `docs/links.md` gives the layout.
//!
//! It is RTCP: an APP packet, and then any generic NACK (RFC 4585 §6.2.1).

use std::net::{Ipv4Addr, SocketAddrV4};

use super::rtcp_packet::{APP, RtcpPacket, app, app_body};
use super::{Accounts, ParseError, SeqNo, Ssrc};

const LINK: [u8; 4] = *b"TBLK";
const STAMP: [u8; 4] = *b"TBMC";
/// No floor message has this, so a capture that is filtered by subtype shows floor control alone.
pub(super) const SUBTYPE: u8 = 13;
const TRANSPORT_FEEDBACK: u8 = 205;
const GENERIC_NACK: u8 = 1;

/// The kinds of item that follow the fixed part. Each has an octet for the line that it is about
/// and one for its length, so a later version can add others.
const OFFER: u8 = 1;
const RECEIPT: u8 = 2;
const MEMBER: u8 = 3;
const NACK_LINE: u8 = 4;

/// Random, and told only to one address. Whoever quotes it gets what is sent there.
pub type Cookie = [u8; 8];

/// Yes-or-no statements of a [`LinkMessage`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Flags(u8);

impl Flags {
    pub const WANTS_ANSWER: Self = Self(0x01);
    pub const IS_ANSWER: Self = Self(0x02);
    /// The recipient has quoted the sender's cookie.
    pub const HAS_PROOF: Self = Self(0x04);
    pub const WANTS_UNICAST: Self = Self(0x08);
    pub const SENDS_UNICAST: Self = Self(0x10);
    /// The recipient is not in the sender's roster.
    pub const WANTS_REPORT: Self = Self(0x20);
    /// The sender takes bundles, and keeps [`Accounts`].
    pub const CATCHES_UP: Self = Self(0x40);
    /// The sender has as many links as it keeps, and none for the recipient.
    pub const IS_FULL: Self = Self(0x80);

    pub fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    pub fn with(self, flag: Self, is_set: bool) -> Self {
        Self(self.0 | if is_set { flag.0 } else { 0 })
    }
}

/// The voice that a talker can still send again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Offer {
    pub oldest: SeqNo,
    pub newest: SeqNo,
    /// The talker's RTP clock as it says this, which dates each packet.
    pub timestamp: u32,
    pub is_talking: bool,
    pub is_emergency: bool,
}

/// A listener has every packet from `first` to `last`, and waits for none before them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Receipt {
    pub first: SeqNo,
    pub last: SeqNo,
}

/// The sender's whole state of the link, so that any one message makes up for those lost.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LinkMessage {
    pub sender: Ssrc,
    /// A digest of the channel's id.
    pub channel: [u8; 4],
    pub cookie: Cookie,
    /// The recipient's cookie, or zeros.
    pub echo: Cookie,
    /// The sender's clock, in milliseconds. It wraps.
    pub clock: u32,
    pub flags: Flags,
    /// For the channel, and for a private call with the recipient. So are the receipts.
    pub offers: [Option<Offer>; 2],
    pub receipts: [Option<Receipt>; 2],
    pub accounts: [Accounts; 2],
    /// Others on the channel.
    pub members: Vec<SocketAddrV4>,
    pub nack: Option<Nack>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Nack {
    pub talker: Ssrc,
    pub is_private: bool,
    /// At most [`Nack::MAX_PACKETS`].
    pub missing: Vec<SeqNo>,
}

impl LinkMessage {
    pub const MAX_MEMBERS: usize = 64;

    /// One with no items, and a clock at zero.
    pub fn new(sender: Ssrc, channel: [u8; 4], cookie: Cookie, echo: Cookie, flags: Flags) -> Self {
        let (clock, offers, receipts, accounts, members, nack) = Default::default();
        Self {
            sender,
            channel,
            cookie,
            echo,
            clock,
            flags,
            offers,
            receipts,
            accounts,
            members,
            nack,
        }
    }

    /// `None` is RTCP of another kind.
    pub fn parse(mut datagram: &[u8]) -> Option<Result<Self, ParseError>> {
        let body = app_body(datagram, LINK)?;
        let sender = RtcpPacket::take(&mut datagram).ok()?.ssrc;
        Some(Self::parse_body(sender, body, datagram).ok_or(ParseError::Truncated("link message")))
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut items = Vec::new();
        let mut item = |kind: u8, line: usize, value: &[u8]| {
            items.extend([kind, line as u8, value.len() as u8]);
            items.extend(value);
        };
        for line in 0..2 {
            if let Some(Offer { oldest, newest, timestamp, is_talking, is_emergency }) =
                self.offers[line]
            {
                let state = [u8::from(is_talking) | u8::from(is_emergency) << 1];
                item(
                    OFFER,
                    line,
                    &[&pair(oldest.0, newest.0)[..], &timestamp.to_be_bytes(), &state].concat(),
                );
            }
            if let Some(Receipt { first, last }) = self.receipts[line] {
                item(RECEIPT, line, &pair(first.0, last.0));
            }
            self.accounts[line].emit().for_each(|(kind, value)| item(kind, line, &value));
        }
        for member in &self.members {
            item(MEMBER, 0, &[&member.ip().octets()[..], &member.port().to_be_bytes()].concat());
        }
        if self.nack.as_ref().is_some_and(|nack| nack.is_private) {
            item(NACK_LINE, 1, &[]);
        }
        let Self { channel, cookie, echo, clock, flags, .. } = self;
        let mut datagram = app(
            SUBTYPE,
            self.sender,
            &[&LINK, channel, cookie, echo, &clock.to_be_bytes(), &[flags.0], &items],
        );
        datagram.extend(self.nack.iter().flat_map(|nack| nack.emit(self.sender)));
        datagram
    }

    fn parse_body(sender: Ssrc, mut body: &[u8], mut rest: &[u8]) -> Option<Self> {
        let mut message = Self {
            sender,
            channel: take(&mut body)?,
            cookie: take(&mut body)?,
            echo: take(&mut body)?,
            clock: u32::from_be_bytes(take(&mut body)?),
            flags: Flags(take::<1>(&mut body)?[0]),
            offers: [None; 2],
            receipts: [None; 2],
            accounts: Default::default(),
            members: Vec::new(),
            nack: None,
        };
        let mut is_private = false;
        while let &[kind @ 1..=u8::MAX, line, length, ref tail @ ..] = body {
            let mut value;
            (value, body) = tail.split_at_checked(length.into())?;
            let mut number = || take(&mut value).map(u16::from_be_bytes);
            match (kind, usize::from(line)) {
                (OFFER, line @ ..2) => {
                    let (oldest, newest) = (SeqNo(number()?), SeqNo(number()?));
                    let [timestamp @ .., state] = take::<5>(&mut value)?;
                    let (is_talking, is_emergency) = (state & 1 != 0, state & 2 != 0);
                    let timestamp = u32::from_be_bytes(timestamp);
                    message.offers[line] =
                        Some(Offer { oldest, newest, timestamp, is_talking, is_emergency });
                }
                (RECEIPT, line @ ..2) => {
                    message.receipts[line] =
                        Some(Receipt { first: SeqNo(number()?), last: SeqNo(number()?) })
                }
                (MEMBER, _) if message.members.len() < Self::MAX_MEMBERS => {
                    let [address @ .., high, low] = take::<6>(&mut value)?;
                    message.members.push(SocketAddrV4::new(
                        Ipv4Addr::from(address),
                        u16::from_be_bytes([high, low]),
                    ));
                }
                (NACK_LINE, line) => is_private = line == 1,
                (_, line @ ..2) => message.accounts[line].take(kind, value)?,
                _ => {}
            }
        }
        let feedback = RtcpPacket::take(&mut rest).ok();
        message.nack = feedback.and_then(|packet| Nack::parse(&packet, is_private));
        Some(message)
    }
}

impl Nack {
    pub const MAX_PACKETS: usize = 64;

    fn parse(packet: &RtcpPacket, is_private: bool) -> Option<Self> {
        let (talker, entries) = packet.body.split_first_chunk()?;
        let listed = |&[high, low, mask @ ..]: &[u8; 4]| {
            let (first, mask) =
                (u16::from_be_bytes([high, low]), u32::from(u16::from_be_bytes(mask)) << 1 | 1);
            (0..=16)
                .filter(move |after| mask >> after & 1 != 0)
                .map(move |after| SeqNo(first.wrapping_add(after)))
        };
        let missing =
            entries.as_chunks().0.iter().flat_map(listed).take(Self::MAX_PACKETS).collect();
        let nack = Self { talker: Ssrc(u32::from_be_bytes(*talker)), is_private, missing };
        ((packet.kind, packet.count) == (TRANSPORT_FEEDBACK, GENERIC_NACK)).then_some(nack)
    }

    /// Each entry is a number, and a bit for each of the sixteen after it.
    fn emit(&self, sender: Ssrc) -> Vec<u8> {
        let mut entries: Vec<(u16, u16)> = Vec::new();
        for &SeqNo(number) in &self.missing {
            match entries.last_mut().map(|(first, mask)| (number.wrapping_sub(*first), mask)) {
                Some((after @ 1..=16, mask)) if *mask >> (after - 1) == 0 => {
                    *mask |= 1 << (after - 1)
                }
                _ => entries.push((number, 0)),
            }
        }
        let entries = entries.into_iter().flat_map(|(first, mask)| pair(first, mask));
        let body: Vec<_> = self.talker.0.to_be_bytes().into_iter().chain(entries).collect();
        RtcpPacket { kind: TRANSPORT_FEEDBACK, count: GENERIC_NACK, ssrc: sender, body: &body }
            .emit()
    }
}

/// The packet that ends a report from a radio that takes link messages. Its clock, set beside that
/// of those messages, shows how late multicast comes.
pub fn stamp(sender: Ssrc, clock: u32) -> Vec<u8> {
    app(SUBTYPE, sender, &[&STAMP, &clock.to_be_bytes()])
}

pub fn stamp_of(mut report: &[u8]) -> Option<u32> {
    let mut packets = std::iter::from_fn(|| RtcpPacket::take(&mut report).ok());
    let body = packets
        .find_map(|packet| packet.body.strip_prefix(&STAMP).filter(|_| packet.kind == APP))?;
    Some(u32::from_be_bytes(*body.first_chunk()?))
}

fn pair(first: u16, second: u16) -> [u8; 4] {
    (u32::from(first) << 16 | u32::from(second)).to_be_bytes()
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let first;
    (first, *bytes) = bytes.split_first_chunk()?;
    Some(*first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{CallType, Excerpt, Spoken, Standing};

    #[test]
    fn a_message_matches_its_literal_bytes() {
        let offer = Offer {
            oldest: SeqNo(1),
            newest: SeqNo(2),
            timestamp: 3,
            is_talking: true,
            is_emergency: false,
        };
        let missing = [65_535, 1, 15, 16].map(SeqNo).into();
        let message = LinkMessage {
            sender: Ssrc(1),
            channel: *b"chan",
            cookie: *b"cookie-a",
            echo: *b"cookie-b",
            clock: 258,
            flags: Flags::WANTS_ANSWER.with(Flags::WANTS_UNICAST, true),
            offers: [Some(offer), None],
            receipts: [None, Some(Receipt { first: SeqNo(4), last: SeqNo(5) })],
            accounts: Default::default(),
            members: vec!["10.0.0.7:256".parse().unwrap()],
            nack: Some(Nack { talker: Ssrc(2), is_private: false, missing }),
        };
        let bytes = b"\x8d\xcc\0\x10\0\0\0\x01TBLKchancookie-acookie-b\0\0\x01\x02\x09\
            \x01\0\x09\0\x01\0\x02\0\0\0\x03\x01\x02\x01\x04\0\x04\0\x05\
            \x03\0\x06\x0a\0\0\x07\x01\0\0\0\0\
            \x81\xcd\0\x04\0\0\0\x01\0\0\0\x02\xff\xff\x80\x02\0\x10\0\0";
        assert_eq!(message.emit(), bytes);
        assert_eq!(LinkMessage::parse(bytes), Some(Ok(message)));
    }

    #[test]
    fn accounts_match_their_literal_bytes() {
        let mut message =
            LinkMessage::new(Ssrc(1), *b"chan", *b"cookie-a", *b"cookie-b", Flags::CATCHES_UP);
        let spoken = Spoken {
            excerpt: Excerpt { from: 1, to: 2 },
            kept_from: 3,
            age: crate::time::ms(4),
            first: SeqNo(5),
            call_type: CallType::Emergency,
            is_over: true,
            was_joined_late: false,
        };
        let wanted = vec![Excerpt { from: 7, to: 8 }];
        message.accounts[1] =
            Accounts { spoken: vec![spoken], standings: vec![(6, Standing::Waiting)], wanted };
        let bytes = b"\x8d\xcc\0\x13\0\0\0\x01TBLKchancookie-acookie-b\0\0\0\0\x40\
            \x05\x01\x15\0\0\0\x01\0\0\0\x02\0\0\0\x03\0\0\0\x04\0\x05\x10\0\x01\
            \x06\x01\x05\0\0\0\x06\x03\x07\x01\x08\0\0\0\x07\0\0\0\x08";
        assert_eq!(message.emit(), bytes);
        assert_eq!(LinkMessage::parse(bytes), Some(Ok(message)));
    }
}
