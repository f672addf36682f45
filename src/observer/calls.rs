//! What call control has said: the type of the whole call, and whose alerts stand.

use std::time::Duration;

use super::heard::CallSignal;
use crate::time::{Time, ms};
use crate::wire::{CallType, UserId};

/// Of each list, so that made-up users cannot fill the memory.
const MAX_USERS: usize = 64;
/// A call is announced every ten seconds or so, for as long as it has members.
const ANNOUNCED_FOR: Duration = ms(25_000);

#[derive(Debug, Clone)]
pub struct Announced {
    pub call_type: CallType,
    pub set_by: UserId,
    pub since: Time,
    heard: Time,
    /// Those who have shown that they know of this type, and when.
    pub aware: Vec<(UserId, Time)>,
}

#[derive(Debug, Default)]
pub struct Calls {
    call: Option<Announced>,
    /// When an upgrade was last heard to be ended.
    pub ended: Option<Time>,
    broadcaster: Option<UserId>,
    pub alerts: Vec<UserId>,
}

impl Calls {
    pub fn call(&self, now: Time) -> Option<&Announced> {
        self.call.as_ref().filter(|call| now - call.heard < ANNOUNCED_FOR)
    }

    /// Even if it is no longer announced. A log tells of a call only when that changes.
    pub fn latest(&self) -> Option<&Announced> {
        self.call.as_ref()
    }

    /// Whether it is news, and no repeat.
    pub(super) fn hear(&mut self, now: Time, signal: &CallSignal) -> bool {
        match signal {
            // Whoever probes is in no call, and a probe does not say who that is.
            CallSignal::Probe => {
                self.call.iter_mut().for_each(|call| call.aware.clear());
                false
            }
            CallSignal::Announcement(call_type, user) => self.set(now, *call_type, user),
            CallSignal::End(user) => {
                self.ended = Some(now);
                self.set(now, CallType::Normal, user)
            }
            CallSignal::Accept(call_type, user) => {
                let call = self.call.as_mut().filter(|call| call.call_type == *call_type);
                let aware = call.map(|call| &mut call.aware).filter(|it| it.len() < MAX_USERS);
                if let Some(aware) = aware.filter(|aware| aware.iter().all(|(it, _)| it != user)) {
                    aware.push((user.clone(), now));
                }
                false
            }
            CallSignal::Broadcast(user) => {
                self.broadcaster.replace(user.clone()).as_ref() != Some(user)
            }
            CallSignal::BroadcastEnd(user) => self.broadcaster.take_if(|it| it == user).is_some(),
            CallSignal::Alert(user) => {
                let is_new = self.alerts.len() < MAX_USERS && !self.alerts.contains(user);
                self.alerts.extend(is_new.then(|| user.clone()));
                is_new
            }
            CallSignal::AlertEnd(user) => self.alerts.extract_if(.., |it| it == user).count() > 0,
        }
    }

    fn set(&mut self, now: Time, call_type: CallType, user: &UserId) -> bool {
        let is_same = |call: &Announced| (call.call_type, &call.set_by) == (call_type, user);
        if let Some(call) = self.call.as_mut().filter(|call| is_same(call)) {
            call.heard = now;
            return false;
        }
        let (set_by, aware) = (user.clone(), vec![(user.clone(), now)]);
        self.call = Some(Announced { call_type, set_by, since: now, heard: now, aware });
        true
    }
}
