//! A floor message in words, for the screen and for reports.

use super::{Body, Cause, FloorMessage, Position};
use crate::wire::{CallType, UserId};

impl Body {
    /// A message's short name, and the standard's.
    pub(crate) fn names(&self) -> (&'static str, &'static str) {
        match self {
            Self::Request { .. } => ("Request", "Floor Request"),
            Self::Granted(_) => ("Granted", "Floor Granted"),
            Self::Taken => ("Taken", "Floor Taken"),
            Self::Deny { .. } => ("Deny", "Floor Deny"),
            Self::Release => ("Release", "Floor Release"),
            Self::PositionRequest => ("Position?", "Floor Queue Position Request"),
            Self::PositionInfo(_) => ("Position", "Floor Queue Position Info"),
        }
    }
}

impl FloorMessage {
    /// The call type of the claim that a message makes or grants, unless it is normal.
    pub(crate) fn claimed_call_type(&self) -> Option<CallType> {
        let is_a_claim = matches!(self.body, Body::Request { .. } | Body::Granted(_) | Body::Taken);
        Some(self.indicator.call_type())
            .filter(|&call_type| is_a_claim && call_type != CallType::Normal)
    }

    /// The fields that matter, each after a space.
    pub(crate) fn details(&self, name: impl Fn(&UserId) -> String) -> String {
        match &self.body {
            Body::Request { priority } => format!(" p{priority}"),
            Body::Granted(grant) if grant.queue.is_empty() => format!(" to {}", name(&self.user)),
            Body::Granted(grant) => {
                format!(" to {}, {} waiting", name(&self.user), grant.queue.len())
            }
            Body::Deny { cause: Cause::QUEUE_FULL } => {
                format!(" to {}: queue full", name(&self.user))
            }
            Body::Deny { cause: Cause::FLOOR_TAKEN } => {
                format!(" to {}: floor taken", name(&self.user))
            }
            Body::Deny { cause } => format!(" to {}: cause {}", name(&self.user), cause.0),
            Body::PositionInfo(info) if info.position == Position::NOT_QUEUED => {
                format!(" none for {}, p{}", name(&info.queued_user), info.priority)
            }
            Body::PositionInfo(info) => {
                format!(" #{} for {}", info.position.0, name(&info.queued_user))
            }
            Body::Taken | Body::Release | Body::PositionRequest => String::new(),
        }
    }
}
