//! Who sent a packet.

use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ValueError;

/// An RTP synchronisation source (RFC 3550 §3). Its order breaks ties for the floor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ssrc(pub u32);

impl fmt::Display for Ssrc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

/// An MCPTT ID: 1 to 255 octets of text, usually a URI.
///
/// One from the network may hold control characters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct UserId(Arc<str>);

impl UserId {
    /// In a channel's permissions, whoever is not named.
    pub(crate) const ANYONE: &str = "*";

    /// The ID as it is sent.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The part that names the person: `bob` in `sip:bob@example.org`.
    pub fn short(&self) -> &str {
        let address = self.0.strip_prefix("sip:").unwrap_or(&self.0);
        address.split('@').next().filter(|name| !name.is_empty()).unwrap_or(&self.0)
    }
}

impl Borrow<str> for UserId {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl FromStr for UserId {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        match text.len() {
            1..=255 => Ok(Self(text.into())),
            length => Err(ValueError(format!("a user ID takes 1 to 255 bytes, not {length}"))),
        }
    }
}

impl TryFrom<String> for UserId {
    type Error = ValueError;

    fn try_from(text: String) -> Result<Self, ValueError> {
        text.parse()
    }
}

impl fmt::Display for UserId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// One running client: a user, and the source that its media and floor messages carry.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Party {
    /// Chosen at random when the client starts.
    pub ssrc: Ssrc,
    /// Stays the same when the client restarts.
    pub user: UserId,
}
