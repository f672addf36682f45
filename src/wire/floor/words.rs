//! A floor message in words, for the screen and for reports.

use super::{Body, Cause, FloorMessage, Position};
use crate::wire::{CallType, UserId, printable};

impl Body {
    /// The standard's name for the message.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Request { .. } => "Floor Request",
            Self::Granted(_) => "Floor Granted",
            Self::Taken => "Floor Taken",
            Self::Deny { .. } => "Floor Deny",
            Self::Release => "Floor Release",
            Self::PositionRequest => "Floor Queue Position Request",
            Self::PositionInfo(_) => "Floor Queue Position Info",
        }
    }

    pub(crate) fn short_name(&self) -> &'static str {
        match self {
            Self::PositionRequest => "Position?",
            Self::PositionInfo(_) => "Position",
            other => other.name().trim_start_matches("Floor "),
        }
    }
}

impl FloorMessage {
    pub(crate) fn is_claim(&self) -> bool {
        matches!(self.body, Body::Request { .. } | Body::Granted(_) | Body::Taken)
    }

    /// The call type of the claim that a message makes or grants, unless it is normal.
    pub(crate) fn claimed_call_type(&self) -> Option<CallType> {
        Some(self.indicator.call_type())
            .filter(|&call_type| self.is_claim() && call_type != CallType::Normal)
    }

    /// The fields that matter, each after a space.
    pub(crate) fn details(&self, name: impl Fn(&UserId) -> String) -> String {
        match &self.body {
            Body::Request { priority } => format!(" p{priority}"),
            Body::Granted(grant) if grant.queue.is_empty() => format!(" to {}", name(&self.user)),
            Body::Granted(grant) => {
                format!(" to {}, {} waiting", name(&self.user), grant.queue.len())
            }
            Body::Deny { cause } if let Some(phrase) = &self.phrase => {
                format!(" to {}: cause {}, \"{}\"", name(&self.user), cause.0, printable(phrase))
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
