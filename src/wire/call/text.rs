//! A short text to a group, and word of its delivery (TS 24.282 §9.3), inside the MCData carrier.

use super::elements::{Elements, MCDATA, OWN_ELEMENT, tagged, text, time};
use crate::wire::{Ssrc, UserId};

const MESSAGE: u8 = 0x07;
const NOTIFICATION: u8 = 0x08;
const PAYLOAD: u8 = 0x78;
const GROUP: u8 = 0x7b;
/// In format TLV-E, though its identifier says otherwise.
const SENDER: u8 = 0x51;
const IS_TEXT: u8 = 1;
const ASKS_OF_DELIVERY: u8 = 0x81;
const ASKS_OF_DELIVERY_AND_READING: u8 = 0x83;
const DELIVERED: u8 = 2;
/// Delivered, read, or both.
const HAS_ARRIVED: std::ops::RangeInclusive<u8> = DELIVERED..=4;

/// Two UUIDs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TextId {
    conversation: [u8; 16],
    message: [u8; 16],
}

/// SDS OFF-NETWORK MESSAGE
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Text {
    pub id: TextId,
    pub unix_seconds: u64,
    pub sender: UserId,
    pub words: String,
    pub asks: Confirmers,
}

/// Who is to say that a text has arrived.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Confirmers {
    Nobody,
    Everyone,
    /// Whoever has not had it before, and these. A repeat thus draws no answer from the rest.
    NewAnd(Vec<Ssrc>),
}

/// SDS OFF-NETWORK NOTIFICATION
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Delivered {
    pub id: TextId,
    pub unix_seconds: u64,
    pub by: UserId,
}

impl TextId {
    /// Each text is a conversation of its own.
    pub fn new(random: &mut fastrand::Rng) -> Self {
        // RFC 9562 §5.4: the bits of the version, and of the variant.
        let mut uuid =
            || (random.u128(..) & !(0xf << 76 | 3 << 62) | 4 << 76 | 2 << 62).to_be_bytes();
        Self { conversation: uuid(), message: uuid() }
    }

    fn parse(rest: &mut Elements) -> Option<Self> {
        Some(Self { conversation: rest.octets().ok()?, message: rest.octets().ok()? })
    }

    fn emit(self) -> Vec<u8> {
        [self.conversation, self.message].concat()
    }
}

impl Text {
    /// From after the carrier's octet, with the group's ID. Unset if it is no text for a group.
    pub fn parse(message: &[u8]) -> Option<(String, Self)> {
        let mut rest = Elements(message.strip_prefix(&[MESSAGE])?);
        let (unix_seconds, [_payloads]) = (rest.time().ok()?, rest.octets().ok()?);
        let (id, sender) = (TextId::parse(&mut rest)?, rest.user().ok()?);
        let (mut group, mut words, mut asks, mut listed) = (None, None, false, None);
        while let Some(element) = optional(&mut rest) {
            match element {
                (GROUP, id) => group = str::from_utf8(id).ok(),
                (PAYLOAD, [IS_TEXT, text @ ..]) => words = words.or(str::from_utf8(text).ok()),
                (ASKS_OF_DELIVERY | ASKS_OF_DELIVERY_AND_READING, _) => asks = true,
                (OWN_ELEMENT, sources) => listed = Some(sources.as_chunks().0),
                _ => {}
            }
        }
        let asks = match listed {
            _ if !asks => Confirmers::Nobody,
            Some(all) => {
                Confirmers::NewAnd(all.iter().map(|&it| Ssrc(u32::from_be_bytes(it))).collect())
            }
            None => Confirmers::Everyone,
        };
        Some((group?.into(), Self { id, unix_seconds, sender, words: words?.into(), asks }))
    }

    pub fn emit(&self, group: &str) -> Vec<u8> {
        let (asks, listed) = match &self.asks {
            Confirmers::Nobody => Default::default(),
            Confirmers::Everyone => (vec![ASKS_OF_DELIVERY], Vec::new()),
            Confirmers::NewAnd(sources) => {
                let sources: Vec<_> = sources.iter().flat_map(|it| it.0.to_be_bytes()).collect();
                (vec![ASKS_OF_DELIVERY], tagged(OWN_ELEMENT, &sources))
            }
        };
        [
            vec![MCDATA, MESSAGE],
            time(self.unix_seconds),
            vec![1],
            self.id.emit(),
            text(self.sender.as_str()),
            asks,
            tagged(GROUP, group.as_bytes()),
            tagged(PAYLOAD, &[&[IS_TEXT], self.words.as_bytes()].concat()),
            listed,
        ]
        .concat()
    }
}

impl Delivered {
    /// From after the carrier's octet.
    pub fn parse(message: &[u8]) -> Option<Self> {
        let mut rest = Elements(message.strip_prefix(&[NOTIFICATION])?);
        rest.octets().ok().filter(|&[kind]| HAS_ARRIVED.contains(&kind))?;
        let (unix_seconds, id) = (rest.time().ok()?, TextId::parse(&mut rest)?);
        let (_, by) = std::iter::from_fn(|| optional(&mut rest)).find(|&(tag, _)| tag == SENDER)?;
        Some(Self { id, unix_seconds, by: str::from_utf8(by).ok()?.parse().ok()? })
    }

    pub fn emit(&self) -> Vec<u8> {
        let by = tagged(SENDER, self.by.as_str().as_bytes());
        [vec![MCDATA, NOTIFICATION, DELIVERED], time(self.unix_seconds), self.id.emit(), by]
            .concat()
    }
}

fn optional<'a>(rest: &mut Elements<'a>) -> Option<(u8, &'a [u8])> {
    if rest.skip(&[SENDER]) {
        Some((SENDER, rest.text().ok()?.as_bytes()))
    } else {
        rest.tagged(&[])
    }
}
