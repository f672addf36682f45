//! The messages of a private call.

use std::ops::RangeInclusive;

use super::elements::{Elements, text};
use crate::wire::{ParseError, Streams, UserId};

const SETUP: u8 = 0x08;
const RINGING: u8 = 0x09;
const ACCEPT: u8 = 0x0a;
const REJECT: u8 = 0x0b;
const RELEASE: u8 = 0x0c;
const RELEASE_ACK: u8 = 0x0d;
const ACCEPT_ACK: u8 = 0x0e;
const EMERGENCY_CANCEL: u8 = 0x0f;
const EMERGENCY_CANCEL_ACK: u8 = 0x10;
pub const TYPES: RangeInclusive<u8> = SETUP..=EMERGENCY_CANCEL_ACK;

const AUTOMATIC_ANSWER: u8 = 0;
const MANUAL_ANSWER: u8 = 1;
const PRIVATE_CALL: u8 = 5;
const EMERGENCY_PRIVATE_CALL: u8 = 6;

/// What every message of one private call carries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CallKey {
    pub id: u16,
    pub caller: UserId,
    pub callee: UserId,
}

impl CallKey {
    /// Whoever upgrades a call becomes its caller (§11.2.3).
    pub fn swapped(&self) -> Self {
        Self { id: self.id, caller: self.callee.clone(), callee: self.caller.clone() }
    }

    pub fn is_same_call(&self, other: &Self) -> bool {
        self == other || self.swapped() == *other
    }
}

/// The streams are unset where the SDP describes none that we can use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Setup { offer: Option<Streams>, is_emergency: bool, is_automatic: bool },
    Ringing,
    Accept(Option<Streams>),
    AcceptAck,
    Reject(Refusal),
    Release,
    ReleaseAck,
    EmergencyCancel,
    EmergencyCancelAck,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    Declined = 0,
    MediaFailure = 1,
    Busy = 2,
    Failed = 4,
}

pub fn parse(kind: u8, rest: &mut Elements) -> Result<(CallKey, Signal), ParseError> {
    let id = rest.number()?;
    let [mode, call_type] = if kind == SETUP { rest.octets()? } else { [0; 2] };
    let [reason] = if kind == REJECT { rest.octets()? } else { [0] };
    let key = CallKey { id, caller: rest.user()?, callee: rest.user()? };
    let signal = match kind {
        SETUP => Signal::Setup {
            offer: Streams::parse_usable(rest.text()?),
            is_emergency: call_type == EMERGENCY_PRIVATE_CALL,
            is_automatic: mode == AUTOMATIC_ANSWER,
        },
        RINGING => Signal::Ringing,
        ACCEPT => Signal::Accept(Streams::parse_usable(rest.text()?)),
        REJECT => Signal::Reject(match reason {
            0 => Refusal::Declined,
            1 => Refusal::MediaFailure,
            2 => Refusal::Busy,
            _ => Refusal::Failed,
        }),
        RELEASE => Signal::Release,
        RELEASE_ACK => Signal::ReleaseAck,
        ACCEPT_ACK => Signal::AcceptAck,
        EMERGENCY_CANCEL => Signal::EmergencyCancel,
        _ => Signal::EmergencyCancelAck,
    };
    Ok((key, signal))
}

pub fn emit(key: &CallKey, signal: Signal) -> Vec<u8> {
    let (kind, fixed, streams): (_, &[u8], _) = match signal {
        Signal::Setup { offer, is_emergency, is_automatic } => {
            let mode = if is_automatic { AUTOMATIC_ANSWER } else { MANUAL_ANSWER };
            let call_type = if is_emergency { EMERGENCY_PRIVATE_CALL } else { PRIVATE_CALL };
            (SETUP, &[mode, call_type], Some(offer))
        }
        Signal::Ringing => (RINGING, &[], None),
        Signal::Accept(answer) => (ACCEPT, &[], Some(answer)),
        Signal::AcceptAck => (ACCEPT_ACK, &[], None),
        Signal::Reject(refusal) => (REJECT, &[refusal as u8], None),
        Signal::Release => (RELEASE, &[], None),
        Signal::ReleaseAck => (RELEASE_ACK, &[], None),
        Signal::EmergencyCancel => (EMERGENCY_CANCEL, &[], None),
        Signal::EmergencyCancelAck => (EMERGENCY_CANCEL_ACK, &[], None),
    };
    let sdp = streams.map(|streams| text(&streams.map(Streams::emit).unwrap_or_default()));
    let users = [text(key.caller.as_str()), text(key.callee.as_str())].concat();
    [&[kind][..], &key.id.to_be_bytes(), fixed, &users, &sdp.unwrap_or_default()].concat()
}
