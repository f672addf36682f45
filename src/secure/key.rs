//! From a passphrase to a channel's key, and from that to each sender's.

use std::fmt;

use argon2::{Algorithm, Argon2, Params, Version};
use hkdf::Hkdf;
use serde::{Deserialize, Deserializer, de};
use sha2::Sha256;
use unicode_normalization::UnicodeNormalization;

use crate::wire::{Master, SessionId};

/// RFC 9106 §4, its choice for small machines: 64 MiB, three passes, four lanes.
const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
const LANES: u32 = 4;

/// A secret that no `Debug`, `Display` or error shows.
#[derive(Clone, PartialEq, Eq)]
pub struct Passphrase(String);

impl Passphrase {
    /// Surrounding white space, and how a keyboard composes accents, make no difference. There is
    /// none if nothing is left.
    pub fn new(text: &str) -> Option<Self> {
        (!text.trim().is_empty()).then(|| Self(text.trim().nfc().collect()))
    }

    pub(crate) fn unguessable() -> Self {
        Self(u128::from_be_bytes(super::random()).to_string())
    }

    /// The key of the channel with this id. By design it takes a few tenths of a second.
    #[expect(clippy::missing_panics_doc, reason = "no input can make it")]
    pub fn key_for(&self, channel: &str) -> Key {
        let mut key = [0; 32];
        let salt = format!("talkburst {channel}");
        let derive = |params| {
            Argon2::new(Algorithm::Argon2id, Version::V0x13, params).hash_password_into(
                self.0.as_bytes(),
                salt.as_bytes(),
                &mut key,
            )
        };
        Params::new(MEMORY_KIB, PASSES, LANES, None)
            .and_then(derive)
            .expect("the parameters and the salt's length are valid");
        Key(key)
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Passphrase")
    }
}

/// serde's own errors would quote the value.
impl<'de> Deserialize<'de> for Passphrase {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)
            .map_err(|_| de::Error::custom("put the passphrase in quotes"))?;
        Self::new(&text).ok_or_else(|| {
            de::Error::custom("it is empty; give one, or remove the line for an open channel")
        })
    }
}

/// The secret that everyone on a keyed channel shares.
#[derive(Clone, PartialEq, Eq)]
pub struct Key(pub(super) [u8; 32]);

impl Key {
    /// One sender's master key and salt for one `purpose`.
    pub(super) fn master(&self, session: &SessionId, purpose: &[u8]) -> Master {
        let mut master = [0; size_of::<Master>()];
        Hkdf::<Sha256>::new(Some(session), &self.0)
            .expand(purpose, &mut master)
            .expect("HKDF gives far more than this");
        master
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key")
    }
}
