//! A channel whose calls are announced: its call control, and what that means for its one floor.

use std::net::SocketAddrV4;

use tracing::debug;

use super::console::Step;
use super::conversations::Conversations;
use super::snapshot;
use crate::call::{Broadcast, GroupCall, GroupNews, Membership, Part, Wish};
use crate::effect::Line::Channel;
use crate::effect::{GroupCallChange as Why, GroupCallStatus as Status, Output};
use crate::fault::Fault;
use crate::floor::{CallKind, Input, StateName};
use crate::roster::Roster;
use crate::time::{Time, earliest};
use crate::wire::{CallType, FloorMessage, GroupSignal, PAYLOAD_TYPE, Streams, UserId};

#[derive(Debug)]
pub struct Announced {
    me: Membership,
    group: GroupCall,
    broadcast: Broadcast,
    wants_broadcast: bool,
    broadcast_payload_type: u8,
    has_warned: bool,
}

impl Announced {
    pub fn new(now: Time, me: Membership) -> Self {
        Self {
            group: GroupCall::new(now, &me),
            me,
            broadcast: Broadcast::default(),
            wants_broadcast: false,
            broadcast_payload_type: PAYLOAD_TYPE,
            has_warned: false,
        }
    }

    /// Someone else's downgrade, or a lapse, may have ended it.
    pub fn wish(&self) -> Wish {
        self.group.wish()
    }

    /// By default the channel is heard even before its call is known.
    pub fn is_listening(&self) -> bool {
        let is_in_call = self.group.call().is_some() || self.broadcast.key().is_some();
        self.broadcast.part() != Some(Part::Ignoring)
            && (is_in_call || !self.me.is_strict && !self.group.is_ignoring())
    }

    pub fn describe(&self, roster: &Roster) -> Option<snapshot::GroupCall> {
        let (status, call_type, user) = match (self.broadcast.key(), self.group.call()) {
            (Some(key), _) => (Status::Active, CallType::Broadcast, &key.originator),
            (_, Some(call)) => (Status::Active, call.change.call_type, &call.change.user),
            _ if self.group.is_probing() => (Status::Probing, self.wish().call_type, &self.me.user),
            _ if self.group.is_ignoring() => (Status::Ended, CallType::Normal, &self.me.user),
            _ => return None,
        };
        let is_ours = *user == self.me.user;
        let set_by = if is_ours { roster.own_name() } else { roster.name_of_user(user) };
        let lapses = self.group.lapses().filter(|_| call_type != CallType::Broadcast);
        Some(snapshot::GroupCall { status, call_type, set_by, is_ours, lapses })
    }

    /// A press with no call starts one, and its speech is kept meanwhile.
    pub fn press(&mut self, step: &mut Step, on: &mut Conversations) {
        let rejoined = self.broadcast.rejoin();
        self.follow(step, on, rejoined);
        let starts_broadcast = self.wants_broadcast
            && self.broadcast.key().is_none()
            && on.session(Channel).is_floor_free();
        if starts_broadcast {
            on.tell(step, Channel, &Input::CallReleased);
        }
        on.tell(step, Channel, &Input::PressForCall);
        let started = match on.session(Channel).floor().is_pressed() {
            true if starts_broadcast => self.broadcast.start(step.now, &mut self.me),
            true if !self.wants_broadcast => self.group.start(step.now, &mut self.me),
            _ => Vec::new(),
        };
        self.follow(step, on, started);
    }

    /// Leaves the broadcast, or else the group call.
    pub fn hang_up(&mut self, step: &mut Step, on: &mut Conversations) {
        let released = match self.broadcast.key() {
            Some(_) => self.broadcast.release(step.now, &self.me),
            None => self.group.release(step.now, &self.me, Why::Released),
        };
        if !released.is_empty() {
            on.tell(step, Channel, &Input::CallReleased);
        }
        self.follow(step, on, released);
    }

