//! Basic group call control (TS 24.379 §10.2.2). A member joins without being asked, so the states
//! S4 and S5 are never entered. `docs/group-calls.md` lists what we add unless we are strict.

mod call;
mod call_type;
mod ledger;
mod schedule;

use std::time::Duration;

use tracing::debug;

use self::call::{Call, tell};
use self::call_type::TypeControl;
pub use self::call_type::Wish;
use super::membership::{GroupNews, Membership};
use crate::effect::GroupCallStatus::{Active, Ended, Probing};
use crate::effect::{GroupCallChange as Why, Output};
use crate::time::{Time, earliest, ms};
use crate::wire::{Announcement, CallType, GroupSignal, PAYLOAD_TYPE, TypeChange};

/// How long we wait for an answer to our probes, and the pause between them.
const TFG1: Duration = ms(150);
const TFG3: Duration = ms(40);
/// Until a call that we have left is forgotten.
const TFG5: Duration = ms(30_000);
/// A search for a call that starts none. It outlasts an access point that holds multicast.
const SEARCH: Duration = ms(600);
const BETWEEN_SEARCH_PROBES: Duration = ms(150);
const BETWEEN_SEARCHES: Duration = ms(1000);

#[derive(Debug)]
enum State {
    /// S1
    Idle,
    /// S2; or S7, once the user has given up and there is no next probe.
    Probing { next_probe: Option<Time>, until: Time },
    /// S3
    InCall(Box<Call>),
    /// S6
    Ignoring { call: Announcement, until: Time },
}

#[derive(Debug)]
pub struct GroupCall {
    state: State,
    types: TypeControl,
    /// When our last search ends, and its next probe.
    search: Option<(Time, Option<Time>)>,
}

impl GroupCall {
    pub fn new(now: Time, me: &Membership) -> Self {
        let mut group = Self { state: State::Idle, types: TypeControl::new(me), search: None };
        group.search(now, me);
        group
    }

    pub fn call(&self) -> Option<&Announcement> {
        if let State::InCall(call) = &self.state { Some(&call.facts) } else { None }
    }

    pub fn payload_type(&self) -> u8 {
        if let State::InCall(call) = &self.state { call.payload_type } else { PAYLOAD_TYPE }
    }

    pub fn lapses(&self) -> Option<Time> {
        self.call().and(self.types.lapses)
    }

    pub fn is_probing(&self) -> bool {
        matches!(self.state, State::Probing { next_probe: Some(_), .. })
    }

    pub fn is_ignoring(&self) -> bool {
        matches!(self.state, State::Ignoring { .. })
    }

    pub fn wish(&self) -> Wish {
        self.types.wish
    }

    /// The user wants a call: the one that there is, or else a new one.
    pub fn start(&mut self, now: Time, me: &mut Membership) -> Vec<Output<GroupNews>> {
        match &self.state {
            State::InCall(_) | State::Probing { next_probe: Some(_), .. } => Vec::new(),
            State::Ignoring { call, .. } if me.is_strict => {
                self.join(now, me, call.clone(), Why::Joined)
            }
            _ => {
                let searched = self.search.take().map_or(now, |(until, _)| until);
                self.state =
                    State::Probing { next_probe: Some(now), until: searched.max(now + TFG1) };
                [
                    tell(me, Probing, &self.wished(me), CallType::Normal, Why::Started),
                    self.advance(now, me),
                ]
                .concat()
            }
        }
    }

    /// Nothing is sent, and the call goes on for the others.
    pub fn release(&mut self, now: Time, me: &Membership, why: Why) -> Vec<Output<GroupNews>> {
        let (change, state) = match &self.state {
            State::Probing { next_probe: Some(_), until } => {
                (self.wished(me), State::Probing { next_probe: None, until: *until })
            }
            // Only the user's own choice makes a radio that is always on ignore its channel.
            State::InCall(call) if why == Why::Expired && !me.is_strict => {
                (call.facts.change.clone(), State::Idle)
            }
            State::InCall(call) => (
                call.facts.change.clone(),
                State::Ignoring { call: call.facts.clone(), until: now + TFG5 },
            ),
            _ => return Vec::new(),
        };
        self.state = state;
        tell(me, Ended, &change, change.call_type, why)
    }

