//! Keyed channels: keys from a passphrase, and what keeps recordings from being played back.
//! `docs/security.md` says what this protects and what it does not.

mod key;
mod keyring;
#[cfg(test)]
mod tests;
mod window;

pub use key::{Key, Passphrase, random};
pub use keyring::{Content, Keyring, Opened, Scope};
pub use window::Window;
