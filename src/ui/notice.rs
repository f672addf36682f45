//! The line at the foot of the screen that tells of the latest warning, or of its end.

use std::time::Duration;

use crate::floor::StateName;
use crate::radio::{Event, GroupCallChange};
use crate::time::{Time, ms};
use crate::wire::{Position, printable};

const SHOWN_FOR: Duration = ms(10_000);
const BRIEFLY: Duration = ms(1500);

#[derive(Debug)]
pub struct Notice {
    pub text: String,
    pub is_trouble: bool,
    pub until: Time,
    /// It is true only in this state of the floor.
    state: Option<StateName>,
}

impl Notice {
    pub fn trouble(now: Time, text: &str) -> Self {
        Self { text: printable(text), is_trouble: true, until: now + SHOWN_FOR, state: None }
    }

    pub fn is_ended_by(&self, event: &Event) -> bool {
        matches!(*event, Event::State { to, .. } if self.state.is_some_and(|state| state != to))
    }

    /// For when the history is not in view.
    pub fn of_text(now: Time, event: &Event) -> Option<Self> {
        let Event::Text { name, text, .. } = event else { return None };
        Some(Self { is_trouble: false, ..Self::trouble(now, &format!("{name} wrote: {text}")) })
    }

    pub fn of(now: Time, event: &Event) -> Option<Self> {
        let brief = |text| Self { text, is_trouble: false, until: now + BRIEFLY, state: None };
        match event {
            Event::Warning { message, .. } | Event::Error { message, .. } => {
                Some(Self::trouble(now, message))
            }
            Event::Notice { message, .. } => {
                Some(Self { is_trouble: false, ..Self::trouble(now, message) })
            }
            Event::GroupCall { reason: GroupCallChange::Lapsed, .. } => Some(Self::trouble(
                now,
                "the upgrade has lapsed, and the call is a normal one again",
            )),
            Event::GroupCall { reason: GroupCallChange::Merged, .. } => {
                Some(brief("two calls have merged into one".into()))
            }
            Event::Broadcast { .. } => {
                Some(brief("this is a broadcast: its listeners cannot ask".into()))
            }
            Event::Queued { position } if *position != Position::NOT_TOLD => {
                let notice = brief(format!("you are number {} in the queue", position.0));
                Some(Self { state: Some(StateName::Queued), ..notice })
            }
            _ => None,
        }
    }
}
