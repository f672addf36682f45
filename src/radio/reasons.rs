//! Why the floor went to someone else, in words.

use super::{Holder, Radio};
use crate::floor::{Claim, Rank};
use crate::wire::{CallType, Cause, Priority};

impl Holder {
    /// Why a request of rank `ours` does not displace it.
    pub(crate) fn contrast(&self, ours: Rank) -> String {
        contrast(&self.name, self.call_type, self.priority, ours)
    }
}

fn contrast(name: &str, call_type: CallType, priority: Option<Priority>, ours: Rank) -> String {
    match priority {
        _ if call_type == CallType::Emergency => format!("{name} has an emergency"),
        _ if call_type.urgency() > ours.call_type.urgency() => {
            format!("{name} is calling in imminent peril")
        }
        Some(theirs) if theirs > ours.priority => {
            format!("{name} has priority {theirs}, yours is {}", ours.priority)
        }
        Some(theirs)
            if theirs == ours.priority && call_type.urgency() == ours.call_type.urgency() =>
        {
            format!("{name} was first, and you both have priority {theirs}")
        }
        _ => format!("{name} has the floor"),
    }
}

impl Radio {
    pub(super) fn why_denied(&self, cause: Cause) -> String {
        let holder = self.holder();
        let name = holder.as_ref().map_or("Someone", |holder| &holder.name);
        let obstacle = match &holder {
            Some(holder) => holder.contrast(self.floor.rank()),
            None => "Someone else has the floor".to_owned(),
        };
        match cause {
            Cause::RECEIVE_ONLY => format!("{name} is broadcasting, and listeners cannot ask"),
            Cause::QUEUE_FULL => format!("The queue is full. {obstacle}"),
            Cause::FLOOR_TAKEN => obstacle,
            Cause(other) => format!("{name} refused with cause {other}"),
        }
    }

    pub(super) fn why_cut_off(&self, by: &Claim) -> String {
        let name = self.name_of(by.party.ssrc, Some(&by.party.user));
        let rank = by.rank();
        if rank.preempts(self.floor.rank()) {
            contrast(&name, rank.call_type, Some(rank.priority), self.floor.rank())
        } else {
            format!("{name} was talking at the same time, and won the tie")
        }
    }
}
