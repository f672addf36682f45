//! The fields of a floor message: id, length, value, and zeros up to a multiple of four octets.

use super::{Cause, Position};
use crate::wire::{Indicator, ParseError, Priority, Ssrc, UserId};

/// What one octet of length leaves after the cause.
const MAX_PHRASE: usize = 253;

const PRIORITY: u8 = 0;
const DURATION: u8 = 1;
const REJECT_CAUSE: u8 = 2;
const QUEUE_INFO: u8 = 3;
const GRANTED_PARTY: u8 = 4;
const USER: u8 = 6;
const QUEUE_SIZE: u8 = 7;
const QUEUED_USER: u8 = 9;
const INDICATOR: u8 = 13;
const SSRC: u8 = 14;
/// Fields from this id up have a length of two octets.
const FIRST_LONG: u8 = 192;

#[derive(Debug, Clone)]
pub enum Field {
    Priority(Priority),
    Duration(u16),
    RejectCause(Cause, Option<String>),
    QueueInfo(Position, Priority),
    GrantedParty(UserId),
    User(UserId),
    QueueSize(u16),
    QueuedUser(UserId),
    Indicator(Indicator),
    Ssrc(Ssrc),
}

impl Field {
    /// Every field that we know in `bytes`, in order.
    pub fn parse_all(mut bytes: &[u8]) -> Result<Vec<Self>, ParseError> {
        let mut fields = Vec::new();
        while !bytes.is_empty() {
            let (id, start, length) = match *bytes {
                [id @ FIRST_LONG..=u8::MAX, high, low, ..] => {
                    (id, 3, u16::from_be_bytes([high, low]))
                }
                [id, length, ..] => (id, 2, length.into()),
                _ => return Err(ParseError::Truncated("fields")),
            };
            let end = start + usize::from(length);
            let value = bytes.get(start..end).ok_or(ParseError::Truncated("fields"))?;
            fields.extend(Self::parse(id, value)?);
            bytes = bytes.get(end.next_multiple_of(4)..).unwrap_or_default();
        }
        Ok(fields)
    }

    fn parse(id: u8, value: &[u8]) -> Result<Option<Self>, ParseError> {
        let pair = |name| value.first_chunk::<2>().copied().ok_or(ParseError::Invalid(name));
        let number = |name| pair(name).map(u16::from_be_bytes);
        let user = |name| {
            let text = str::from_utf8(value).ok();
            text.and_then(|text| text.parse().ok()).ok_or(ParseError::Invalid(name))
        };
        Ok(Some(match id {
            PRIORITY => Self::Priority(Priority::saturating(pair("Floor Priority")?[0])),
            DURATION => Self::Duration(number("Duration")?),
            REJECT_CAUSE => {
                let cause = Cause(number("Reject Cause")?);
                let phrase = str::from_utf8(&value[2..]).ok().filter(|phrase| !phrase.is_empty());
                Self::RejectCause(cause, phrase.map(Into::into))
            }
            QUEUE_INFO => {
                let [position, priority] = pair("Queue Info")?;
                Self::QueueInfo(Position(position), Priority::saturating(priority))
            }
            GRANTED_PARTY => Self::GrantedParty(user("Granted Party's Identity")?),
            USER => Self::User(user("User ID")?),
            QUEUE_SIZE => Self::QueueSize(number("Queue Size")?),
            QUEUED_USER => Self::QueuedUser(user("Queued User ID")?),
            INDICATOR => Self::Indicator(Indicator(number("Floor Indicator")?)),
            SSRC => {
                let octets = value.first_chunk().ok_or(ParseError::Invalid("SSRC"))?;
                Self::Ssrc(Ssrc(u32::from_be_bytes(*octets)))
            }
            _ => return Ok(None),
        }))
    }

    /// Appends the field to a packet whose length so far is a multiple of four.
    pub fn emit(&self, packet: &mut Vec<u8>) {
        let (id, value): (u8, &[u8]) = match self {
            Self::Priority(priority) => (PRIORITY, &[priority.level(), 0]),
            Self::Duration(seconds) => (DURATION, &seconds.to_be_bytes()),
            Self::RejectCause(cause, phrase) => {
                let phrase = phrase.as_deref().unwrap_or("");
                let phrase = &phrase[..phrase.floor_char_boundary(MAX_PHRASE)];
                (REJECT_CAUSE, &[&cause.0.to_be_bytes(), phrase.as_bytes()].concat())
            }
            Self::QueueInfo(position, priority) => (QUEUE_INFO, &[position.0, priority.level()]),
            Self::GrantedParty(user) => (GRANTED_PARTY, user.as_str().as_bytes()),
            Self::User(user) => (USER, user.as_str().as_bytes()),
            Self::QueueSize(size) => (QUEUE_SIZE, &size.to_be_bytes()),
            Self::QueuedUser(user) => (QUEUED_USER, user.as_str().as_bytes()),
            Self::Indicator(indicator) => (INDICATOR, &indicator.0.to_be_bytes()),
            Self::Ssrc(ssrc) => (SSRC, &[&ssrc.0.to_be_bytes()[..], &[0, 0]].concat()),
        };
        packet.extend([id, value.len() as u8]);
        packet.extend(value);
        packet.resize(packet.len().next_multiple_of(4), 0);
    }
}
