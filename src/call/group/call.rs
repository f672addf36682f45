//! The state S3 of TS 24.379 §10.2.2: we are in a call, and keep the others told of it.

use std::cmp::Reverse;
use std::time::Duration;

use super::call_type::{Changed, TypeControl};
use super::schedule::Schedule;
use crate::call::{GroupNews, Membership};
use crate::effect::{GroupCallChange as Why, GroupCallStatus, Output};
use crate::time::{Time, ms};
use crate::wire::{
    Announcement, CallType, GroupCallKey, GroupSignal, PAYLOAD_TYPE, Streams, TypeChange,
};

const REFRESH_MS: u16 = 10_000;
/// TFG6. The standard leaves it to the group's configuration; this is NIST's.
const LONGEST_CALL: Duration = ms(65_535_000);

#[derive(Debug)]
pub struct Call {
    pub facts: Announcement,
    pub schedule: Schedule,
    pub expires: Time,
    /// What its SDP gives to Opus.
    pub payload_type: u8,
}

impl Call {
    pub fn start(now: Time, me: &mut Membership, types: &mut TypeControl) -> Self {
        types.begin(now, me);
        let facts = Announcement {
            key: me.new_key(),
            refresh_ms: REFRESH_MS,
            start_time: me.clock(now),
            change: types.current.clone(),
            sdp: me.streams.emit(),
        };
        let mut call = Self::join(now, me, types, facts);
        call.schedule.announce_now(now, me.is_strict);
        call
    }

    pub fn join(
        now: Time,
        me: &mut Membership,
        types: &mut TypeControl,
        facts: Announcement,
    ) -> Self {
        types.enter(now, me, facts.change.clone());
        Self {
            schedule: Schedule::new(now, facts.refresh_ms, &mut me.random),
            expires: me.deadline(now, facts.start_time, LONGEST_CALL),
            payload_type: Streams::parse(&facts.sdp)
                .and_then(|it| it.payload_type)
                .unwrap_or(PAYLOAD_TYPE),
            facts,
        }
    }

    /// The more urgent call stands, then the earlier one, and then the one with the lower ID.
    pub fn loses_to(&self, rival: &Announcement) -> bool {
        fn standing(call: &Announcement) -> (Reverse<u8>, u64, &GroupCallKey) {
            (Reverse(call.change.call_type.urgency()), call.start_time, &call.key)
        }
        standing(rival) < standing(&self.facts)
    }

    /// Follows a change of type: the user is told, and so is the group if the change is ours.
    pub fn follow(
        &mut self,
        now: Time,
        me: &Membership,
        types: &TypeControl,
        changed: Option<Changed>,
    ) -> Vec<Output<GroupNews>> {
        let Some(Changed { before, why, is_ours }) = changed else { return Vec::new() };
        let change = &types.current;
        self.facts.change.clone_from(change);
        let is_raised = change.call_type.is_urgent();
        if is_ours && !is_raised {
            let (key, ended) = (self.facts.key.clone(), before.call_type);
            self.schedule.send_end(now, GroupSignal::End { key, ended, change: change.clone() });
        } else if is_ours {
            self.schedule.announce_now(now, me.is_strict);
        }
        // Even if strict: a repeat would end someone else's newer emergency.
        self.schedule.stop_end(change.call_type);
        let is_news =
            before.call_type != change.call_type || is_raised && before.user != change.user;
        if is_news {
            tell(me, GroupCallStatus::Active, change, before.call_type, why)
        } else {
            Vec::new()
        }
    }

    pub fn advance(&mut self, now: Time, me: &mut Membership) -> Vec<Output<GroupNews>> {
        let announcement =
            self.schedule.take_announcement(now, &mut me.random).map(|answers_probe| {
                GroupSignal::Announcement {
                    call: self.facts.clone(),
                    wants_accept: false,
                    answers_probe,
                }
            });
        self.schedule.take_end(now).into_iter().chain(announcement).map(|it| me.send(it)).collect()
    }
}

pub fn tell(
    me: &Membership,
    status: GroupCallStatus,
    change: &TypeChange,
    before: CallType,
    reason: Why,
) -> Vec<Output<GroupNews>> {
    let TypeChange { call_type, user, .. } = change.clone();
    let is_alarming = call_type == CallType::Emergency && before != call_type && user != me.user;
    vec![Output::Tell(GroupNews { status, call_type, user, reason, is_alarming })]
}
