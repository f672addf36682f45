//! The floor state in plain words.

use std::time::Duration;

use ratatui::style::Style;

use super::theme::{self, call_type_name, clip, minutes_and_seconds};
use crate::Time;
use crate::floor::{StateName, Timer};
use crate::radio::{CallStatus, Ending, Event, Holder, Replay, Snapshot};
use crate::time::ms;
use crate::wire::{CallType, Position};

const SETBACK_SHOWN: Duration = ms(4000);
const NAME_WIDTH: usize = 20;

/// A refusal or a cut-off. The state moves on at once, but the user needs time to read why.
#[derive(Debug, Clone)]
pub struct Setback {
    word: &'static str,
    reason: String,
    until: Time,
}

impl Setback {
    pub fn track(current: &mut Option<Self>, now: Time, event: &Event) {
        let (word, reason) = match event {
            Event::Denied { reason, .. } => ("DENIED", reason.clone()),
            Event::Preempted { reason, .. } => ("CUT OFF", reason.clone()),
            Event::Call { name, reason: Some(reason), .. } => {
                ("CALL ENDED", why_ended(&clip(name, NAME_WIDTH), *reason))
            }
            Event::Call { .. } => return *current = None,
            Event::TimeUp => ("TIME UP", "You reached the talk limit".into()),
            Event::State { to: StateName::PendingRequest | StateName::HasPermission, .. } => {
                return *current = None;
            }
            _ => return,
        };
        *current = Some(Self { word, reason, until: now + SETBACK_SHOWN });
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Countdown {
    pub label: &'static str,
    pub left: Duration,
    pub share: f32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Headline {
    pub word: String,
    pub style: Style,
    /// The most important first.
    pub lines: Vec<String>,
    pub countdown: Option<Countdown>,
    /// Someone else's emergency, which takes over the screen.
    pub is_alarm: bool,
}

impl Headline {
    /// `verb` is how the user works the spacebar: "Hold" or "Tap".
    pub fn of(radio: &Snapshot, setback: Option<&Setback>, verb: &str, now: Time) -> Self {
        let setback = setback.filter(|setback| now < setback.until);
        let own = Self::own(radio, setback, verb, now);
        match &radio.holder {
            Some(holder) if holder.call_type == CallType::Emergency && !radio.offered => {
                let standing = match (radio.position, setback) {
                    (Some(position), _) => {
                        Some(format!("You are {} in the queue", place(position)))
                    }
                    (None, Some(setback)) => Some(format!("{}: {}", setback.word, setback.reason)),
                    (None, None) => None,
                };
                let lines = [Some(talking(holder, now)), standing].into_iter().flatten().collect();
                Self {
                    word: "EMERGENCY".into(),
                    style: theme::ALARM,
                    lines,
                    countdown: None,
                    is_alarm: true,
                }
            }
            _ => own,
        }
    }

    fn own(radio: &Snapshot, setback: Option<&Setback>, verb: &str, now: Time) -> Self {
        let talker = radio.holder.as_ref().map(|holder| talking(holder, now));
        let new = |word: &str, style, lines: [Option<String>; 2]| Self {
            word: word.into(),
            style,
            lines: lines.into_iter().flatten().collect(),
            countdown: None,
            is_alarm: false,
        };
        match radio.state {
            _ if let Some(call) = radio
                .call
                .as_ref()
                .filter(|call| call.status != CallStatus::Connected && radio.sending.is_none()) =>
            {
                let name = clip(&call.name, NAME_WIDTH);
                let (word, what, keys) = match call.status {
                    CallStatus::Ringing => (
                        "RINGING",
                        format!("{name} is calling you in private"),
                        "a answers, x declines",
                    ),
                    _ => ("CALLING", format!("Calling {name} in private"), "x hangs up"),
                };
                new(word, theme::INVITED, [Some(what), Some(keys.into())])
            }
            _ if radio.offered => Self {
                countdown: offer(radio, now),
                ..new(
                    "YOUR TURN",
                    theme::INVITED,
                    [Some(format!("{verb} SPACE to talk, or ESC to pass")), None],
                )
            },
            StateName::HasPermission => {
                let style = if radio.rank.call_type == CallType::Emergency {
                    theme::ALARM
                } else {
                    theme::ON_AIR
                };
                let on_air = match private(radio) {
                    Some(name) => format!("Only {name} hears you"),
                    None => format!("You are on the air{}", unless_normal(radio.rank.call_type)),
                };
                Self {
                    countdown: talk_limit(radio, now),
                    ..new("TALKING", style, [Some(on_air), audience(radio)])
                }
            }
            StateName::PendingRequest => {
                new("ASKING", theme::WAITING, [Some("Asking for the floor".into()), talker])
            }
            StateName::Queued => {
                let why = radio.holder.as_ref().map(|holder| holder.contrast(radio.rank));
                let word = format!("QUEUED {}", radio.position.map(place).unwrap_or_default());
                new(word.trim_end_matches("somewhere").trim_end(), theme::WAITING, [talker, why])
            }
            _ if let Some(setback) = setback => {
                new(setback.word, theme::REFUSED, [Some(setback.reason.clone()), talker])
            }
            StateName::PendingGranted => new("HANDING OVER", theme::LISTENING, [talker, None]),
            StateName::HasNoPermission => {
                let is_broadcast = radio
                    .holder
                    .as_ref()
                    .is_some_and(|holder| holder.call_type == CallType::Broadcast);
                let hint = (!is_broadcast).then(|| format!("{verb} SPACE to ask for the floor"));
                new("LISTENING", theme::LISTENING, [talker, hint])
            }
            _ if let Some(Replay { name, bursts_ago: ago }) = &radio.replaying => {
                let which =
                    if *ago == 1 { "the last burst".into() } else { format!("{ago} bursts ago") };
                new(
                    "REPLAY",
                    theme::LISTENING,
                    [Some(format!("{} · {which}", clip(name, NAME_WIDTH))), None],
                )
            }
            _ if let Some(name) = private(radio) => new(
                "PRIVATE",
                Style::new(),
                [Some(format!("{verb} SPACE to talk to {name}")), Some("x hangs up".into())],
            ),
            _ if let Some(alert) = radio.alerts.first() => {
                let who = format!("{} has an emergency", clip(&alert.name, NAME_WIDTH));
                new(
                    "ALERT",
                    theme::ALARM,
                    [Some(who), Some(format!("The floor is free. {verb} SPACE to talk"))],
                )
            }
            StateName::Silence | StateName::StartStop => {
                let alone = (radio.peer_count == 0)
                    .then(|| "But nobody else is heard on this channel".into());
                new("FREE", Style::new(), [Some(format!("{verb} SPACE to talk")), alone])
            }
        }
    }
}

/// The other side of a connected call.
fn private(radio: &Snapshot) -> Option<String> {
    let call = radio.call.as_ref().filter(|call| call.status == CallStatus::Connected)?;
    Some(clip(&call.name, NAME_WIDTH))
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

fn place(position: Position) -> String {
    if position == Position::NOT_TOLD { "somewhere".into() } else { format!("#{}", position.0) }
}

fn unless_normal(call_type: CallType) -> String {
    if call_type == CallType::Normal {
        String::new()
    } else {
        format!(" · {}", call_type_name(call_type))
    }
}

fn talking(holder: &Holder, now: Time) -> String {
    let (name, call_type) = (clip(&holder.name, NAME_WIDTH), unless_normal(holder.call_type));
    match holder.since {
        Some(since) => {
            format!("{name} is talking{call_type} · {}", minutes_and_seconds(now - since))
        }
        None => format!("The floor is passing to {name}{call_type}"),
    }
}

fn audience(radio: &Snapshot) -> Option<String> {
    let waiting = radio.peers.iter().filter(|peer| peer.position.is_some());
    let waiting: Vec<_> = waiting.map(|peer| clip(&peer.name, NAME_WIDTH)).collect();
    match radio.peer_count {
        0 => Some("But nobody else is heard on this channel".into()),
        _ if waiting.is_empty() => None,
        _ => Some(format!("Waiting: {}", waiting.join(", "))),
    }
}

fn offer(radio: &Snapshot, now: Time) -> Option<Countdown> {
    let t233 = radio.timers.iter().find(|running| running.timer == Timer::T233)?;
    let left = t233.deadline - now;
    Some(Countdown { label: "to accept", left, share: left.div_duration_f32(t233.length) })
}

fn talk_limit(radio: &Snapshot, now: Time) -> Option<Countdown> {
    let (began, limit) = (radio.sending?, radio.talk_limit?);
    let is_warned = radio.timers.iter().any(|running| running.timer == Timer::T207);
    let label = if is_warned { "FINISH NOW" } else { "left" };
    Some(Countdown {
        label,
        left: limit - now,
        share: (limit - now).div_duration_f32(limit - began),
    })
}
