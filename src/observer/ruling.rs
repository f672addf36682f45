//! An arbitrator's answer to a request, and what the standard would have answered.

use crate::Time;
use crate::floor::{self, Rank, Rule, Verdict};
use crate::wire::{CallType, Party, Position, Priority};

/// What a channel is judged by.
#[derive(Debug, Clone, Default)]
pub struct Rules {
    pub floor: floor::Settings,
    /// The caps on priority in `floor` are those of every radio. The wire does not show them.
    pub knows_caps: bool,
}

/// What is known of a talker's rank.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Held {
    pub call_type: CallType,
    /// Unset if neither its request nor its grant was heard.
    pub priority: Option<Priority>,
}

impl Held {
    pub fn rank(self) -> Option<Rank> {
        Some(Rank { call_type: self.call_type, priority: self.priority? })
    }

    pub fn at_least(self) -> Rank {
        Rank { call_type: self.call_type, priority: self.priority.unwrap_or_default() }
    }
}

impl From<Rank> for Held {
    fn from(Rank { call_type, priority }: Rank) -> Self {
        Self { call_type, priority: Some(priority) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ruling {
    pub at: Time,
    pub arbitrator: Party,
    pub requester: Party,
    /// After any cap that is known.
    pub request: Rank,
    /// Whoever held the floor: the arbitrator, or the one that it was passing the floor to.
    pub talker: Party,
    pub against: Held,
    pub verdict: Verdict,
    /// The recovery rule that made it, knowingly against the standard.
    pub rule: Option<Rule>,
}

impl Ruling {
    /// Why it went as it did, in a sentence without its full stop.
    pub fn reason(&self, name: impl Fn(&Party) -> String) -> String {
        let Self { request, against, verdict, .. } = *self;
        let (asker, talker) = (name(&self.requester), name(&self.talker));
        if self.rule == Some(Rule::R10) {
            return format!("{asker} upgraded the call, so {talker} gives way");
        }
        let (wins, step) = by_the_standard(request, against.at_least());
        let (theirs, ours) = match against.priority {
            _ if step != BY_PRIORITY => (kind(request.call_type), kind(against.call_type)),
            Some(priority) => (format!("priority {}", request.priority), priority.to_string()),
            None => {
                return format!(
                    "{asker} asks with priority {}, and {}",
                    request.priority,
                    self.outcome(&asker, &talker)
                );
            }
        };
        let beats = if wins { "beats" } else { "does not beat" };
        let so = if wins == (verdict == Verdict::Preempts) { "so" } else { "yet" };
        format!(
            "{asker}'s {theirs} {beats} {talker}'s {ours}, {so} {}",
            self.outcome(&asker, &talker)
        )
    }

    fn outcome(&self, asker: &str, talker: &str) -> String {
        match self.verdict {
            Verdict::Preempts => format!("{talker} is cut off"),
            Verdict::Queued { position } if position != Position::NOT_TOLD => {
                format!("{asker} is number {} in the queue", position.0)
            }
            Verdict::Queued { .. } => format!("{asker} is queued"),
            Verdict::Denied { .. } => format!("{asker} is denied"),
        }
    }
}

fn kind(call_type: CallType) -> String {
    match call_type {
        CallType::Emergency | CallType::Broadcast => call_type.to_string(),
        CallType::ImminentPeril => "imminent peril".into(),
        other => format!("{other} call"),
    }
}

/// Whether a ruling agrees with TS 24.380 §7.2.1.2.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Soundness {
    Right,
    Wrong,
    /// Too little was heard to say.
    Unproven,
}

pub const BY_PRIORITY: &str = "7.2.1.2 step 2";

/// Whether TS 24.380 §7.2.1.2 has the request pre-empt, and by which step. It is written out here
/// again, so that a fault in floor control's own table would show.
pub fn by_the_standard(request: Rank, talker: Rank) -> (bool, &'static str) {
    use CallType::{Broadcast, Emergency, ImminentPeril};
    let by_priority = (request.priority > talker.priority, BY_PRIORITY);
    match (request.call_type, talker.call_type) {
        (Emergency, Emergency) => (false, "7.2.1.2 step 1c"),
        (Emergency, _) => (true, "7.2.1.2 step 1c"),
        (ImminentPeril, Emergency) => (false, "7.2.1.2 step 1b"),
        (ImminentPeril, ImminentPeril) => by_priority,
        (ImminentPeril, _) => (true, "7.2.1.2 step 1b"),
        (_, Emergency | ImminentPeril) => (false, "7.2.1.2 step 1a"),
        (_, Broadcast) => (false, "7.2.3.2.9"),
        _ => by_priority,
    }
}
