//! Each way in which a radio can depart from the standard, with its clause and its words.

use super::ruling::{BY_PRIORITY, Ruling, by_the_standard};
use crate::Time;
use crate::floor::Verdict;
use crate::wire::{CallType, Cause, Party, Priority};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Its meaning is plain, and it does no harm.
    Oddity,
    /// A lost message, or a cap that the wire does not show, would explain it too.
    Doubt,
    Fault,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    pub at: Time,
    /// The one at fault.
    pub radio: Party,
    pub level: Level,
    pub departure: Departure,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Departure {
    WrongRuling(Ruling),
    /// It gave this requester less priority than it asked for.
    Capped {
        requester: Party,
        asked: Priority,
        given: Priority,
    },
    QueuedWithoutSupport(Party),
    WrongCause {
        requester: Party,
        sent: Cause,
        due: Option<Cause>,
    },
    /// It denied this requester for a full queue, though nobody waited.
    EmptyQueueFull(Party),
    Unanswered(Party),
    QueuedBehind {
        requester: Party,
        ahead: Party,
    },
    /// It released the floor, though this radio waited.
    ReleasesOverQueue(Party),
    OutOfTurn {
        first: Party,
        grantee: Party,
    },
    TalksAfterGrant(Party),
    TalksAfterRelease,
    TakenAs {
        sent: CallType,
        asked: CallType,
    },
    /// It took the floor from this talker, who had answered it.
    TakesOver(Party),
    TalksUnasked,
    AsksInBroadcast(Party),
    AsksBelowCall {
        sent: CallType,
        call: CallType,
    },
    BlankIndicator,
    GranteeSsrcZero,
    HandOverPriorityZero,
    PositionZero,
}

impl Finding {
    /// Of TS 24.380.
    pub fn clause(&self) -> Option<&'static str> {
        Some(match self.departure {
            Departure::WrongRuling(_) | Departure::Capped { .. } => "7.2.1.2",
            Departure::QueuedWithoutSupport(_)
            | Departure::WrongCause { .. }
            | Departure::EmptyQueueFull(_)
            | Departure::QueuedBehind { .. }
            | Departure::Unanswered(_) => "7.2.3.5.4",
            Departure::OutOfTurn { .. } | Departure::ReleasesOverQueue(_) => "7.2.3.5.6",
            Departure::TalksAfterGrant(_) => "7.2.3.5.7",
            Departure::TakenAs { .. } => "7.2.3.6.6",
            Departure::TakesOver(_) | Departure::TalksUnasked | Departure::TalksAfterRelease => {
                "7.2.3.6"
            }
            Departure::AsksInBroadcast(_) => "7.2.3.2.9",
            Departure::AsksBelowCall { .. } => "7.2.3.3.2",
            Departure::BlankIndicator
            | Departure::GranteeSsrcZero
            | Departure::HandOverPriorityZero
            | Departure::PositionZero => return None,
        })
    }

    /// Its clause, and then its words.
    pub fn cited(&self, name: impl Fn(&Party) -> String) -> String {
        self.clause().map_or(String::new(), |clause| format!("{clause}: ")) + &self.words(name)
    }

    /// In whole sentences. A doubt says what else would explain it.
    pub fn words(&self, name: impl Fn(&Party) -> String) -> String {
        let what = format!("{} {}.", name(&self.radio), self.departure.words(&name));
        match self.level {
            Level::Doubt => format!("{what} {}.", self.departure.excuse()),
            Level::Oddity | Level::Fault => what,
        }
    }
}

impl Departure {
    fn words(&self, name: &impl Fn(&Party) -> String) -> String {
        match self {
            Self::WrongRuling(ruling) => wrong_ruling(ruling, &name(&ruling.requester)),
            Self::Capped { requester, asked, given } => {
                format!("counted {}'s priority {asked} as {given}", name(requester))
            }
            Self::QueuedWithoutSupport(requester) => format!(
                "queued {}, whose request had no F bit and should have been denied",
                name(requester)
            ),
            Self::WrongCause { requester, sent, due } => {
                let due = due.map_or("queued it, or given cause 7".into(), |due| {
                    format!("given cause {}", due.0)
                });
                format!("denied {} with cause {}, and should have {due}", name(requester), sent.0)
            }
            Self::EmptyQueueFull(requester) => {
                format!(
                    "denied {} with cause 7, a full queue, though nobody waited",
                    name(requester)
                )
            }
            Self::Unanswered(requester) => {
                format!("did not answer {}'s requests", name(requester))
            }
            Self::QueuedBehind { requester, ahead } => {
                format!(
                    "queued {} behind {}, whose priority is lower",
                    name(requester),
                    name(ahead)
                )
            }
            Self::ReleasesOverQueue(first) => {
                format!("released the floor, though {} waited for it", name(first))
            }
            Self::OutOfTurn { first, grantee } => format!(
                "handed the floor to {}, though {} was first in the queue",
                name(grantee),
                name(first)
            ),
            Self::TalksAfterGrant(grantee) => {
                format!("went on talking after granting the floor to {}", name(grantee))
            }
            Self::TalksAfterRelease => "went on talking after releasing the floor".into(),
            Self::TakenAs { sent, asked } => {
                format!("asked as {asked}, but its Floor Taken said {sent}")
            }
            Self::TakesOver(talker) => {
                format!("took the floor from {}, who had refused or queued it", name(talker))
            }
            Self::TalksUnasked => "talked without asking for the floor".into(),
            Self::AsksInBroadcast(talker) => {
                format!("asked for the floor during {}'s broadcast", name(talker))
            }
            Self::AsksBelowCall { sent, call } => {
                format!("asked as {sent} while the whole call was announced as {call}")
            }
            Self::BlankIndicator => "leaves the Floor Indicator empty in some messages".into(),
            Self::GranteeSsrcZero => "gives 0 as the SSRC in a Floor Granted".into(),
            Self::HandOverPriorityZero => "gives priority 0 when it hands the floor over".into(),
            Self::PositionZero => "tells the first waiter position 0, where others say 1".into(),
        }
    }

    fn excuse(&self) -> &'static str {
        match self {
            Self::WrongRuling(ruling)
                if matches!(ruling.verdict, Verdict::Denied { .. })
                    && by_the_standard(ruling.request, ruling.against.at_least()).1
                        == BY_PRIORITY =>
            {
                "It may cap that priority; --config gives the caps to judge by"
            }
            Self::QueuedBehind { .. } => "The standard may leave the order to the radio",
            Self::Capped { .. } => "The config has no such cap",
            Self::WrongCause { due: None, .. } => "Its queue may be turned off",
            Self::Unanswered(_) => "The requests may not have reached it",
            Self::TakesOver(_) => "The answers may not have reached it",
            Self::AsksInBroadcast(_) => "It may not have heard that this is a broadcast",
            Self::AsksBelowCall { .. } => "It may not have heard the announcement",
            _ => "A message that was not heard here would explain it",
        }
    }
}

fn wrong_ruling(Ruling { request, against, verdict, .. }: &Ruling, requester: &str) -> String {
    let own = against.priority.map_or(String::new(), |priority| format!(" {priority}"));
    let (did, but) = match verdict {
        Verdict::Preempts => ("gave way to", "does not pre-empt"),
        Verdict::Queued { .. } => ("queued", "pre-empts"),
        Verdict::Denied { .. } => ("denied", "pre-empts"),
    };
    let step = by_the_standard(*request, against.at_least()).1.trim_start_matches("7.2.1.2 ");
    format!(
        "{did} {requester}, though {} {} {but} its own {}{own} ({step})",
        request.call_type, request.priority, against.call_type
    )
}