    /// Leaves both, once floor control has stopped, and forgets them.
    pub fn leave(&mut self, step: &mut Step, on: &mut Conversations) {
        on.carry(step, self.broadcast.release(step.now, &self.me));
        on.carry(step, self.group.release(step.now, &self.me, Why::Released));
        (self.broadcast, on.group_call.0) = Default::default();
        self.group.forget();
    }

    /// The user has chosen this call type. `is_explicit` unless it only follows from an alert.
    pub fn choose(
        &mut self,
        step: &mut Step,
        on: &mut Conversations,
        chosen: CallType,
        has_alert: bool,
        is_explicit: bool,
    ) {
        self.wants_broadcast = chosen == CallType::Broadcast;
        let is_alerting = has_alert && (self.wants_broadcast || chosen == CallType::Emergency);
        let call_type = match chosen {
            _ if is_alerting => CallType::Emergency,
            CallType::Emergency | CallType::ImminentPeril => chosen,
            _ => CallType::Normal,
        };
        let (wish, asks_normal) =
            (Wish { call_type, is_alerting }, is_explicit && chosen == CallType::Normal);
        let changed = self.group.choose(step.now, &mut self.me, wish, asks_normal);
        self.follow(step, on, changed);
    }

    pub fn hear(&mut self, step: &mut Step, on: &mut Conversations, signal: GroupSignal) {
        let streams = match &signal {
            GroupSignal::Announcement { call, .. } => Streams::parse(&call.sdp),
            GroupSignal::Broadcast { sdp, .. } => Streams::parse(sdp),
            _ => None,
        };
        let session = on.session(Channel);
        let is_in_urgent_burst =
            session.is_talking() && session.floor().rank().call_type.is_urgent();
        let mut heard = match signal {
            // Anyone can announce a call, so none may draw our voice to another address.
            _ if let Some(Streams { address, media, .. }) =
                streams.filter(|it| !it.is_at(self.me.streams)) =>
            {
                debug!(%address, media, "ignored a call: its SDP names other ports than the channel's");
                if !std::mem::replace(&mut self.has_warned, true) {
                    on.publish(step, Fault::CallElsewhere(SocketAddrV4::new(address, media)));
                }
                return;
            }
            // The two calls share a floor, so joining would end our burst.
            GroupSignal::Broadcast { .. } if !self.me.is_strict && is_in_urgent_burst => Vec::new(),
            GroupSignal::Broadcast { key, .. } => {
                self.broadcast_payload_type =
                    streams.and_then(|it| it.payload_type).unwrap_or(PAYLOAD_TYPE);
                self.broadcast.hear(step.now, &self.me, key)
            }
            GroupSignal::BroadcastEnd(key) => self.broadcast.hear_end(&key),
            _ => self.group.hear(step.now, &mut self.me, signal),
        };
        // An upgrade brings back a user who has left the broadcast, as it does one who left the call.
        if !self.me.is_strict
            && changes(&heard).any(|it| it.status == Status::Active && it.call_type.is_urgent())
        {
            heard.extend(self.broadcast.rejoin());
        }
        self.follow(step, on, heard);
    }

    /// A claim to the floor may show that we have missed the call, or a change of its type.
    pub fn overhear(&mut self, now: Time, message: &FloorMessage) {
        let ours = self.group.call().map(|call| call.change.call_type.urgency());
        let ours = ours.or(self.group.is_ignoring().then_some(0));
        if message.is_claim() && ours != Some(message.indicator.call_type().urgency()) {
            self.group.search(now, &self.me);
        }
    }

    pub fn greet(&mut self, now: Time) {
        self.group.greet(now, &mut self.me);
    }

