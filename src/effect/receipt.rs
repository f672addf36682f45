//! What became of one of our bursts, at one listener.

use serde::{Deserialize, Serialize};

/// What a listener's radio has said of one of our bursts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReceiptStatus {
    /// Some or all of it has not come. It may still be fetched.
    Lacking,
    /// It is whole in the listener's history, and has not been played.
    Waiting,
    /// All of it arrived, at a radio that does not say whether it was played.
    Reached,
    /// It was played.
    Heard,
}

impl ReceiptStatus {
    pub(crate) fn is_whole(self) -> bool {
        self != Self::Lacking
    }
}
