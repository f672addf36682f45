//! What a report needs of one laptop's log.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::stamp::Stamp;
use crate::floor::Rank;
use crate::radio::{BurstStats, Direction, Outcome, Paths};
use crate::wire::{CallType, FloorMessage, Ssrc, UserId};

/// The sequence chart shows no more.
pub const CHARTED_MESSAGES: usize = 400;
/// One talker's time on the floor.
#[derive(Debug, Clone)]
pub struct Turn {
    pub from: Stamp,
    pub to: Stamp,
    pub talker: UserId,
    pub call_type: CallType,
    pub private: bool,
    /// Unknown unless the talker's own log tells of the turn.
    pub channel: Option<Arc<str>>,
}

#[derive(Debug, Clone)]
pub struct Press {
    pub at: Stamp,
    pub number: u32,
    pub rank: Rank,
    pub outcome: Outcome,
    pub queued: bool,
    pub access_ms: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Preemption {
    pub at: Stamp,
    pub victim: UserId,
    pub by: UserId,
    pub rank: Rank,
}

/// How one burst was received.
#[derive(Debug, Clone)]
pub struct Reception {
    pub at: Stamp,
    pub talker: UserId,
    pub stats: BurstStats,
}

/// How a member was reached, from `at` on.
#[derive(Debug, Clone)]
pub struct Reach {
    pub at: Stamp,
    pub member: UserId,
    pub paths: Paths,
}

/// What happened to the alert of `user`, or between us and `user`.
#[derive(Debug, Clone)]
pub struct Note {
    pub at: Stamp,
    pub user: UserId,
    pub what: String,
}

#[derive(Debug, Clone)]
pub struct SeenMessage {
    pub at: Stamp,
    pub direction: Direction,
    pub message: FloorMessage,
}

#[derive(Debug, Default)]
pub struct Log {
    pub file: String,
    pub me: Option<(UserId, Ssrc)>,
    pub span: Option<(Stamp, Stamp)>,
    /// What a reader should know about the file.
    pub remarks: Vec<String>,
    pub names: BTreeMap<UserId, String>,
    pub spoken: Vec<Turn>,
    pub heard: Vec<Turn>,
    pub presses: Vec<Press>,
    pub preemptions: Vec<Preemption>,
    pub receptions: Vec<Reception>,
    pub alerts: Vec<Note>,
    pub calls: Vec<Note>,
    pub paths: Vec<Reach>,
    /// The members that missed some of a burst of ours.
    pub missed: Vec<Note>,
    pub keyed: bool,
    /// Failed expectations and warnings.
    pub troubles: Vec<(Stamp, String)>,
    pub checks: usize,
    pub failures: usize,
    /// It ends in the middle of a scenario.
    pub is_unfinished: bool,
    pub messages: Vec<SeenMessage>,
    /// When each of some media packets, which no two share a key with, was sent or received.
    pub marks: HashMap<(Ssrc, u32), (Stamp, Direction)>,
}

impl Log {
    /// Applies `correct` to every time in the log.
    pub fn retime(&mut self, correct: impl Fn(Stamp) -> Stamp) {
        let turns = self
            .spoken
            .iter_mut()
            .chain(&mut self.heard)
            .flat_map(|turn| [&mut turn.from, &mut turn.to]);
        let stamps = turns
            .chain(self.span.iter_mut().flat_map(|(start, end)| [start, end]))
            .chain(self.presses.iter_mut().map(|press| &mut press.at))
            .chain(self.preemptions.iter_mut().map(|cut| &mut cut.at))
            .chain(self.receptions.iter_mut().map(|reception| &mut reception.at))
            .chain(
                self.alerts
                    .iter_mut()
                    .chain(&mut self.calls)
                    .chain(&mut self.missed)
                    .map(|note| &mut note.at),
            )
            .chain(self.paths.iter_mut().map(|reach| &mut reach.at))
            .chain(self.troubles.iter_mut().map(|(at, _)| at))
            .chain(self.messages.iter_mut().map(|message| &mut message.at))
            .chain(self.marks.values_mut().map(|(at, _)| at));
        for stamp in stamps {
            *stamp = correct(*stamp);
        }
    }

    pub fn user(&self) -> Option<&UserId> {
        self.me.as_ref().map(|(user, _)| user)
    }
}

pub fn identify(ssrc: Ssrc, user: Option<UserId>) -> UserId {
    user.unwrap_or_else(|| format!("radio {ssrc}").parse().expect("it is 14 bytes long"))
}
