//! The states as the standard names them.

use serde::{Deserialize, Serialize};

/// The name of a state of the floor participant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StateName {
    /// No call is set up (§7.2.3.2).
    StartStop,
    /// Nobody has the floor (§7.2.3.3).
    Silence,
    /// Another has the floor (§7.2.3.4).
    HasNoPermission,
    /// We have the floor, and arbitrate (§7.2.3.5).
    HasPermission,
    /// We have asked for the floor (§7.2.3.6).
    PendingRequest,
    /// We have granted the floor, and wait to hear the grantee (§7.2.3.7).
    PendingGranted,
    /// Our request waits in the talker's queue (§7.2.3.8).
    Queued,
}

serde_plain::derive_display_from_serialize!(StateName);
