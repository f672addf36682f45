//! The seven off-network floor control messages (TS 24.380 §8).

mod emit;
mod field;
mod parse;
#[cfg(test)]
mod tests;
mod words;

use serde::{Deserialize, Serialize};

use super::{Indicator, Party, Priority, Ssrc, UserId};

/// One floor control message: an RTCP APP packet named `MCPT` (RFC 3550 §6.7).
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FloorMessage {
    /// The SSRC in the header.
    pub sender: Ssrc,
    /// The User ID field: the sender's, unless the [`Body`] says otherwise.
    pub user: UserId,
    /// The Floor Indicator field.
    pub indicator: Indicator,
    /// The Reject Phrase of a Floor Deny, as it came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phrase: Option<String>,
    /// Which message this is, and its other fields.
    #[serde(flatten)]
    pub body: Body,
}

/// The subtype of a [`FloorMessage`], with the fields that only it has.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Body {
    /// Floor Request.
    Request {
        /// The priority asked for.
        priority: Priority,
    },
    /// Floor Granted. The user and the indicator are the grantee's.
    Granted(Grant),
    /// Floor Taken.
    Taken,
    /// Floor Deny. The user is the requester.
    Deny {
        /// Why.
        cause: Cause,
    },
    /// Floor Release.
    Release,
    /// Floor Queue Position Request.
    PositionRequest,
    /// Floor Queue Position Info. In answer to a Floor Request, the user is the requester.
    PositionInfo(PositionInfo),
}

/// The fields of a Floor Granted.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grant {
    /// The grantee's SSRC, which older senders leave out.
    pub ssrc: Option<Ssrc>,
    /// The priority granted.
    pub priority: Option<Priority>,
    /// How long the grantee may talk.
    pub seconds: Option<u16>,
    /// Those who still wait, the next first. Keep to [`Grant::MAX_QUEUE`], or it may not fit.
    pub queue: Vec<QueueEntry>,
}

impl Grant {
    /// Some radios write 0 for an SSRC that they do not give.
    pub(crate) fn grantee(&self) -> Option<Ssrc> {
        self.ssrc.filter(|&ssrc| ssrc != Ssrc(0))
    }

    /// The most waiters that fit one datagram, however long their IDs.
    pub const MAX_QUEUE: usize = 200;
}

/// One waiter in the queue that a Floor Granted carries.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QueueEntry {
    /// Who waits.
    #[serde(flatten)]
    pub party: Party,
    /// The priority of its request.
    pub priority: Priority,
}

/// The fields of a Floor Queue Position Info.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PositionInfo {
    /// The SSRC of the one addressed.
    pub ssrc: Option<Ssrc>,
    /// The one addressed: the Queued User ID, or the User ID where that is absent.
    pub queued_user: UserId,
    /// Its place.
    pub position: Position,
    /// Its priority; to one who is not queued, the talker's.
    pub priority: Priority,
}

impl PositionInfo {
    /// Tells `to` its place.
    pub fn new(to: Party, position: Position, priority: Priority) -> Self {
        Self { ssrc: Some(to.ssrc), queued_user: to.user, position, priority }
    }
}

/// A place in the queue, where 1 is next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position(pub u8);

impl Position {
    /// The one addressed is not in the queue.
    pub const NOT_QUEUED: Self = Self(254);
    /// The one addressed is queued, but is not told where.
    pub const NOT_TOLD: Self = Self(255);

    /// Some radios tell the first waiter 0.
    pub(crate) fn counted_from_one(self) -> Self {
        Self(self.0.max(1))
    }

    pub(crate) fn of_index(index: usize) -> Self {
        let place = u8::try_from(index + 1).ok().filter(|place| *place < Self::NOT_QUEUED.0);
        place.map_or(Self::NOT_TOLD, Self)
    }
}

/// The Reject Cause of a Floor Deny.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cause(pub u16);

impl Cause {
    /// Another client has permission.
    pub const FLOOR_TAKEN: Self = Self(1);
    /// The listeners of a broadcast may not ask.
    pub const RECEIVE_ONLY: Self = Self(5);
    /// The queue is full.
    pub const QUEUE_FULL: Self = Self(7);
}

impl FloorMessage {
    /// A message with no Floor Indicator.
    pub fn new(sender: Ssrc, user: UserId, body: Body) -> Self {
        Self { sender, user, indicator: Indicator::default(), phrase: None, body }
    }

    /// The sender, for the messages whose User ID is its own.
    pub(crate) fn party(&self) -> Party {
        Party { ssrc: self.sender, user: self.user.clone() }
    }

    /// Whether the User ID is the sender's own.
    pub(crate) fn is_from_its_user(&self) -> bool {
        matches!(
            self.body,
            Body::Request { .. } | Body::Taken | Body::Release | Body::PositionRequest
        )
    }

    /// Whether this is a Granted, Deny or Queue Position Info meant for `party`.
    ///
    /// The standard goes by User ID alone. Where an SSRC is given it must match too, so that two
    /// clients with one config file do not both take a grant.
    pub(crate) fn is_for(&self, party: &Party) -> bool {
        let (user, ssrc) = match &self.body {
            Body::Granted(grant) => (&self.user, grant.grantee()),
            Body::Deny { .. } => (&self.user, None),
            Body::PositionInfo(info) => (&info.queued_user, info.ssrc),
            _ => return false,
        };
        *user == party.user && ssrc.is_none_or(|ssrc| ssrc == party.ssrc)
    }
}

const NAME: [u8; 4] = *b"MCPT";

mod subtype {
    pub const REQUEST: u8 = 0;
    pub const GRANTED: u8 = 1;
    pub const TAKEN: u8 = 2;
    pub const DENY: u8 = 3;
    pub const RELEASE: u8 = 4;
    pub const POSITION_REQUEST: u8 = 8;
    pub const POSITION_INFO: u8 = 9;
}
