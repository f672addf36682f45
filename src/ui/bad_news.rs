//! Bad news that stays on the screen for a moment.

use std::time::Duration;

use super::text::{NAME_WIDTH, clip};
use crate::Time;
use crate::floor::StateName;
use crate::radio::{Ending, Event};
use crate::time::ms;

const SHOWN_FOR: Duration = ms(4000);
const AFTER_RELEASE: Duration = ms(3000);

/// A refusal or a cut-off. The state moves on at once, but the user needs time to read why.
#[derive(Debug, Clone)]
pub struct BadNews {
    pub word: &'static str,
    pub reason: String,
    pub until: Time,
    /// PTT is still down, and does nothing until it has been let go.
    pub awaits_release: bool,
}

impl BadNews {
    pub fn track(current: &mut Option<Self>, now: Time, event: &Event) {
        let (word, reason) = match event {
            Event::Denied { reason, .. } => ("DENIED", reason.clone()),
            Event::Preempted { reason, .. } => ("CUT OFF", reason.clone()),
            Event::Call { name, reason: Some(reason), .. } => {
                ("CALL ENDED", why_ended(&clip(name, NAME_WIDTH), *reason))
            }
            Event::TimeUp => ("TIME UP", "You reached the talk limit".into()),
            Event::Call { .. }
            | Event::State { to: StateName::PendingRequest | StateName::HasPermission, .. } => {
                *current = None;
                return;
            }
            _ => return,
        };
        let awaits_release = *event == Event::TimeUp;
        *current = Some(Self { word, reason, until: now + SHOWN_FOR, awaits_release });
    }

    /// It stays for as long as the user goes on holding PTT in vain.
    pub fn follow_key(&mut self, now: Time, is_down: bool) {
        if self.awaits_release {
            self.until = now + if is_down { SHOWN_FOR } else { AFTER_RELEASE };
            self.awaits_release = is_down;
        }
    }
}

fn why_ended(name: &str, reason: Ending) -> String {
    match reason {
        Ending::HungUp => format!("The call with {name} is over"),
        Ending::Declined => format!("The call with {name} was declined"),
        Ending::Busy => format!("{name} is in another call"),
        Ending::NoAnswer => format!("{name} did not answer"),
        Ending::Missed => format!("You missed a call from {name}"),
        Ending::Lost => format!("The radio of {name} does not respond"),
        Ending::Idle => format!("Neither you nor {name} spoke for too long"),
        Ending::Failed => format!("The radio of {name} cannot take this call"),
    }
}
