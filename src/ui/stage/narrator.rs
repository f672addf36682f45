//! A sentence for each thing that an observer sees.

use crate::floor::{Basis, Rule, Verdict};
use crate::observer::{CallSignal, Seen};
use crate::ui::theme::call_type_name;
use crate::wire::{Body, CallType, Party, Position, UserId};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Caption {
    pub text: String,
    /// It follows so closely on something that matters more that it must not take that one's place.
    pub is_minor: bool,
    pub is_preemption: bool,
}

impl Caption {
    pub fn new(text: String, is_minor: bool) -> Self {
        Self { text, is_minor, is_preemption: false }
    }
}

pub fn of_message(
    seen: &Seen,
    name: impl Fn(&Party) -> String,
    name_of: impl Fn(&UserId) -> String,
) -> Caption {
    let (message, who) = (&seen.message, name(&seen.from));
    let (whom, call_type) = (name_of(&message.user), call_type_name(message.indicator.call_type()));
    let clause = if let Some(Basis::Clause(clause)) = seen.basis { clause } else { "" };
    let (text, is_minor) = match (&message.body, clause) {
        _ if let Some(ruling) = &seen.ruling => (ruling.reason(name), seen.is_repeat),
        (Body::Request { priority }, _) => {
            (format!("{who} asks for the floor: {call_type}, priority {priority}"), seen.is_repeat)
        }
        (Body::Taken, "7.2.3.6.6") => {
            (format!("Nobody has objected, so {who} takes the floor"), false)
        }
        (Body::Taken, _) if seen.basis.is_none() => {
            (format!("{who} talks on, now as {call_type}"), false)
        }
        (Body::Taken, _) => (format!("{who} has the floor, and says so"), true),
        (Body::Granted(_), "7.2.3.2.2") => {
            (format!("{who} starts the call, and so has the floor"), false)
        }
        (Body::Granted(_), "7.2.3.5.6") => {
            (format!("{who} has finished, and hands the floor to {whom} from the queue"), false)
        }
        (Body::Granted(_), "7.2.3.5.16") => {
            (format!("Two were talking, and {who} gives way to {whom}"), false)
        }
        (Body::Granted(_), "7.2.3.7.7") => {
            (format!("The floor was not taken up, so {who} offers it to {whom}"), false)
        }
        (Body::Granted(_), _) => (format!("{who} grants the floor to {whom}"), seen.is_repeat),
        (Body::Release, "7.2.3.5.5") => {
            (format!("{who} lets go and nobody waits, so the floor is free"), false)
        }
        (Body::Release, "7.2.3.7.6") => ("The floor was not taken up, so it is free".into(), false),
        (Body::Release, "7.2.3.8.5") => (format!("{who} leaves the queue"), false),
        (Body::Release, "7.2.3.6.5") => (format!("{who} lets go before the floor is won"), false),
        (Body::Release, _) => {
            (format!("{who} does not want the floor"), seen.basis != Some(Basis::Rule(Rule::R6)))
        }
        (Body::Deny { .. }, _) => (format!("{who} denies {whom}"), seen.is_repeat),
        (Body::PositionRequest, "7.2.3.8.11") => {
            (format!("{who} asks for its place in the queue"), false)
        }
        (Body::PositionRequest, _) => {
            (format!("{who} hears a second talker, and asks for its rank"), false)
        }
        (Body::PositionInfo(info), _) if info.position == Position::NOT_QUEUED => {
            (format!("{who} tells {} that it is not queued", name_of(&info.queued_user)), true)
        }
        (Body::PositionInfo(info), _) => {
            (format!("{who} tells {} its place", name_of(&info.queued_user)), true)
        }
    };
    let text = match seen.basis {
        Some(Basis::Rule(rule)) => {
            format!("{text}. By recovery rule {rule}, a radio {}.", rule.deed())
        }
        Some(clause) => format!("{text} ({clause})."),
        None => text + ".",
    };
    let is_preemption = seen.ruling.as_ref().is_some_and(|it| it.verdict == Verdict::Preempts);
    Caption { text, is_minor, is_preemption }
}

/// Gives the message's name and its call type too.
pub fn of_call(signal: &CallSignal, who: &str) -> (&'static str, CallType, Caption) {
    let (name, call_type, what) = match *signal {
        CallSignal::Announcement(CallType::Normal, _) => {
            ("Announcement", CallType::Normal, "announces a call".into())
        }
        CallSignal::Announcement(call_type, _) | CallSignal::Accept(call_type, _) => (
            "Announcement",
            call_type,
            format!("makes the whole call {}", call_type_name(call_type)),
        ),
        CallSignal::End(_) => {
            ("End of the upgrade", CallType::Normal, "makes the call normal again".into())
        }
        CallSignal::Broadcast(_) => ("Broadcast", CallType::Normal, "starts a broadcast".into()),
        CallSignal::BroadcastEnd(_) => {
            ("Broadcast End", CallType::Normal, "ends the broadcast".into())
        }
        CallSignal::Alert(_) => {
            ("Alert", CallType::Emergency, "declares an emergency, and alerts every radio".into())
        }
        CallSignal::AlertEnd(_) => ("Alert Cancel", CallType::Normal, "ends the emergency".into()),
        CallSignal::Probe => ("Probe", CallType::Normal, "asks whether there is a call".to_owned()),
    };
    (name, call_type, Caption::new(format!("{who} {what} (TS 24.379)."), false))
}
