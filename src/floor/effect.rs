//! What a floor participant asks of its driver, or tells its user.

use super::{Basis, Claim, Rank, Rule, StateName, Talker, Verdict};
use crate::wire::{Cause, FloorMessage, Position, UserId};

/// An output of a [`Participant`](super::Participant).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Send this to the group.
    Send(FloorMessage),
    /// Play the media packet that was just handled.
    Play,
    /// The state changed.
    #[non_exhaustive]
    Changed {
        /// The state left.
        from: StateName,
        /// The state entered.
        to: StateName,
        /// Why.
        basis: Basis,
    },
    /// The voice to play changed or stopped, or more was learnt of it.
    Talker(Option<Talker>),
    /// Our request waits, or its place changed or was asked for.
    Queued(Position),
    /// The floor is ours if PTT is pressed before T233 expires.
    Offered,
    /// The floor was granted to this user, who may be ours, with the B bit: it is a broadcast.
    Broadcast(UserId),
    /// Our request was refused.
    Denied(Cause),
    /// We were cut off in favour of this claim.
    Preempted(Claim),
    /// T206 expired: the burst must end within T207.
    TimeNearlyUp,
    /// T207 expired and ended the burst.
    TimeUp,
    /// T230 expired: call control may release the call.
    Inactive,
    /// As arbitrator, we ruled on a request.
    #[non_exhaustive]
    Ruled {
        /// The request, with its priority capped.
        request: Claim,
        /// The rank of whoever held the floor.
        against: Rank,
        /// The ruling.
        verdict: Verdict,
    },
    /// A recovery rule did something that the standard would not.
    Recovered(Rule),
}