    pub fn forget(&mut self) {
        self.state = State::Idle;
    }

    /// `asks_normal` is set if the user has asked for a normal call in so many words.
    pub fn choose(
        &mut self,
        now: Time,
        me: &mut Membership,
        wish: Wish,
        asks_normal: bool,
    ) -> Vec<Output<GroupNews>> {
        let before = self.types.set_wish(me, wish);
        let State::InCall(call) = &mut self.state else { return Vec::new() };
        // No step leads from an emergency to imminent peril, so that takes both.
        let lowered = self.types.downgrade(now, me, before, asks_normal);
        let mut outputs = call.follow(now, me, &self.types, lowered);
        let raised = self.types.upgrade(now, me, before);
        outputs.extend(call.follow(now, me, &self.types, raised));
        outputs.extend(self.advance(now, me));
        outputs
    }

    /// Asks whether there is a call that we do not know of, or know wrongly.
    pub fn search(&mut self, now: Time, me: &Membership) {
        let has_rested = self.search.is_none_or(|(ended, _)| now - ended >= BETWEEN_SEARCHES);
        if !me.is_strict && has_rested && !self.is_probing() {
            self.search = Some((now + SEARCH, Some(now)));
        }
    }

    /// Someone has only now begun to hear us.
    pub fn greet(&mut self, now: Time, me: &mut Membership) {
        if let State::InCall(call) = &mut self.state
            && !me.is_strict
        {
            call.schedule.correct_soon(now, &mut me.random);
        }
    }

    pub fn hear(
        &mut self,
        now: Time,
        me: &mut Membership,
        signal: GroupSignal,
    ) -> Vec<Output<GroupNews>> {
        let outputs = match (&mut self.state, signal) {
            (_, GroupSignal::Announcement { call, wants_accept, answers_probe }) => {
                let accepts = wants_accept && matches!(self.state, State::Idle);
                let (id, call_type, sender) = (call.key.id, call.change.call_type, me.user.clone());
                let mut outputs = self.hear_announcement(now, me, call, answers_probe);
                let accepts = accepts && self.call().is_some();
                outputs.extend(
                    accepts.then(|| me.send(GroupSignal::Accept { id, call_type, sender })),
                );
                outputs
            }
            (State::InCall(call), GroupSignal::Probe) => {
                call.schedule.hear_probe(now, &mut me.random);
                Vec::new()
            }
            (State::InCall(call), GroupSignal::End { key, ended, change })
                if me.is_strict || key == call.facts.key =>
            {
                let changed = self.types.hear_end(now, me, ended, change);
                call.follow(now, me, &self.types, changed)
            }
            (_, signal) => {
                debug!(?signal, "ignored group call control: it asks nothing of us");
                Vec::new()
            }
        };
        [outputs, self.advance(now, me)].concat()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let timers = match &self.state {
            State::Idle => [None; 3],
            State::Probing { next_probe, until } => [*next_probe, Some(*until), None],
            State::InCall(call) => {
                [call.schedule.next_deadline(), self.types.next_deadline(), Some(call.expires)]
            }
            State::Ignoring { until, .. } => [Some(*until), None, None],
        };
        earliest(timers.into_iter().chain([self.search.and_then(|(_, next_probe)| next_probe)]))
    }

