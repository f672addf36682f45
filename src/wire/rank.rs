//! The two values that rank a claim to the floor: its priority and its call type.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::ValueError;

/// A floor priority from 0, the lowest and the default, to 7 (TS 24.380 §8.2.3.2).
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "i64")]
pub struct Priority(u8);

impl Priority {
    /// The highest priority.
    pub const MAX: Self = Self(7);

    /// The priority nearest to `level`.
    pub fn saturating(level: u8) -> Self {
        Self(level).min(Self::MAX)
    }

    /// The number, 0 to 7.
    pub fn level(self) -> u8 {
        self.0
    }

    fn refuse(value: impl fmt::Display) -> ValueError {
        ValueError(format!("a priority is a whole number from 0 to 7, not {value}"))
    }
}

impl TryFrom<i64> for Priority {
    type Error = ValueError;

    fn try_from(level: i64) -> Result<Self, ValueError> {
        let priority = u8::try_from(level).ok().map(Self);
        priority.filter(|priority| *priority <= Self::MAX).ok_or_else(|| Self::refuse(level))
    }
}

impl FromStr for Priority {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        text.parse::<i64>().map_err(|_| Self::refuse(format_args!("{text:?}")))?.try_into()
    }
}

impl fmt::Display for Priority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The kind of call that a Floor Indicator announces.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CallType {
    /// An ordinary group call.
    #[default]
    Normal,
    /// Ranks as normal, but listeners may not ask for the floor.
    Broadcast,
    /// Ranks as normal.
    System,
    /// Outranks a normal call at any priority.
    ImminentPeril,
    /// Outranks every other call, and nothing pre-empts it.
    Emergency,
}

impl CallType {
    /// Every call type, the least urgent first.
    pub(crate) const ALL: [Self; 5] =
        [Self::Normal, Self::System, Self::Broadcast, Self::ImminentPeril, Self::Emergency];

    /// Higher beats lower, whatever the priorities (TS 24.380 §7.2.1.2).
    pub(crate) fn urgency(self) -> u8 {
        match self {
            Self::Normal | Self::Broadcast | Self::System => 0,
            Self::ImminentPeril => 1,
            Self::Emergency => 2,
        }
    }

    /// An emergency, or imminent peril.
    pub(crate) fn is_urgent(self) -> bool {
        self.urgency() > 0
    }

    fn bit(self) -> u16 {
        match self {
            Self::Normal => 0x8000,
            Self::Broadcast => 0x4000,
            Self::System => 0x2000,
            Self::Emergency => 0x1000,
            Self::ImminentPeril => 0x0800,
        }
    }
}

serde_plain::derive_display_from_serialize!(CallType);

impl FromStr for CallType {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        Self::ALL.into_iter().find(|call_type| call_type.to_string() == text).ok_or_else(|| {
            let names = Self::ALL.map(|call_type| call_type.to_string()).join(", ");
            ValueError(format!("{text:?} is no call type; use one of {names}"))
        })
    }
}

/// The bits of a Floor Indicator field. With none set, the field is absent.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Indicator(pub u16);

impl Indicator {
    const QUEUEING: u16 = 0x0400;

    /// The bit of one call type, and the F bit if the sender supports queueing.
    pub fn new(call_type: CallType, queueing: bool) -> Self {
        Self(call_type.bit() | if queueing { Self::QUEUEING } else { 0 })
    }

    pub(crate) fn of(call_type: CallType) -> Self {
        Self(call_type.bit())
    }

    /// The standard's letter for each bit that is set.
    pub(crate) fn letters(self) -> String {
        let set = ('A'..='F').zip(0..).filter(|(_, place)| self.0 & (0x8000 >> place) != 0);
        set.map(|(letter, _)| letter).collect()
    }

    /// The most urgent call type whose bit is set.
    pub fn call_type(self) -> CallType {
        CallType::ALL.into_iter().rfind(|kind| self.0 & kind.bit() != 0).unwrap_or_default()
    }

    /// The B bit, which may stand beside a more urgent one.
    pub fn is_broadcast(self) -> bool {
        self.0 & CallType::Broadcast.bit() != 0
    }

    pub(crate) fn with_broadcast(self) -> Self {
        Self(self.0 | CallType::Broadcast.bit())
    }

    pub(crate) fn without_urgency(self) -> Self {
        let rest = self.0 & !(CallType::Emergency.bit() | CallType::ImminentPeril.bit());
        Self(if Self(rest).is_broadcast() { rest } else { rest | CallType::Normal.bit() })
    }

    /// The F bit.
    pub fn supports_queueing(self) -> bool {
        self.0 & Self::QUEUEING != 0
    }
}
