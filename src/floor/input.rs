//! What can happen to a floor participant.

use super::Rank;
use crate::wire::{CallType, FloorMessage, Ssrc, UserId};

/// The kind of call that floor control serves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CallKind {
    /// Anyone may ask for the floor.
    Group,
    /// Two parties, each of which grants the other's requests.
    Private,
    /// Only the originator talks.
    Broadcast,
}

/// An input to [`Participant::handle`](super::Participant::handle).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Input {
    /// Call control set up a call that this user began.
    CallOriginated(CallKind),
    /// Call control set up a call that another began, or joined a standing one. If floor control
    /// is running already, this and the one above only change the kind of call.
    CallJoined(CallKind),
    /// The user hung up, changed channel or quit.
    CallReleased,
    /// PTT went down.
    Press,
    /// PTT came up. A talker keeps the floor until [`Input::Drained`].
    Release,
    /// The last speech of the burst has been sent.
    Drained,
    /// The user leaves the queue, or declines the floor.
    Cancel,
    /// The user wants to know the place in the queue.
    AskPosition,
    /// The user chose a priority and a call type.
    Rank(Rank),
    /// A media packet was sent.
    MediaSent,
    /// A media packet arrived from this source.
    Media(Ssrc),
    /// A floor message arrived.
    Message(FloorMessage),
    /// Call control gives the whole call this type, which this user set. From then on it stands in
    /// for the urgency that our user chose.
    CallType(CallType, UserId),
    /// PTT went down. If no call is set up, the press waits for call control to set one up.
    PressForCall,
}
