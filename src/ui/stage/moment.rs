//! How the channel stood at one row of the chart. It is kept, so that the viewer can go back to it.

use std::time::Duration;

use crate::floor::Rank;
use crate::observer::Held;
use crate::time::{Time, ms};
use crate::wire::CallType;

/// A radio's place in the order that they came.
pub type Lane = usize;

/// Long enough to be read, though the radio has moved on at once.
const MARK_SHOWN: Duration = ms(3000);
const ASKING_SHOWN: Duration = ms(600);

#[derive(Debug, Clone, PartialEq)]
pub struct Talker {
    pub lane: Lane,
    pub held: Held,
    pub ends_by: Time,
    pub limit: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Asking,
    CutOff,
    Denied,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Moment {
    pub talkers: Vec<Talker>,
    /// The next first.
    pub queue: Vec<(Lane, Rank)>,
    /// Who may take the floor, and until when.
    pub offered: Option<(Lane, Time)>,
    /// What last befell a radio, and when.
    pub marks: Vec<(Lane, Mark, Time)>,
    /// The rank of each radio's last request.
    pub ranks: Vec<(Lane, Rank)>,
    pub alerts: Vec<Lane>,
    /// The type of an announced call, and who set it.
    pub call: Option<(CallType, Lane)>,
}

impl Moment {
    pub fn talker(&self, lane: Lane) -> Option<&Talker> {
        self.talkers.iter().find(|talker| talker.lane == lane)
    }

    pub fn place(&self, lane: Lane) -> Option<usize> {
        Some(self.queue.iter().position(|&(waiter, _)| waiter == lane)? + 1)
    }

    pub fn mark(&self, lane: Lane, now: Time) -> Option<Mark> {
        let &(_, mark, at) = self.marks.iter().find(|(marked, ..)| *marked == lane)?;
        (now - at < if mark == Mark::Asking { ASKING_SHOWN } else { MARK_SHOWN }).then_some(mark)
    }

    pub fn rank(&self, lane: Lane) -> Option<Rank> {
        self.ranks.iter().find(|(asker, _)| *asker == lane).map(|&(_, rank)| rank)
    }

    /// In an emergency call every claim says so, but only the one who made it that has the emergency.
    pub fn has_emergency(&self, lane: Lane, now: Time) -> bool {
        let is_claiming = self.place(lane).is_some() || self.mark(lane, now) == Some(Mark::Asking);
        let asked = self.rank(lane).filter(|_| is_claiming).map(|rank| rank.call_type);
        let claimed = self.talker(lane).map(|talker| talker.held.call_type).or(asked);
        self.alerts.contains(&lane)
            || match self.call {
                Some((CallType::Emergency, set_by)) => set_by == lane,
                _ => claimed == Some(CallType::Emergency),
            }
    }

    pub(super) fn set_mark(&mut self, lane: Lane, mark: Option<Mark>, now: Time) {
        self.marks.retain(|&(marked, _, at)| marked != lane && now - at < MARK_SHOWN);
        self.marks.extend(mark.map(|mark| (lane, mark, now)));
    }
}