    /// Our broadcast call lasts for as long as we have the floor, and T230 ends a group call.
    pub fn follow_floor(&mut self, step: &mut Step, on: &mut Conversations) {
        let state = on.session(Channel).floor().state();
        let changed = match (self.broadcast.part(), state == StateName::HasPermission) {
            (Some(Part::Talking), false) => self.broadcast.release(step.now, &self.me),
            (None, true) if self.wants_broadcast => self.broadcast.start(step.now, &mut self.me),
            (None, _) if state == StateName::StartStop && self.group.call().is_some() => {
                self.group.release(step.now, &self.me, Why::Expired)
            }
            _ => return,
        };
        self.follow(step, on, changed);
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.group.next_deadline(), self.broadcast.next_deadline()])
    }

    pub fn advance(&mut self, step: &mut Step, on: &mut Conversations) {
        let mut due = self.group.advance(step.now, &mut self.me);
        due.extend(self.broadcast.advance(step.now, &self.me));
        self.follow(step, on, due);
    }

    /// Carries out what call control has answered, and has floor control follow.
    fn follow(&mut self, step: &mut Step, on: &mut Conversations, outputs: Vec<Output<GroupNews>>) {
        let kind = self.group.call().map(|_| CallKind::Group);
        on.group_call = match self.broadcast.part() {
            Some(Part::Listening) => (Some(CallKind::Broadcast), self.broadcast_payload_type),
            Some(Part::Talking) => (kind, PAYLOAD_TYPE),
            Some(Part::Ignoring) | None => (kind, self.group.payload_type()),
        };
        let changes: Vec<_> = changes(&outputs).cloned().collect();
        on.carry(step, outputs);
        let (call_type, set_by) = self.call_type();
        on.tell(step, Channel, &Input::CallType(call_type, set_by));
        for GroupNews { status, call_type, reason, .. } in changes {
            match (status, reason) {
                _ if call_type == CallType::Broadcast => {
                    self.follow_broadcast(step, on, status, reason)
                }
                _ if self.broadcast.key().is_some() => {}
                (Status::Active, Why::Started) => {
                    on.work(step, Channel, |it, now| it.originate(now, CallKind::Group))
                }
                (Status::Active, Why::Joined) => on.resume(step),
                // By default nobody is cut off, since both calls were on the same ports all along.
                (Status::Active, Why::Merged) | (Status::Ended, Why::Expired)
                    if self.me.is_strict =>
                {
                    on.tell(step, Channel, &Input::CallReleased);
                    on.resume(step);
                }
                _ => {}
            }
        }
    }

    fn follow_broadcast(&self, step: &mut Step, on: &mut Conversations, status: Status, why: Why) {
        if why == Why::Started {
            return on.work(step, Channel, |it, now| it.originate(now, CallKind::Broadcast));
        }
        // Whoever is already being heard is the broadcaster, or someone who has cut it off.
        let goes_on = match on.session(Channel).floor().state() {
            StateName::HasNoPermission => status == Status::Active || !self.me.is_strict,
            StateName::Silence | StateName::StartStop => false,
            _ => status == Status::Ended && !self.me.is_strict,
        };
        let input = if goes_on { Input::CallJoined(CallKind::Group) } else { Input::CallReleased };
        on.tell(step, Channel, &input);
        on.resume(step);
        if let Some(call) = self.group.call().filter(|_| status == Status::Ended) {
            let (call_type, user) = (call.change.call_type, call.change.user.clone());
            let (status, reason) = (Status::Active, Why::Resumed);
            on.publish(step, GroupNews { status, call_type, user, reason, is_alarming: false });
        }
    }

    /// What our floor messages are to say. Outside a call, that is what we would start one with.
    fn call_type(&self) -> (CallType, UserId) {
        match self.group.call() {
            Some(call) if !(self.wants_broadcast && self.wish().is_alerting) => {
                (call.change.call_type, call.change.user.clone())
            }
            _ => (self.wish().call_type, self.me.user.clone()),
        }
    }
}

fn changes(outputs: &[Output<GroupNews>]) -> impl Iterator<Item = &GroupNews> {
    outputs
        .iter()
        .filter_map(|output| if let Output::Tell(news) = output { Some(news) } else { None })
}
