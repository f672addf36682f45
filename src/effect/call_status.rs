//! What the user is told of a private call.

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

impl std::fmt::Display for CallStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl std::fmt::Display for Ending {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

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
