//! What an observer gives out.

use super::departure::Finding;
use super::heard::CallSignal;
use super::ruling::{Ruling, Soundness};
use crate::Time;
use crate::floor::Basis;
use crate::wire::{CallType, FloorMessage, Indicator, Party};

#[derive(Debug, Clone, PartialEq)]
pub enum Observation {
    Message(Box<Seen>),
    /// Call control has changed something.
    Call(CallSignal),
    /// A voice has begun that no message announced.
    Voice(Party),
    /// One that is over, or has changed its call type.
    Burst(Burst),
    /// The rest come a moment after the message that they are about.
    Weighed(Box<Ruling>, Soundness),
    Indication(Indication),
    Finding(Box<Finding>),
    /// This radio seemed to do wrong, while the observer was losing packets that would explain it.
    SetAside(Party),
}

/// A floor message, and what it means.
#[derive(Debug, Clone, PartialEq)]
pub struct Seen {
    pub from: Party,
    pub message: FloorMessage,
    /// The clause or recovery rule that it appears to follow.
    pub basis: Option<Basis>,
    /// It says nothing that its sender had not just said.
    pub is_repeat: bool,
    pub ruling: Option<Ruling>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Burst {
    pub talker: Party,
    pub call_type: CallType,
    pub from: Time,
    pub to: Time,
    /// False for a floor that was held in silence, or whose voice was not captured.
    pub has_voice: bool,
    /// Its request or its grant was heard.
    pub was_claimed: bool,
}

/// The Floor Indicator of one message.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Indication {
    pub sender: Party,
    pub message: &'static str,
    pub sent: Indicator,
    /// The call type that it should give. Unset if that is its user's choice, or was not heard.
    pub due: Option<CallType>,
}
