//! Bytes to floor messages. Fields may come in any order.

use super::field::Field;
use super::{Body, FloorMessage, Grant, NAME, PositionInfo, QueueEntry, subtype};
use crate::wire::rtcp_packet::{APP, RtcpPacket};
use crate::wire::{ParseError, Party, Ssrc};

/// Leaves out bit 0x10, which asks for an acknowledgement on-network.
const SUBTYPE_BITS: u8 = 0x0f;

/// The values of every field of one kind, in order.
macro_rules! all {
    ($fields:expr, $kind:ident($($value:ident),+)) => {
        $fields.iter().filter_map(|field| match field {
            Field::$kind($($value),+) => Some(($($value.clone()),+)),
            _ => None,
        })
    };
}

impl FloorMessage {
    pub(crate) fn is_one(mut datagram: &[u8]) -> bool {
        RtcpPacket::take(&mut datagram)
            .is_ok_and(|packet| packet.kind == APP && packet.body.starts_with(&NAME))
    }

    /// It has the name of one, whatever else is wrong with it.
    pub(crate) fn may_be_one(datagram: &[u8]) -> bool {
        datagram.get(8..12) == Some(&NAME)
    }

    /// The messages in one datagram. Unknown subtypes and fields are skipped.
    ///
    /// # Errors
    /// If any part of the datagram is damaged or belongs to another protocol.
    pub fn parse(mut datagram: &[u8]) -> Result<Vec<Self>, ParseError> {
        let mut messages = Vec::new();
        loop {
            let packet = RtcpPacket::take(&mut datagram)?;
            let fields = packet.body.strip_prefix(&NAME).filter(|_| packet.kind == APP);
            let fields = fields.ok_or(ParseError::Foreign("floor control"))?;
            messages.extend(message(packet.count & SUBTYPE_BITS, packet.ssrc, fields)?);
            if datagram.is_empty() {
                return Ok(messages);
            }
        }
    }
}

fn message(subtype: u8, sender: Ssrc, bytes: &[u8]) -> Result<Option<FloorMessage>, ParseError> {
    let body: fn(&[Field]) -> Result<Body, ParseError> = match subtype {
        subtype::REQUEST => request,
        subtype::GRANTED => granted,
        subtype::TAKEN => |_| Ok(Body::Taken),
        subtype::DENY => deny,
        subtype::RELEASE => |_| Ok(Body::Release),
        subtype::POSITION_REQUEST => |_| Ok(Body::PositionRequest),
        subtype::POSITION_INFO => position_info,
        _ => return Ok(None),
    };
    let fields = Field::parse_all(bytes)?;
    let body = body(&fields)?;
    let addressee = match &body {
        Body::PositionInfo(info) => Some(info.queued_user.clone()),
        _ => None,
    };
    let mut users = all!(fields, User(id)).chain(all!(fields, GrantedParty(id))).chain(addressee);
    let user = users.next().ok_or(ParseError::Missing("User ID"))?;
    let indicator = all!(fields, Indicator(bits)).next().unwrap_or_default();
    let phrase = all!(fields, RejectCause(cause, phrase)).next().and_then(|(_, phrase)| phrase);
    let phrase = phrase.filter(|_| subtype == subtype::DENY);
    Ok(Some(FloorMessage { sender, user, indicator, phrase, body }))
}

#[expect(clippy::unnecessary_wraps, reason = "one of a table of parsers")]
fn request(fields: &[Field]) -> Result<Body, ParseError> {
    Ok(Body::Request { priority: all!(fields, Priority(level)).next().unwrap_or_default() })
}

fn deny(fields: &[Field]) -> Result<Body, ParseError> {
    let cause = all!(fields, RejectCause(cause, phrase)).next().map(|(cause, _)| cause);
    Ok(Body::Deny { cause: cause.ok_or(ParseError::Missing("Reject Cause"))? })
}

fn position_info(fields: &[Field]) -> Result<Body, ParseError> {
    let place = all!(fields, QueueInfo(position, priority)).next();
    let (position, priority) = place.ok_or(ParseError::Missing("Queue Info"))?;
    let addressee = all!(fields, QueuedUser(id)).chain(all!(fields, User(id))).next();
    Ok(Body::PositionInfo(PositionInfo {
        ssrc: all!(fields, Ssrc(ssrc)).next(),
        queued_user: addressee.ok_or(ParseError::Missing("User ID"))?,
        position,
        priority,
    }))
}

fn granted(fields: &[Field]) -> Result<Body, ParseError> {
    let users: Vec<_> = all!(fields, QueuedUser(id)).collect();
    let places: Vec<_> = all!(fields, QueueInfo(position, priority)).collect();
    let mut ssrcs: Vec<_> = all!(fields, Ssrc(ssrc)).collect();
    let grantee = (ssrcs.len() > users.len()).then(|| ssrcs.remove(grantee_index(fields)));
    if ssrcs.len() != users.len() || places.len() != users.len() {
        return Err(ParseError::Invalid("Queue Info"));
    }
    let parties = ssrcs.into_iter().zip(users).map(|(ssrc, user)| Party { ssrc, user });
    let mut queue: Vec<_> = places.into_iter().zip(parties).collect();
    queue.sort_by_key(|((position, _), _)| position.0);
    Ok(Body::Granted(Grant {
        ssrc: grantee,
        priority: all!(fields, Priority(level)).next(),
        seconds: all!(fields, Duration(seconds)).next(),
        queue: queue
            .into_iter()
            .map(|((_, priority), party)| QueueEntry { party, priority })
            .collect(),
    }))
}

/// Which of the SSRC fields is the grantee's. The waiters' share its id, so it is the one that
/// stands farthest from their other fields.
fn grantee_index(fields: &[Field]) -> usize {
    let of_a_waiter =
        |index| matches!(fields.get(index), Some(Field::QueuedUser(_) | Field::QueueInfo(..)));
    (0..fields.len())
        .filter(|&at| matches!(fields[at], Field::Ssrc(_)))
        .enumerate()
        .min_by_key(|&(_, at)| (of_a_waiter(at + 1), of_a_waiter(at.wrapping_sub(1))))
        .map_or(0, |(index, _)| index)
}
