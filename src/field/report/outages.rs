//! The times for which two radios were out of each other's reach.

use super::stamp::Stamp;
use crate::wire::UserId;

/// What shows an outage, the most exact first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    /// To about a second.
    Probes,
    /// Reports are seconds apart, so it may have been shorter.
    Roster,
    /// It may have been longer, in the silence around.
    Speech,
}

#[derive(Debug, Clone)]
pub struct Outage {
    pub from: Stamp,
    pub to: Stamp,
    /// Less than from `from` to `to`, if it lies somewhere in a burst.
    pub length_ms: f64,
    pub has_ended: bool,
    /// Whose log shows it, and whom that radio lost.
    pub user: UserId,
    pub other: UserId,
    pub sign: Sign,
}

impl Outage {
    pub fn is_between(&self, one: &UserId, other: &UserId) -> bool {
        [(one, other), (other, one)].contains(&(&self.user, &self.other))
    }

    pub fn overlaps(&self, from: Stamp, to: Stamp) -> bool {
        self.from <= to && from <= self.to
    }
}
