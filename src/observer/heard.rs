//! What an observer takes in. It never needs the voice itself.

use std::time::Duration;

use crate::time::ms;
use crate::wire::{
    AlertKind, CallMessage, CallType, FloorMessage, GroupSignal, Party, Ssrc, UserId, VoiceHeader,
};

/// How far one datagram may fall behind a later one. An access point holds multicast back for up to
/// 300 ms, and unicast not at all.
pub const LATE: Duration = ms(350);

#[derive(Debug, Clone, PartialEq)]
pub enum Heard {
    Floor(FloorMessage),
    Voice(VoiceHeader),
    /// A log has no packets, and says only when a voice began and ended, and whether any was lost.
    Talks(Ssrc),
    Stops {
        ssrc: Ssrc,
        is_whole: bool,
    },
    /// A radio has said who it is.
    Member(Party, Option<String>),
    Left(Ssrc),
    Call(CallSignal),
    /// A floor message was sent that could not be read.
    Loss,
    /// The observer has not been listening, so all that it knew of the floor may have changed.
    Gap,
}

/// What a message of call control means for the floor (TS 24.379 §10.2, §10.3 and §12.2).
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CallSignal {
    Probe,
    /// The call has this type, which this user set.
    Announcement(CallType, UserId),
    Accept(CallType, UserId),
    /// This user made the call a basic one again.
    End(UserId),
    Broadcast(UserId),
    BroadcastEnd(UserId),
    Alert(UserId),
    AlertEnd(UserId),
}

impl CallSignal {
    /// Unset for a private call's, a text's, acknowledgements and bulletins.
    pub fn of(message: CallMessage) -> Option<Self> {
        Some(match message {
            CallMessage::Group(_, signal) => match signal {
                GroupSignal::Probe => Self::Probe,
                GroupSignal::Announcement { call, .. } => {
                    Self::Announcement(call.change.call_type, call.change.user)
                }
                GroupSignal::Accept { call_type, sender, .. } => Self::Accept(call_type, sender),
                GroupSignal::End { change, .. } => Self::End(change.user),
                GroupSignal::Broadcast { key, .. } => Self::Broadcast(key.originator),
                GroupSignal::BroadcastEnd(key) => Self::BroadcastEnd(key.originator),
            },
            CallMessage::Alert { originator, kind: AlertKind::Raise(_), .. } => {
                Self::Alert(originator)
            }
            CallMessage::Alert { originator, kind: AlertKind::Cancel(..), .. } => {
                Self::AlertEnd(originator)
            }
            _ => return None,
        })
    }

    /// Whose doing it is, which need not be who sent it: every member repeats an announcement.
    pub fn user(&self) -> Option<&UserId> {
        match self {
            Self::Probe => None,
            Self::Announcement(_, user)
            | Self::Accept(_, user)
            | Self::End(user)
            | Self::Broadcast(user)
            | Self::BroadcastEnd(user)
            | Self::Alert(user)
            | Self::AlertEnd(user) => Some(user),
        }
    }
}
