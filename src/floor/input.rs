//! What can happen to a floor participant.

use super::Rank;
use crate::wire::{FloorMessage, Ssrc};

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
    /// Call control set up a call that another began, or joined a standing one.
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
}
