//! Why a datagram was not listened to, and what the user is told of that.

use std::time::Duration;

use tracing::debug;

use crate::effect::{Effect, Event, Origin, Port};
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
    /// When traffic that we cannot decrypt last came.
    undecryptable: Option<Time>,
}

impl Refusals {
    pub fn damaged(&self) -> u64 {
        self.damaged
    }

    pub fn hears_undecryptable(&self, now: Time) -> bool {
        self.undecryptable.is_some_and(|at| now - at < UNDECRYPTABLE_SHOWN)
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
    ) -> Vec<Effect> {
        debug!(from = %origin.address, port = ?origin.port, origin.is_unicast, "ignored a datagram: {refusal}");
        let Refusal::Damaged(error) = refusal else { return Vec::new() };
        self.damaged += 1;
        let mut effects = Vec::new();
        if self.damaged.is_power_of_two() {
            effects.push(Event::Dropped { count: self.damaged, reason: error.to_string() }.into());
        }
        // Other channels share the port of call control, and have keys of their own.
        if *error == ParseError::Undecryptable && origin.port != Port::Call {
            if !self.hears_undecryptable(now) {
                effects.push(Event::warning(why_undecryptable(origin, is_keyed)).into());
            }
            self.undecryptable = Some(now);
        }
        effects
    }
}

fn why_undecryptable(origin: Origin, is_keyed: bool) -> String {
    let cause = match is_keyed {
        // Sealed unicast does not say which channel it is for.
        _ if origin.is_unicast && origin.port.on_channel(0).is_some() => {
            format!("{} is on another channel, or its passphrase is not yours", origin.address.ip())
        }
        true => "someone here has a different passphrase, or none".into(),
        false => "someone here has a passphrase, and you have none".into(),
    };
    format!("traffic that I cannot decrypt: {cause}")
}