    pub fn advance(&mut self, now: Time, me: &mut Membership) -> Vec<Output<GroupNews>> {
        let mut outputs = Vec::new();
        match &mut self.state {
            State::Probing { next_probe: Some(_), until } if *until <= now => {
                self.state = State::InCall(Box::new(Call::start(now, me, &mut self.types)));
                outputs = tell(me, Active, &self.types.current, CallType::Normal, Why::Started);
            }
            State::Probing { until, .. } | State::Ignoring { until, .. } if *until <= now => {
                self.state = State::Idle
            }
            State::Probing { next_probe: Some(due), .. } if *due <= now => {
                *due = now + TFG3;
                outputs.push(me.send(GroupSignal::Probe));
            }
            State::InCall(call) if call.expires <= now => {
                outputs = self.release(now, me, Why::Expired);
                self.search(now, me);
            }
            _ => {}
        }
        if let State::InCall(call) = &mut self.state {
            let lapsed = self.types.lapse(now, me, &call.facts.key.originator);
            outputs.extend(call.follow(now, me, &self.types, lapsed));
            let remedied = self.types.review(now, me);
            outputs.extend(call.follow(now, me, &self.types, remedied));
            // The others must know of the call before floor control, which follows the news, speaks.
            outputs.splice(..0, call.advance(now, me));
        }
        if let Some((until, next_probe)) = &mut self.search
            && next_probe.is_some_and(|due| due <= now)
        {
            *next_probe = Some(now + BETWEEN_SEARCH_PROBES).filter(|next| next < until);
            outputs.push(me.send(GroupSignal::Probe));
        }
        outputs
    }

    fn hear_announcement(
        &mut self,
        now: Time,
        me: &mut Membership,
        theirs: Announcement,
        answers_probe: bool,
    ) -> Vec<Output<GroupNews>> {
        self.search.iter_mut().for_each(|(_, next_probe)| *next_probe = None);
        let ours = self.call().map_or(CallType::Normal, |call| call.change.call_type);
        if let Some(change) = self.types.refute(&theirs.change, ours) {
            let (key, ended) = (theirs.key, theirs.change.call_type);
            return vec![me.send(GroupSignal::End { key, ended, change })];
        }
        self.types.note(&theirs.change);
        match &mut self.state {
            State::Idle | State::Probing { next_probe: Some(_), .. } => {
                return self.join(now, me, theirs, Why::Joined);
            }
            State::Ignoring { call, .. } if !me.is_strict && is_worth_returning(call, &theirs) => {
                return self.join(now, me, theirs, Why::Joined);
            }
            State::Probing { .. } | State::Ignoring { .. } => {
                self.state = State::Ignoring { call: theirs, until: now + TFG5 }
            }
            State::InCall(call) if call.facts.key != theirs.key && call.loses_to(&theirs) => {
                return self.join(now, me, theirs, Why::Merged);
            }
            State::InCall(call) if matches(&call.facts, &theirs) => {
                call.schedule.hear_match(now, answers_probe, &mut me.random)
            }
            State::InCall(call) => {
                let is_same = call.facts.key == theirs.key;
                let changed = is_same.then(|| self.types.hear(now, me, &theirs.change)).flatten();
                if changed.is_none() && !me.is_strict {
                    call.schedule.correct_soon(now, &mut me.random);
                }
                return call.follow(now, me, &self.types, changed);
            }
        }
        Vec::new()
    }

    fn join(
        &mut self,
        now: Time,
        me: &mut Membership,
        facts: Announcement,
        why: Why,
    ) -> Vec<Output<GroupNews>> {
        let before = self.call().map_or(CallType::Normal, |call| call.change.call_type);
        self.state = State::InCall(Box::new(Call::join(now, me, &mut self.types, facts)));
        tell(me, Active, &self.types.current, before, why)
    }

    fn wished(&self, me: &Membership) -> TypeChange {
        TypeChange { call_type: self.types.wish.call_type, time: 0, user: me.user.clone() }
    }
}

fn matches(ours: &Announcement, theirs: &Announcement) -> bool {
    ours.key == theirs.key && ours.change == theirs.change
}

/// A user who left a call is brought back by another call, or by an upgrade made since.
fn is_worth_returning(left: &Announcement, heard: &Announcement) -> bool {
    heard.key != left.key || heard.change.call_type.is_urgent() && heard.change != left.change
}
