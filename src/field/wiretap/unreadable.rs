//! Why a datagram of a channel could not be read.

use std::net::Ipv4Addr;

use crate::wire::ParseError;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    #[error("keyed; give the passphrase in TALKBURST_PASSPHRASE or the config")]
    NeedsPassphrase,
    #[error("keyed with another passphrase")]
    OtherPassphrase,
    #[error("the capture holds only the start of each")]
    Cut,
    #[error("damaged {0}, {1}")]
    Damaged(&'static str, ParseError),
    #[error("neither RTP nor RTCP")]
    Foreign,
}

impl Unreadable {
    /// As a sentence about all that came from `sender`.
    pub fn of(&self, sender: Ipv4Addr) -> String {
        format!("Datagrams from {sender} cannot be read: {self}.")
    }
}
