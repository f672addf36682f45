//! One line of the history.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::Time;
use crate::radio::switchboard::Missed;
use crate::wire::{CallType, Ssrc, UserId};

/// The oldest first. A snapshot shares them, and they change only as a burst begins or ends.
pub type Entries = Arc<VecDeque<Entry>>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// One more than that of the entry before.
    pub number: u64,
    pub at: Time,
    /// Unset for a private call.
    pub channel: Option<Arc<str>>,
    pub who: Person,
    pub kind: Kind,
    /// Set until the user has caught up with it.
    pub missed: Option<Missed>,
    /// Its sound is still kept.
    pub has_sound: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Person {
    /// Safe to print.
    pub name: Arc<str>,
    pub is_me: bool,
    /// The name is one that the person chose, and no stand-in.
    pub(super) is_named: bool,
    pub(super) ssrc: Option<Ssrc>,
    pub(super) user: Option<UserId>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Kind {
    Burst(Burst),
    AlertRaised,
    /// It stands, but its sender has vanished.
    AlertLost,
    AlertEnded,
    /// The whole call got this type.
    CallType(CallType),
    /// It became a basic call again by itself.
    Lapsed,
    MissedCall,
    MicrophoneTest,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Burst {
    pub call_type: CallType,
    /// Unset while it goes on.
    pub length: Option<Duration>,
    pub cut_off: Option<CutOff>,
    /// False if it is in a codec that we do not have.
    pub is_playable: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CutOff {
    By(Person),
    TalkLimit,
}

impl Entry {
    pub fn is_others_burst(&self) -> bool {
        matches!(self.kind, Kind::Burst(_)) && !self.who.is_me
    }

    pub(super) fn burst_mut(&mut self) -> Option<&mut Burst> {
        if let Kind::Burst(burst) = &mut self.kind { Some(burst) } else { None }
    }
}
