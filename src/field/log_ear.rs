//! What an observer hears through one radio's events, as a log has them.

use std::collections::HashMap;

use crate::observer::{CallSignal, Heard};
use crate::radio::{CallStatus, Event, GroupCallChange, GroupCallStatus};
use crate::wire::{CallType, Party, UserId};

const MAX_NAMES: usize = 4096;

#[derive(Debug, Default)]
pub struct LogEar {
    me: Option<Party>,
    /// The one that PTT goes to, which alone has its floor messages logged.
    channel: String,
    is_in_private_call: bool,
    /// Those that the observer has yet to be told, since the events give no SSRC with them.
    names: HashMap<UserId, String>,
}

impl LogEar {
    pub fn hear(&mut self, event: &Event) -> Vec<Heard> {
        // An event that names no channel is of the joined one.
        let is_here = |channel: &String| channel.is_empty() || *channel == self.channel;
        let heard = match event {
            Event::Ready { ssrc, user, name, channel, .. } => {
                let me = Party { ssrc: *ssrc, user: user.clone() };
                let gap = self.me.replace(me.clone()).map(|_| Heard::Gap);
                self.channel.clone_from(channel);
                return gap.into_iter().chain([Heard::Member(me, Some(name.clone()))]).collect();
            }
            Event::Gap => Some(Heard::Gap),
            Event::Peer { user, name, present: true, .. } if self.names.len() < MAX_NAMES => {
                self.names.insert(user.clone(), name.clone());
                None
            }
            Event::Call { status, .. } => {
                let is_connected = *status == CallStatus::Connected;
                let was = std::mem::replace(&mut self.is_in_private_call, is_connected);
                (was != is_connected).then_some(Heard::Gap)
            }
            Event::Alert { user, active, channel, .. } if is_here(channel) => {
                let signal = if *active { CallSignal::Alert } else { CallSignal::AlertEnd };
                Some(Heard::Call(signal(user.clone())))
            }
            Event::GroupCall { status, call_type, user, reason } => {
                group_call(*status, *call_type, user.clone(), *reason).map(Heard::Call)
            }
            _ if self.is_in_private_call => None,
            Event::Floor { message, .. } => {
                let name =
                    message.is_from_its_user().then(|| self.names.remove(&message.user)).flatten();
                let member = name.map(|name| Heard::Member(message.party(), Some(name)));
                return member.into_iter().chain([Heard::Floor(message.clone())]).collect();
            }
            Event::Talker { ssrc, channel, .. } if is_here(channel) => Some(Heard::Talks(*ssrc)),
            Event::Burst { ssrc, stats, channel, .. } if is_here(channel) => {
                Some(Heard::Stops { ssrc: *ssrc, is_whole: stats.lost == 0 && stats.repaired == 0 })
            }
            &Event::Sending { active, private: false, .. } => {
                self.me.as_ref().map(|&Party { ssrc, .. }| {
                    if active { Heard::Talks(ssrc) } else { Heard::Stops { ssrc, is_whole: true } }
                })
            }
            _ => None,
        };
        Vec::from_iter(heard)
    }
}

/// The message that made this change.
fn group_call(
    status: GroupCallStatus,
    call_type: CallType,
    user: UserId,
    why: GroupCallChange,
) -> Option<CallSignal> {
    Some(match (status, call_type, why) {
        (GroupCallStatus::Probing, ..) => CallSignal::Probe,
        (GroupCallStatus::Ended, CallType::Broadcast, _) => CallSignal::BroadcastEnd(user),
        (GroupCallStatus::Ended, ..) => return None,
        (_, CallType::Broadcast, _) => CallSignal::Broadcast(user),
        (_, CallType::Normal, GroupCallChange::Downgraded | GroupCallChange::Lapsed) => {
            CallSignal::End(user)
        }
        _ => CallSignal::Announcement(call_type, user),
    })
}
