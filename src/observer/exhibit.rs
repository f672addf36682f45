//! Something that a radio did, with how the channel stood at that moment. It is what is judged.

use std::time::Duration;

use super::hold::{Bounds, Hold};
use super::observation::Seen;
use super::queue::Queue;
use super::radios::Asking;
use super::ruling::Held;
use crate::Time;
use crate::wire::{Body, Indicator, Party, Ssrc};

#[derive(Debug, Clone)]
pub struct Exhibit {
    pub at: Time,
    /// Whoever else had the floor.
    pub rival: Option<Hold>,
    pub act: Act,
}

#[derive(Debug, Clone)]
pub enum Act {
    Sent(Box<Sent>),
    Began(Box<Onset>),
}

/// A radio has begun to hold the floor.
#[derive(Debug, Clone)]
pub struct Onset {
    pub hold: Hold,
    /// The request that it had just made.
    pub asking: Option<Asking>,
    /// Its voice was heard to begin just then, after a silence.
    pub is_from_start: bool,
}

#[derive(Debug, Clone)]
pub struct Sent {
    pub seen: Seen,
    pub addressee: Option<Party>,
    /// The addressee's last request.
    pub asking: Option<Asking>,
    /// The sender's, before the message.
    pub hold: Option<Hold>,
    /// Before the message, unless that is a request.
    pub queue: Queue,
}

impl Sent {
    pub fn gives_up(&self) -> bool {
        matches!(self.seen.message.body, Body::Granted(_) | Body::Release)
    }

    pub fn grants_to(&self, party: &Party) -> bool {
        matches!(self.seen.message.body, Body::Granted(_))
            && self
                .addressee
                .as_ref()
                .is_some_and(|to| to.ssrc == party.ssrc || to.user == party.user)
    }
}

/// A grant that has yet to be taken up.
#[derive(Debug, Clone)]
pub struct Offer {
    pub at: Time,
    pub grantor: Ssrc,
    pub grantee: Party,
    pub indicator: Option<Indicator>,
    pub priority: Bounds,
    pub limit: Option<Duration>,
    pub is_declined: bool,
}

impl Offer {
    pub fn held(&self) -> Held {
        Held {
            call_type: self.indicator.unwrap_or_default().call_type(),
            priority: self.priority.best_guess(),
        }
    }
}
