//! Captions for what the viewer causes, from the radios' own rulings.

use crate::floor::{Rank, Verdict};
use crate::radio::{Command, Effect, Event, GroupCallChange as Change, GroupCallStatus};
use crate::sim::Happening;
use crate::ui::theme::call_type_name;
use crate::wire::{CallType, Cause};

#[derive(Debug, Default)]
pub struct Narrator {
    /// The user whose command has yet to be ruled on. A waiter's repeats are no news.
    asker: Option<usize>,
    /// Recovery rule R10 makes the next ruling.
    is_by_r10: bool,
}

impl Narrator {
    pub fn caption(&mut self, happening: Happening, names: &[&str]) -> Option<String> {
        match happening {
            Happening::Command(user, command) => {
                self.asker = Some(user);
                of_command(names[user], command)
            }
            Happening::Effect(_, Effect::Event(Event::Recovery { rule })) => {
                self.is_by_r10 = *rule == crate::floor::Rule::R10;
                None
            }
            Happening::Effect(
                user,
                Effect::Event(Event::Ruling { from, request, against, verdict }),
            ) => {
                let (asker, talker) = (from.user.as_str(), names[user]);
                let is_by_r10 = std::mem::take(&mut self.is_by_r10);
                self.asker.take_if(|&mut user| names[user] == asker)?;
                Some(if is_by_r10 {
                    format!(
                        "{asker} upgraded the call, so {talker} gives way. That is recovery rule R10."
                    )
                } else {
                    of_ruling((asker, *request), (talker, *against), *verdict)
                })
            }
            Happening::Effect(user, Effect::Event(event)) => of_event(names[user], event),
            _ => None,
        }
    }
}

fn of_command(name: &str, command: &Command) -> Option<String> {
    Some(match command {
        Command::Priority(priority) => format!("{name} will ask with priority {priority}."),
        Command::CallType(call_type) => {
            format!("{name}'s call type is now {}.", call_type_name(*call_type))
        }
        Command::Alert(true) => {
            format!("{name} declares an emergency, and every radio is alerted.")
        }
        Command::Alert(false) => format!("{name} ends the emergency."),
        _ => return None,
    })
}

fn of_ruling(
    (asker, request): (&str, Rank),
    (talker, held): (&str, Rank),
    verdict: Verdict,
) -> String {
    let kind = |rank: Rank| match rank.call_type {
        CallType::Emergency => "emergency".to_owned(),
        other => format!("{} call", call_type_name(other).to_lowercase()),
    };
    let is_by_priority = request.call_type.urgency() == held.call_type.urgency()
        && !matches!(held.call_type, CallType::Emergency | CallType::Broadcast);
    let (theirs, ours) = if is_by_priority {
        (format!("priority {}", request.priority), held.priority.to_string())
    } else {
        (kind(request), kind(held))
    };
    let loses = format!("{asker}'s {theirs} does not beat {talker}'s {ours}");
    match verdict {
        Verdict::Preempts => format!(
            "{asker}'s {theirs} beats {talker}'s {ours}, so {talker} is cut off (7.2.3.5.7)."
        ),
        Verdict::Queued { position } => {
            format!("{loses}, so {asker} is number {} in the queue (7.2.3.5.4).", position.0)
        }
        Verdict::Denied { .. } => {
            format!("{loses}, and the queue has no room: denied (7.2.3.5.4).")
        }
    }
}

fn of_event(name: &str, event: &Event) -> Option<String> {
    Some(match event {
        Event::State { basis, .. } => {
            let what = match basis.as_str() {
                "7.2.3.2.2" => "starts the call, and so has the floor",
                "7.2.3.5.5" => "lets go and nobody waits, so the floor is free",
                "7.2.3.5.6" => "lets go, and grants the floor to the first in the queue",
                "7.2.3.5.10" | "7.2.3.5.11" => "has talked for too long, and is cut off",
                "7.2.3.6.5" => "lets go before the floor is won",
                "7.2.3.6.6" => "asks, nobody objects, and so takes the floor",
                "7.2.3.8.5" => "leaves the queue",
                "7.2.3.8.7" => "did not press in time, and loses the turn",
                "7.2.3.8.8" => "was first in the queue, and now has the floor",
                _ => return None,
            };
            format!("{name} {what} ({basis}).")
        }
        Event::Offered => {
            format!("{name} is offered the floor, and must press before T233 runs out (7.2.3.8.6).")
        }
        Event::Denied { cause: Cause::RECEIVE_ONLY, .. } => {
            format!("{name} is a listener of a broadcast, and may not ask (7.2.3.2.9).")
        }
        Event::GroupCall {
            status: GroupCallStatus::Active,
            call_type,
            user,
            reason: Change::Upgraded | Change::Downgraded,
        } => {
            format!(
                "{user} makes the whole call {} (TS 24.379 10.2.3).",
                call_type_name(*call_type)
            )
        }
        _ => return None,
    })
}
