//! A simulation's story, a line for each thing that happened.

use serde::Serialize;

use crate::Time;
use crate::floor::Rule;
use crate::radio::{Direction, Effect, Event};
use crate::sim::Happening;
use crate::time::millis;
use crate::wire::printable;

#[derive(Serialize)]
pub struct Entry<'a> {
    pub time_ms: f64,
    pub user: Option<&'a str>,
    pub text: String,
}

impl<'a> Entry<'a> {
    pub fn of(at: Time, happening: Happening, names: &[&'a str]) -> Option<Self> {
        let (user, text) = match happening {
            Happening::Command(user, command) => (Some(user), format!("> {command}")),
            Happening::Crash(user) => (Some(user), "crashes".into()),
            Happening::Partition(sides) if sides.iter().any(|&side| side != sides[0]) => {
                (None, "the network splits".into())
            }
            Happening::Partition(_) => (None, "the network is whole".into()),
            Happening::Caption(caption) => (None, format!("# {caption}")),
            Happening::Check(check) => (None, check.to_string()),
            Happening::Effect(user, Effect::Event(event)) => (Some(user), describe(event)?),
            Happening::Effect(..) => return None,
        };
        Some(Self { time_ms: millis(at.elapsed()), user: user.map(|user| names[user]), text })
    }
}

/// The events that tell the story. What every listener does alike is left out.
fn describe(event: &Event) -> Option<String> {
    Some(match event {
        Event::Floor { direction: Direction::Sent, message, basis, .. } => {
            let claim = message.claimed_call_type().map_or(String::new(), |it| format!(", {it}"));
            let basis = basis.as_ref().map_or(String::new(), |basis| format!("  [{basis}]"));
            format!(
                "sends {}{}{claim}{basis}",
                message.body.name(),
                message.details(ToString::to_string)
            )
        }
        Event::Sending { active: true, private: true, .. } => "talks in private".into(),
        Event::Sending { active: true, call_type, .. } => format!("talks ({call_type})"),
        Event::GroupCall { status, call_type, user, reason } => {
            format!("group call {status}, {call_type} by {user}: {reason}")
        }
        Event::Call { name, status, emergency: true, reason: None, .. } => {
            format!("emergency call with {name}: {status}")
        }
        Event::Call { name, status, reason: None, .. } => format!("call with {name}: {status}"),
        Event::Call { name, status, reason: Some(reason), .. } => {
            format!("call with {name}: {status}, {reason}")
        }
        Event::Alert { user, lost: true, .. } => {
            format!("knows that the alert of {user} has lost its sender")
        }
        Event::Alert { user, active: true, .. } => {
            format!("knows that the alert of {user} is raised")
        }
        Event::Alert { user, .. } => format!("knows that the alert of {user} is over"),
        Event::AlertTaken { user, by, .. } => {
            format!("knows that {by} has taken the alert of {user}")
        }
        Event::Text { user, text, .. } => format!("reads from {user}: {}", printable(text)),
        Event::TextReceipt { user, delivered: false, .. } => {
            format!("has missed {user} with a text")
        }
        Event::Warning { message, .. } | Event::Error { message, .. } => {
            format!("is told: {message}")
        }
        Event::Sending { active: false, .. } => "stops".into(),
        Event::Queued { position } => format!("is queued at {}", position.0),
        Event::Offered => "is offered the floor".into(),
        Event::Denied { reason, .. } => format!("is denied: {reason}"),
        Event::Preempted { reason, .. } => format!("is cut off: {reason}"),
        Event::TimeUp => "reaches the talk limit".into(),
        Event::Range { in_range: false, .. } => "is out of range".into(),
        Event::Range { .. } => "is back in range".into(),
        Event::CaughtUp { user: Some(user), seconds, .. } => {
            format!("catches up with {seconds:.1} s of {user}")
        }
        // Every burst has its repeats, so R4 would bury the rest.
        Event::Recovery { rule } if *rule != Rule::R4 => format!("applies recovery rule {rule}"),
        _ => return None,
    })
}
