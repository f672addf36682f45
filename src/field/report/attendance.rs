//! When a radio was there to hear, and when each of the others was missing from its roster.

use std::collections::{BTreeMap, BTreeSet};

use super::log::{Absence, Audience, Log, Stay};
use super::stamp::Stamp;
use crate::floor::StateName;
use crate::radio::{CallStatus, Event, GroupCallChange, GroupCallStatus};
use crate::wire::{CallType, UserId};

/// A radio that starts afresh, as on a change of network, has not been away.
const AT_ONCE_MS: f64 = 100.0;
/// A member that is dropped has been silent for no longer, whatever a log says.
const LONGEST_SILENCE_MS: f64 = 1_500_000.0;

#[derive(Default)]
pub struct Attendance {
    /// The channel that PTT goes to.
    pub joined: Option<Audience>,
    pub in_call_with: Option<UserId>,
    /// Its floor control has stopped, or it has left the announced call.
    has_left: bool,
    is_announced: bool,
    /// After its first line, a log shows that a channel is listened to only by the members that it lists there.
    listened: BTreeMap<String, BTreeSet<UserId>>,
    open: Vec<Stay>,
    /// Those in the joined channel's roster and since when, and those who were.
    listed: BTreeMap<UserId, Stamp>,
    missing: BTreeMap<UserId, Absence>,
}

impl Attendance {
    /// Whom its own voice would go to.
    pub fn audience(&self) -> Option<Audience> {
        self.in_call_with.clone().map(Audience::Callee).or(self.joined.clone())
    }

    /// An event that names no channel is of the joined one.
    pub fn is_joined(&self, channel: &str) -> bool {
        channel.is_empty()
            || matches!(&self.joined, Some(Audience::Channel { name, .. }) if **name == *channel)
    }

    pub fn take(&mut self, log: &mut Log, at: Stamp, event: &Event) {
        match event {
            Event::Ready { channel, channel_id, .. } => {
                let listened = log
                    .header
                    .settings
                    .channel
                    .iter()
                    .filter(|it| it.listen && self.joined.is_none());
                self.listened.extend(listened.map(|it| (it.name.clone(), BTreeSet::new())));
                let (id, name) = (channel_id.as_str().into(), channel.as_str().into());
                // A channel that was heard already lists none of its members again.
                if let Some(members) =
                    self.listened.remove(channel).filter(|_| self.joined.is_some())
                {
                    let left = std::mem::replace(
                        &mut self.listed,
                        members.into_iter().map(|it| (it, at)).collect(),
                    );
                    if let Some(Audience::Channel { name, .. }) =
                        self.joined.as_ref().filter(|_| !left.is_empty())
                    {
                        self.listened.insert(name.to_string(), left.into_keys().collect());
                    }
                }
                self.joined = Some(Audience::Channel { id, name });
                self.has_left = false;
            }
            Event::State { to, .. } if !self.is_announced && self.in_call_with.is_none() => {
                self.has_left = *to == StateName::StartStop
            }
            Event::GroupCall { status, reason, call_type, .. }
                if *call_type != CallType::Broadcast =>
            {
                self.is_announced = true;
                self.has_left =
                    (*status, *reason) == (GroupCallStatus::Ended, GroupCallChange::Released);
            }
            Event::Call { user, status, .. } => {
                self.in_call_with = (*status == CallStatus::Connected).then(|| user.clone())
            }
            Event::Peer { user, present, channel, silent_ms, .. } if !self.is_joined(channel) => {
                let members = self.listened.entry(channel.clone()).or_default();
                members.remove(user);
                members.extend(present.then(|| user.clone()));
                // One who fell silent is no sign that we have stopped listening.
                if members.is_empty() && silent_ms.is_none_or(|silence| silence <= 0.0) {
                    self.listened.remove(channel);
                }
            }
            Event::Peer { user, present: true, .. } => {
                self.listed.insert(user.clone(), at);
                let absence = self.missing.remove(user);
                return log.absences.extend(absence.map(|it| Absence {
                    to: at,
                    returned: true,
                    ..it
                }));
            }
            // Whoever has left the roster meanwhile has an absence already.
            Event::Range { in_range: true, silent_ms } => {
                let from = at - silent_ms.clamp(0.0, LONGEST_SILENCE_MS);
                let absence =
                    |member| Absence { from, to: at, member, returned: true, has_vanished: true };
                let lost = self.listed.iter().filter(|&(_, &since)| since < at - silent_ms / 2.0);
                return log.absences.extend(lost.map(|(member, _)| absence(member.clone())));
            }
            Event::Peer { user, silent_ms, .. } => {
                self.listed.remove(user);
                let from = at - silent_ms.unwrap_or(0.0).clamp(0.0, LONGEST_SILENCE_MS);
                let (member, has_vanished) = (user.clone(), silent_ms.is_some());
                let absence = Absence { from, to: at, member, returned: false, has_vanished };
                return drop(self.missing.insert(user.clone(), absence));
            }
            Event::Gap => {}
            _ => return,
        }
        self.follow(log, at);
    }

    pub fn end_stays(&mut self, log: &mut Log, end: Stamp) {
        log.stays.extend(self.open.drain(..).map(|stay| Stay { to: end, ..stay }));
    }

    pub fn finish(mut self, log: &mut Log, end: Stamp) {
        self.end_stays(log, end);
        log.absences.extend(self.missing.into_values().map(|it| Absence { to: end, ..it }));
    }

    /// Ends the stays that no longer hold, and begins the new ones.
    fn follow(&mut self, log: &mut Log, at: Stamp) {
        let listened = self.listened.keys().map(|name| Audience::Channel {
            id: log.header.channel_id(name).unwrap_or(name.clone()).into(),
            name: name.as_str().into(),
        });
        let among: Vec<_> = match log.user().filter(|_| self.in_call_with.is_some()) {
            Some(me) => vec![Audience::Callee(me.clone())],
            None => {
                self.joined.clone().filter(|_| !self.has_left).into_iter().chain(listened).collect()
            }
        };
        let ended = self.open.extract_if(.., |stay| !among.contains(&stay.among));
        log.stays.extend(ended.map(|stay| Stay { to: at, ..stay }));
        for among in among {
            if self.open.iter().all(|stay| stay.among != among) {
                let resumed = log.stays.pop_if(|it| it.among == among && at - it.to < AT_ONCE_MS);
                self.open.push(resumed.unwrap_or(Stay { from: at, to: at, among }));
            }
        }
    }
}
