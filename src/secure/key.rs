//! From a passphrase to a channel's key, and from that to each sender's.

use std::fmt;
use std::sync::Arc;

use argon2::{Algorithm, Argon2, Block, Params, Version};
use hkdf::Hkdf;
use serde::{Deserialize, Deserializer, de};
use sha2::Sha256;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use crate::wire::{Master, SessionId};

/// RFC 9106 §4, its choice for small machines: 64 MiB, three passes, four lanes.
const MEMORY_KIB: u32 = 64 * 1024;
const PASSES: u32 = 3;
const LANES: u32 = 4;

/// It stays in one place however often it is moved or cloned, and the last owner wipes that.
type Secret<T> = Arc<Zeroizing<T>>;

/// A secret that no `Debug`, `Display` or error shows.
#[derive(Clone, PartialEq, Eq)]
pub struct Passphrase(Secret<String>);

impl Passphrase {
    /// The bytes that deriving a key takes.
    pub(crate) const MEMORY: usize = MEMORY_KIB as usize * 1024;

    /// Surrounding white space, and how a keyboard composes accents, make no difference. There is
    /// none if nothing is left.
    pub fn new(text: &str) -> Option<Self> {
        // NFC at most triples a text. A string that had to grow would leave a copy behind.
        let mut composed = Zeroizing::new(String::with_capacity(3 * text.len()));
        composed.extend(text.trim().nfc());
        (!composed.is_empty()).then(|| Self(Arc::new(composed)))
    }

    pub(crate) fn unguessable() -> Self {
        Self(Arc::new(u128::from_be_bytes(random()).to_string().into()))
    }

    /// The key of the channel with this id. By design it takes a few tenths of a second.
    #[expect(clippy::missing_panics_doc, reason = "no input can make it")]
    pub fn key_for(&self, channel: &str) -> Key {
        let mut key = Secret::<[u8; 32]>::default();
        let mut memory = Zeroizing::new(vec![Block::default(); MEMORY_KIB as usize]);
        let salt = format!("talkburst {channel}");
        let derive = |params| {
            Argon2::new(Algorithm::Argon2id, Version::V0x13, params).hash_password_into_with_memory(
                self.0.as_bytes(),
                salt.as_bytes(),
                Arc::make_mut(&mut key).as_mut_slice(),
                &mut *memory,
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
            .map(Zeroizing::new)
            .map_err(|_| de::Error::custom("put the passphrase in quotes"))?;
        Self::new(&text).ok_or_else(|| {
            de::Error::custom("it is empty; give one, or remove the line for an open channel")
        })
    }
}

/// The secret that everyone on a keyed channel shares.
#[derive(Clone, PartialEq, Eq)]
pub struct Key(pub(super) Secret<[u8; 32]>);

impl Key {
    /// One sender's master key and salt for one `purpose`.
    pub(super) fn master(&self, session: &SessionId, purpose: &[u8]) -> Zeroizing<Master> {
        let mut master = Zeroizing::new([0; size_of::<Master>()]);
        Hkdf::<Sha256>::new(Some(session), self.0.as_slice())
            .expand(purpose, master.as_mut_slice())
            .expect("HKDF gives far more than this");
        master
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key")
    }
}

/// For secrets, which a radio does not take from its seed: that may be guessed, or used twice.
pub fn random<const N: usize>() -> [u8; N] {
    let mut octets = [0; N];
    getrandom::fill(&mut octets).expect("the system has a source of randomness");
    octets
}
