//! Who outranks whom (TS 24.380 §7.2.1.2).

use serde::{Deserialize, Serialize};

use crate::wire::{CallType, Cause, Indicator, Party, Position, Priority};

/// The strength of a claim to the floor.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rank {
    /// Counts first.
    pub call_type: CallType,
    /// Counts between calls of equal urgency, unless the talker has an emergency or broadcasts.
    pub priority: Priority,
}

impl Rank {
    /// Whether a request of this rank cuts off a talker of that one.
    pub fn preempts(self, talker: Self) -> bool {
        match talker.call_type {
            CallType::Emergency => false,
            // §7.2.3.2.9: its listeners may not ask, though a late joiner does not know that yet.
            CallType::Broadcast => self.call_type.is_urgent(),
            _ => Ranking::CallTypeFirst.key(self) > Ranking::CallTypeFirst.key(talker),
        }
    }
}

/// Someone's request for the floor, or hold on it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Claim {
    /// Whose it is.
    pub party: Party,
    /// Its priority.
    pub priority: Priority,
    /// Its call type, and whether it may be queued.
    pub indicator: Indicator,
}

impl Claim {
    /// Its strength.
    pub fn rank(&self) -> Rank {
        Rank { call_type: self.indicator.call_type(), priority: self.priority }
    }

    /// As [`Rank::preempts`], but a broadcast in imminent peril is still a broadcast.
    pub(crate) fn preempts(&self, talker: &Self) -> bool {
        let (ours, theirs) = (self.rank(), talker.rank());
        let is_its_equal = ours.call_type.urgency() == theirs.call_type.urgency();
        ours.preempts(theirs) && !(talker.indicator.is_broadcast() && is_its_equal)
    }
}

/// An arbitrator's ruling on a request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "verdict", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// It gets the floor at once.
    Preempts,
    /// It waits.
    Queued {
        /// At this place.
        position: Position,
    },
    /// It is refused.
    Denied {
        /// For this reason.
        cause: Cause,
    },
}

/// How claims are ordered where neither pre-empts: in the queue, and in a tie for the floor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ranking {
    /// The standard looks at the priority alone.
    Standard,
    /// The other half of recovery rule R1: call type counts before priority.
    CallTypeFirst,
}

impl Ranking {
    pub fn key(self, rank: Rank) -> (u8, Priority) {
        match self {
            Self::Standard => (0, rank.priority),
            Self::CallTypeFirst => (rank.call_type.urgency(), rank.priority),
        }
    }

    /// Whether `claim` wins a tie for the floor. Between equals, the higher SSRC does.
    pub fn prefers(self, claim: &Claim, other: &Claim) -> bool {
        (self.key(claim.rank()), claim.party.ssrc) > (self.key(other.rank()), other.party.ssrc)
    }
}
