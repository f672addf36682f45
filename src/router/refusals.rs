//! Why a datagram was not listened to, and what the user is told of that.

use std::net::Ipv4Addr;
use std::time::Duration;

use tracing::debug;

use super::context::News;
use crate::effect::{Origin, Port};
use crate::fault::Fault;
use crate::time::{Time, ms};
use crate::wire::ParseError;

/// Longer than the pause between two reports.
const UNDECRYPTABLE_SHOWN: Duration = ms(15_000);

/// Only damage is counted. The rest is ordinary, and shows in the trace alone.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Damaged(#[from] ParseError),
    #[error("it has our own SSRC")]
    OwnSource,
    #[error("it is unicast from an address that is not a listed peer")]
    Unlisted,
    #[error("its sender is listened to by the other path")]
    OtherPath,
    #[error("it is voice that we have had")]
    Repeated,
    #[error("its sender is not on this channel")]
    OtherChannel,
    #[error("its sender is not in a private call with us")]
    NotInCall,
    #[error("its sender has yet to prove that it is no recording")]
    Unproven,
    #[error("it is of a kind that we take no part in")]
    Unsupported,
    #[error("it is from neither our own network nor a listed peer")]
    OffLink,
    #[error("it tells of a radio of this channel on another subnet, at {0}")]
    OtherSubnet(Ipv4Addr),
    #[error("its sender has not proved its address")]
    NoLink,
    #[error("we have as many links as we keep")]
    TooManyLinks,
    #[error("it only keeps a firewall open")]
    Keepalive,
}

#[derive(Debug, Default)]
pub struct Refusals {
    damaged: u64,
    /// Why traffic could not be decrypted, and when such last came.
    undecryptable: Option<(Fault, Time)>,
    has_told_of_subnet: bool,
}

impl Refusals {
    pub fn damaged(&self) -> u64 {
        self.damaged
    }

    /// It stands for as long as such traffic keeps coming.
    pub fn undecryptable(&self, now: Time) -> Option<&Fault> {
        let (fault, at) = self.undecryptable.as_ref()?;
        (now - *at < UNDECRYPTABLE_SHOWN).then_some(fault)
    }

    pub(super) fn forget_undecryptable(&mut self) {
        self.undecryptable = None;
    }

    pub(super) fn note(
        &mut self,
        now: Time,
        origin: Origin,
        refusal: &Refusal,
        is_keyed: bool,
    ) -> Vec<News> {
        debug!(from = %origin.address, port = ?origin.port, origin.is_unicast, "ignored a datagram: {refusal}");
        if let Refusal::OtherSubnet(address) = *refusal
            && !std::mem::replace(&mut self.has_told_of_subnet, true)
        {
            return vec![News::Warning(Fault::OtherSubnet(address))];
        }
        let Refusal::Damaged(error) = refusal else { return Vec::new() };
        self.damaged += 1;
        let mut news = Vec::new();
        if self.damaged.is_power_of_two() {
            news.push(News::Dropped {
                count: self.damaged,
                reason: error.to_string(),
                from: *origin.address.ip(),
            });
        }
        // Other channels share the port of call control, and have keys of their own.
        if *error == ParseError::Undecryptable && origin.port != Port::Call {
            let fault = match is_keyed {
                // Sealed unicast does not say which channel it is for.
                _ if origin.is_unicast && origin.port.is_of_channel() => {
                    Fault::PeerUndecryptable(*origin.address.ip())
                }
                true => Fault::OtherPassphrase,
                false => Fault::NoPassphrase,
            };
            news.extend(self.undecryptable(now).is_none().then(|| News::Warning(fault.clone())));
            self.undecryptable = Some((fault, now));
        }
        news
    }
}
