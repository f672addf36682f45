//! Why the floor went to someone else, in words.

use super::snapshot::Holder;
use crate::floor::Rank;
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
        _ if call_type == CallType::Broadcast && !ours.call_type.is_urgent() => {
            format!("{name} is broadcasting")
        }
        _ if call_type.urgency() > ours.call_type.urgency() => {
            format!("{name} is calling in imminent peril")
        }
        _ if call_type.urgency() < ours.call_type.urgency() => {
            format!("{name}'s radio weighs your call as normal")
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

pub fn why_denied(cause: Cause, holder: Option<&Holder>, ours: Rank) -> String {
    let name = holder.map_or("Someone", |holder| &holder.name);
    let obstacle =
        holder.map_or("Someone else has the floor".into(), |holder| holder.contrast(ours));
    match cause {
        Cause::RECEIVE_ONLY => format!("{name} is broadcasting, and listeners cannot ask"),
        Cause::QUEUE_FULL => format!("The queue is full. {obstacle}"),
        Cause::FLOOR_TAKEN => obstacle,
        Cause(other) => format!("{name} refused with cause {other}"),
    }
}

pub fn why_cut_off(name: &str, theirs: Rank, ours: Rank, is_upgrader: bool) -> String {
    if theirs.preempts(ours) {
        // That it broadcasts is not why it won.
        let call_type =
            if theirs.call_type.is_urgent() { theirs.call_type } else { CallType::Normal };
        contrast(name, call_type, Some(theirs.priority), ours)
    } else if is_upgrader {
        format!("{name} has upgraded the call")
    } else {
        format!("{name} was talking at the same time, and won the tie")
    }
}
