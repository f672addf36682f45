//! Why a participant does what it does: a clause of the standard, or a recovery rule.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The authority for a change of state.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// The number of a clause of TS 24.380.
    Clause(&'static str),
    /// One of talkburst's recovery rules.
    Rule(Rule),
}

impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clause(number) => f.write_str(number),
            Self::Rule(rule) => rule.fmt(f),
        }
    }
}

/// A recovery rule. `docs/protocol.md` gives each in full.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rule {
    /// Call type counts before priority wherever claims are ranked.
    R1,
    /// A listener follows a new talker once the old one is quiet.
    R2,
    /// A finished talker's late media changes no state.
    R3,
    /// Floor Release and Floor Taken are repeated.
    R4,
    /// Two talkers settle their conflict at once.
    R5,
    /// An unwanted grant is declined.
    R6,
    /// Requests are ruled on during a hand-over.
    R7,
    /// Waiters and the queue are kept in step.
    R8,
    /// A floor that was just heard in use is not taken.
    R9,
    /// The user who upgrades a call is not left waiting behind those who only share its type.
    R10,
    /// A more urgent call that the talker does not answer takes the floor.
    R11,
}

impl Rule {
    /// What a radio does by it, for someone who has not read the manual.
    pub(crate) fn deed(self) -> &'static str {
        match self {
            Self::R1 => "puts the more urgent call first",
            Self::R2 => "follows the new talker at once",
            Self::R3 => "only plays a voice that comes late",
            Self::R4 => "says it again, in case it was lost",
            Self::R5 => "settles double talk at once",
            Self::R6 => "passes an unwanted turn on",
            Self::R7 => "goes on ruling in a hand-over",
            Self::R8 => "keeps the queue in step",
            Self::R9 => "waits, as the floor was just used",
            Self::R10 => "gives way to the upgrader",
            Self::R11 => "takes the floor from a deaf talker",
        }
    }
}

serde_plain::derive_display_from_serialize!(Rule);
