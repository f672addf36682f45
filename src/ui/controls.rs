//! What a key's action asks of the client, given the client's latest status.

use std::time::Duration;

use super::keys::{self, Action};
use super::overlay::{ChannelList, Overlay, Picker, Prompt};
use crate::client::{Request, Status};
use crate::fault::Fault;
use crate::radio::{CallStatus, Calls, Command, GroupCallStatus, Snapshot};
use crate::time::{Time, ms};
use crate::wire::{CallType, Priority};

/// For this long a status may not yet show what was set, so the next step does not start from it.
const STATUS_LAG: Duration = ms(500);

pub enum Reaction {
    Ask(Request),
    /// What the user may have wanted is not to be had, for this reason.
    AskInstead(Command, Fault),
    Open(Overlay),
    Refuse(&'static str),
}

#[derive(Debug, Default)]
pub struct Controls {
    /// The priority or volume that was last asked for, and when.
    last_set: Option<(Command, Time)>,
}

impl Controls {
    /// None for the actions that concern the screen alone.
    pub fn react(
        &mut self,
        now: Time,
        action: Action,
        status: &Status,
        has_marks: bool,
    ) -> Option<Reaction> {
        let radio = &status.radio;
        self.last_set.take_if(|(_, at)| now - *at >= STATUS_LAG);
        let just_set = self.last_set.as_ref().map(|(command, _)| command);
        let is_in_emergency =
            radio.asked.call_type == CallType::Emergency || radio.acknowledged.is_some();
        let open = |overlay| Some(Reaction::Open(overlay));
        let command = match action {
            Action::Talk => Command::Toggle,
            Action::Cancel => Command::Cancel,
            Action::Replay => Command::Replay,
            Action::Position => Command::Position,
            Action::Answer if let Some(alert) = radio.alert_to_answer() => {
                Command::Acknowledge(Some(alert.user.to_string()))
            }
            Action::Answer if radio.call.is_none() && !radio.listened.is_empty() => Command::Reply,
            Action::Answer => Command::Answer,
            Action::HangUp if radio.call.is_none() => return Some(clear(radio, has_marks)),
            Action::HangUp => Command::HangUp,
            Action::Call if radio.peers.is_empty() => {
                return Some(Reaction::Refuse("there is nobody to call"));
            }
            Action::Call => return open(Overlay::Picker(Picker::callees(&radio.peers))),
            Action::Priority(level) => Command::Priority(Priority::saturating(level)),
            Action::StepPriority(step) => {
                let from = if let Some(&Command::Priority(set)) = just_set {
                    set
                } else {
                    radio.asked.priority.min(radio.rank.priority)
                };
                Command::Priority(keys::step_priority(from, step))
            }
            Action::StepVolume(step) => {
                let from =
                    if let Some(&Command::Volume(set)) = just_set { set } else { radio.volume };
                Command::Volume(from.saturating_add_signed(step).min(100))
            }
            Action::Mute => Command::Mute(!radio.muted),
            Action::NextCallType => return Some(change_call_type(radio)),
            Action::Emergency if is_in_emergency => return open(Overlay::end_of_emergency()),
            Action::Emergency => {
                return open(Overlay::emergency(!radio.forbidden.contains(&CallType::Emergency)));
            }
            Action::Quit if is_in_emergency => return open(Overlay::quitting()),
            Action::Quit => return Some(Reaction::Ask(Request::Quit)),
            Action::Hint(hint) => return Some(Reaction::Refuse(hint)),
            Action::Channel => return open(Overlay::Channels(ChannelList::new(status))),
            Action::Mark => return radio.walk.as_ref().and(open(Overlay::Prompt(Prompt::place()))),
            Action::Devices => return open(Overlay::FindingDevices),
            Action::Help => return open(Overlay::Help { selected: None }),
            Action::Latch
            | Action::KeepLatch
            | Action::Settings
            | Action::Hear
            | Action::Write
            | Action::NextView
            | Action::Scroll(_)
            | Action::Suspend
            | Action::Redraw => return None,
        };
        if matches!(command, Command::Priority(_) | Command::Volume(_)) {
            self.last_set = Some((command.clone(), now));
        }
        Some(Reaction::Ask(Request::Radio(command)))
    }
}

/// Takes what is done with off the screen, or else leaves the group call.
fn clear(radio: &Snapshot, has_marks: bool) -> Reaction {
    let alerts = radio.shown_alerts();
    let is_in_group_call =
        radio.group_call.as_ref().is_some_and(|call| call.status == GroupCallStatus::Active);
    if alerts.iter().any(|alert| alert.lost && alert.taken_by.is_none()) {
        Reaction::Open(Overlay::dismissal())
    } else if is_in_group_call && !has_marks && alerts.is_empty() {
        Reaction::Open(Overlay::leaving())
    } else {
        Reaction::Ask(Request::Radio(Command::Dismiss))
    }
}

/// What concerns others too is asked about first.
fn change_call_type(radio: &Snapshot) -> Reaction {
    let choose = |call_type| Reaction::Ask(Request::Radio(Command::CallType(call_type)));
    let is_upgraded =
        radio.group_call.as_ref().is_some_and(|it| it.lapses.is_some() && !it.is_ours);
    let has_alert = radio.acknowledged.is_some() && radio.calls == Calls::Announced;
    match (radio.call_that_is(CallStatus::Connected), radio.asked.call_type) {
        (Some(call), _) => Reaction::Open(Overlay::private_emergency(call.emergency)),
        (_, CallType::Emergency) if has_alert => choose(CallType::Broadcast),
        (_, CallType::Broadcast) if has_alert => choose(CallType::Emergency),
        (_, chosen) => match keys::next_call_type(chosen) {
            Some(_) if is_upgraded => Reaction::Open(Overlay::downgrade()),
            Some(next) if radio.forbidden.contains(&next) => {
                Reaction::AskInstead(Command::CallType(CallType::Normal), Fault::NotPermitted(next))
            }
            Some(CallType::ImminentPeril) => Reaction::Open(Overlay::imminent_peril()),
            Some(next) => choose(next),
            None => Reaction::Refuse("press Ctrl-E to end your emergency first"),
        },
    }
}
