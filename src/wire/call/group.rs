//! The messages of group calls and broadcast calls.

use std::ops::RangeInclusive;

use super::elements::{Elements, text, time};
use crate::wire::{CallType, ParseError, UserId};

const PROBE: u8 = 0x01;
const ANNOUNCEMENT: u8 = 0x02;
const ACCEPT: u8 = 0x03;
const EMERGENCY_END: u8 = 0x04;
const IMMINENT_PERIL_END: u8 = 0x05;
const BROADCAST: u8 = 0x06;
const BROADCAST_END: u8 = 0x07;
pub const TYPES: RangeInclusive<u8> = PROBE..=BROADCAST_END;

const BASIC_CALL: u8 = 1;
const BROADCAST_CALL: u8 = 2;
const EMERGENCY_CALL: u8 = 3;
const IMMINENT_PERIL_CALL: u8 = 4;

/// The standard prints 80 and 81 with no radix. We send them as hexadecimal, and also take them
/// from the implementations that read them as decimal.
const CONFIRM: [u8; 2] = [0x80, 80];
const PROBE_RESPONSE: [u8; 2] = [0x81, 81];
/// Every member repeats the SDP, so it must fit a frame.
const MAX_SDP: usize = 1000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum GroupSignal {
    Probe,
    Announcement {
        call: Announcement,
        wants_accept: bool,
        answers_probe: bool,
    },
    Accept {
        id: u16,
        call_type: CallType,
        sender: UserId,
    },
    /// Of an emergency or of imminent peril. The `change` is to a basic call.
    End {
        key: GroupCallKey,
        ended: CallType,
        change: TypeChange,
    },
    Broadcast {
        key: GroupCallKey,
        sdp: String,
    },
    BroadcastEnd(GroupCallKey),
}

/// What tells one call of a group from another.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupCallKey {
    pub id: u16,
    pub originator: UserId,
}

/// All that the members of a call know of it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Announcement {
    pub key: GroupCallKey,
    pub refresh_ms: u16,
    /// Unix time in seconds.
    pub start_time: u64,
    pub change: TypeChange,
    pub sdp: String,
}

/// The type of a call, and who set it when.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TypeChange {
    /// Normal, imminent peril or emergency.
    pub call_type: CallType,
    /// Unix time in seconds.
    pub time: u64,
    pub user: UserId,
}

/// Gives the group ID too.
pub fn parse<'a>(kind: u8, rest: &mut Elements<'a>) -> Result<(&'a str, GroupSignal), ParseError> {
    if kind == PROBE {
        return Ok((rest.text()?, GroupSignal::Probe));
    }
    let id = rest.number()?;
    let key = |originator| GroupCallKey { id, originator };
    Ok(match kind {
        ANNOUNCEMENT => {
            let (call_type, refresh_ms) = (call_type(rest)?, rest.number()?);
            let (start_time, time) = (rest.time()?, rest.time()?);
            let (group, sdp, key) = (rest.text()?, sdp(rest)?, key(rest.user()?));
            let change = TypeChange { call_type, time, user: rest.user()? };
            let flags = [CONFIRM, PROBE_RESPONSE].concat();
            let optional: Vec<_> =
                std::iter::from_fn(|| rest.tagged(&flags)).map(|(tag, _)| tag).collect();
            let [wants_accept, answers_probe] =
                [CONFIRM, PROBE_RESPONSE].map(|flag| optional.iter().any(|it| flag.contains(it)));
            let call = Announcement { key, refresh_ms, start_time, change, sdp };
            (group, GroupSignal::Announcement { call, wants_accept, answers_probe })
        }
        ACCEPT => {
            let (call_type, group) = (call_type(rest)?, rest.text()?);
            (group, GroupSignal::Accept { id, call_type, sender: rest.user()? })
        }
        EMERGENCY_END | IMMINENT_PERIL_END => {
            let ended =
                if kind == EMERGENCY_END { CallType::Emergency } else { CallType::ImminentPeril };
            let change =
                TypeChange { call_type: CallType::Normal, time: rest.time()?, user: rest.user()? };
            (rest.text()?, GroupSignal::End { key: key(rest.user()?), ended, change })
        }
        BROADCAST => {
            let [_call_type] = rest.octets()?;
            let key = key(rest.user()?);
            (rest.text()?, GroupSignal::Broadcast { key, sdp: sdp(rest)? })
        }
        _ => (rest.text()?, GroupSignal::BroadcastEnd(key(rest.user()?))),
    })
}

pub fn emit(group: &str, signal: &GroupSignal) -> Vec<u8> {
    let group = text(group);
    let user = |user: &UserId| text(user.as_str());
    let head = |kind: u8, id: u16| [&[kind][..], &id.to_be_bytes()].concat();
    match signal {
        GroupSignal::Probe => [vec![PROBE], group].concat(),
        GroupSignal::Announcement { call, wants_accept, answers_probe } => {
            let Announcement { key, refresh_ms, start_time, change, sdp } = call;
            let flags =
                [wants_accept.then_some(CONFIRM[0]), answers_probe.then_some(PROBE_RESPONSE[0])];
            [
                head(ANNOUNCEMENT, key.id),
                vec![code(change.call_type)],
                refresh_ms.to_be_bytes().into(),
                time(*start_time),
                time(change.time),
                group,
                text(sdp),
                user(&key.originator),
                user(&change.user),
                flags.into_iter().flatten().collect(),
            ]
            .concat()
        }
        GroupSignal::Accept { id, call_type, sender } => {
            [head(ACCEPT, *id), vec![code(*call_type)], group, user(sender)].concat()
        }
        GroupSignal::End { key, ended, change } => {
            let kind =
                if *ended == CallType::Emergency { EMERGENCY_END } else { IMMINENT_PERIL_END };
            [
                head(kind, key.id),
                time(change.time),
                user(&change.user),
                group,
                user(&key.originator),
            ]
            .concat()
        }
        GroupSignal::Broadcast { key, sdp } => {
            [head(BROADCAST, key.id), vec![BROADCAST_CALL], user(&key.originator), group, text(sdp)]
                .concat()
        }
        GroupSignal::BroadcastEnd(key) => {
            [head(BROADCAST_END, key.id), group, user(&key.originator)].concat()
        }
    }
}

fn call_type(rest: &mut Elements) -> Result<CallType, ParseError> {
    match rest.octets()? {
        [BASIC_CALL] => Ok(CallType::Normal),
        [EMERGENCY_CALL] => Ok(CallType::Emergency),
        [IMMINENT_PERIL_CALL] => Ok(CallType::ImminentPeril),
        _ => Err(ParseError::Invalid("Call type")),
    }
}

fn code(call_type: CallType) -> u8 {
    match call_type {
        CallType::Emergency => EMERGENCY_CALL,
        CallType::ImminentPeril => IMMINENT_PERIL_CALL,
        _ => BASIC_CALL,
    }
}

fn sdp(rest: &mut Elements) -> Result<String, ParseError> {
    let sdp = rest.text()?;
    (sdp.len() <= MAX_SDP).then(|| sdp.into()).ok_or(ParseError::Invalid("SDP"))
}
