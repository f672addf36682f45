//! What the user is told of a call.

use serde::{Deserialize, Serialize};

use crate::wire::Refusal;

/// How far a private call has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CallStatus {
    /// We called, and wait for an answer.
    Calling,
    /// We are being called.
    Ringing,
    /// Both can talk.
    Connected,
    /// It is over.
    Ended,
}

/// Why a private call ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ending {
    /// One side hung up.
    HungUp,
    /// The callee declined.
    Declined,
    /// The callee is in another call.
    Busy,
    /// The callee did not answer.
    NoAnswer,
    /// We did not answer.
    Missed,
    /// The other radio does not respond.
    Lost,
    /// Nobody talked for T230.
    Idle,
    /// The two radios have no codec in common.
    Failed,
}

serde_plain::derive_display_from_serialize!(CallStatus);
serde_plain::derive_display_from_serialize!(Ending);

impl Ending {
    pub(crate) fn of(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Declined => Self::Declined,
            Refusal::Busy => Self::Busy,
            Refusal::Failed => Self::NoAnswer,
            Refusal::MediaFailure => Self::Failed,
        }
    }
}

/// How far an announced group call, or a broadcast call, has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GroupCallStatus {
    /// We ask whether there is a call, before we start one.
    Probing,
    /// We are in it.
    Active,
    /// We are in it no longer.
    Ended,
}

/// What has just become of a group call.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GroupCallChange {
    /// We start it.
    Started,
    /// Another had started it.
    Joined,
    /// Ours gave way to a rival.
    Merged,
    /// Someone set a more urgent type, or the same one anew.
    Upgraded,
    /// Someone made it a basic call again.
    Downgraded,
    /// Its time as an emergency, or in imminent peril, ran out.
    Lapsed,
    /// It goes on after a broadcast.
    Resumed,
    /// We left it, or its broadcaster ended it.
    Released,
    /// It reached its longest length, or nobody talked for T230.
    Expired,
}

serde_plain::derive_display_from_serialize!(GroupCallStatus);
serde_plain::derive_display_from_serialize!(GroupCallChange);
