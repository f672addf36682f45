//! One line of the history.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::Time;
use crate::effect::{Conversation, ReceiptStatus};
use crate::radio::switchboard::Missed;
use crate::voice::Level;
use crate::wire::{CallType, Excerpt, Ssrc, TextId, UserId, printable};

/// The oldest first. A snapshot shares them, and they change only as a burst begins or ends.
pub type Entries = Arc<VecDeque<Entry>>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// One more than that of the entry before.
    pub number: u64,
    /// For speech that was fetched, when it was spoken.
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
    Text(Text),
    AlertRaised,
    /// It stands, but its sender has vanished.
    AlertLost,
    /// Its sender is heard again.
    AlertFound,
    /// Ours, from before this radio was started.
    AlertResumed,
    /// This person is dealing with it.
    AlertTaken(Person),
    AlertEnded,
    /// The whole call got this type.
    CallType(CallType),
    /// It became a basic call again by itself.
    Lapsed,
    MissedCall,
    /// With no level if a tone or a file stood in for the microphone.
    MicrophoneTest(Option<Level>),
    /// So much of the person's speech never came.
    Gap(Duration),
    /// Without a goodbye.
    Vanished,
    /// After so long.
    Returned(Duration),
    /// We have lost everyone.
    OutOfRange,
    BackInRange(Duration),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Burst {
    pub call_type: CallType,
    /// Unset while it goes on.
    pub length: Option<Duration>,
    pub cut_off: Option<CutOff>,
    /// False if it is in a codec that we do not have.
    pub is_playable: bool,
    /// It was fetched, so long after it began.
    pub late: Option<Duration>,
    /// For one of ours. A listener that has said nothing has none.
    pub receipts: Arc<Vec<Receipt>>,
    /// Unset while it goes on.
    pub(super) speech: Option<Speech>,
}

impl Burst {
    pub fn new(call_type: CallType) -> Self {
        let (length, cut_off, late, receipts, speech) = Default::default();
        Self { call_type, length, cut_off, is_playable: true, late, receipts, speech }
    }

    pub fn fetched(call_type: CallType, length: Duration, late: Duration) -> Self {
        Self { length: Some(length), late: Some(late), ..Self::new(call_type) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Text {
    /// Safe to print.
    pub words: Arc<str>,
    /// The rest is for one of ours.
    pub id: Option<TextId>,
    /// Nobody else was on the channel.
    pub is_alone: bool,
    pub receipts: Arc<Vec<Receipt>>,
}

impl Text {
    pub fn new(words: &str) -> Self {
        let words = printable(&words.replace(char::is_whitespace, " ")).into();
        Self { words, id: None, is_alone: false, receipts: Arc::default() }
    }
}

/// A part of what one talker has said.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Speech {
    pub conversation: Conversation,
    pub talker: Ssrc,
    pub excerpt: Excerpt,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Receipt {
    /// A burst goes to each radio, and a text to each user.
    pub(super) listener: (UserId, Option<Ssrc>),
    /// Safe to print.
    pub name: Arc<str>,
    pub status: ReceiptStatus,
}

impl Receipt {
    /// It takes the place of any earlier one from its listener.
    pub(super) fn file_among(self, receipts: &mut Arc<Vec<Self>>) {
        let receipts = Arc::make_mut(receipts);
        receipts.retain(|earlier| earlier.listener != self.listener);
        receipts.push(self);
    }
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

    pub fn burst(&self) -> Option<&Burst> {
        if let Kind::Burst(burst) = &self.kind { Some(burst) } else { None }
    }

    /// Of our own burst or text.
    pub fn receipts(&self) -> &[Receipt] {
        match &self.kind {
            Kind::Burst(Burst { receipts, .. }) | Kind::Text(Text { receipts, .. }) => receipts,
            _ => &[],
        }
    }

    pub(super) fn burst_mut(&mut self) -> Option<&mut Burst> {
        if let Kind::Burst(burst) = &mut self.kind { Some(burst) } else { None }
    }
}
