//! A channel whose calls are announced: its call control, and what that means for its one floor.

use tracing::debug;

use super::session::Session;
use super::snapshot;
use crate::call::{Broadcast, GroupCall, Membership, Part, Wish};
use crate::effect::{Effect, Event, GroupCallChange as Why, GroupCallStatus as Status};
use crate::floor::{CallKind, Input, StateName};
use crate::roster::Roster;
use crate::time::{Time, earliest};
use crate::wire::{CallType, FloorMessage, GroupSignal, PAYLOAD_TYPE, Streams, UserId};

/// The floor that the calls share, with what its every step needs.
pub struct SharedFloor<'a> {
    pub now: Time,
    pub session: &'a mut Session,
    pub roster: &'a Roster,
}

impl SharedFloor<'_> {
    fn tell(&mut self, input: &Input) -> Vec<Effect> {
        self.session.handle(self.now, input, self.roster)
    }

    fn state(&self) -> StateName {
        self.session.floor().state()
    }
}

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

    pub fn payload_type(&self) -> u8 {
        let of_group = || self.group.payload_type();
        self.broadcast.key().map_or_else(of_group, |_| self.broadcast_payload_type)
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
    pub fn press(&mut self, floor: &mut SharedFloor, count: &mut u32) -> Vec<Effect> {
        let rejoined = self.broadcast.rejoin();
        let mut effects = self.follow(floor, rejoined);
        let starts_broadcast =
            self.wants_broadcast && self.broadcast.key().is_none() && floor.session.is_floor_free();
        if starts_broadcast {
            effects.extend(floor.tell(&Input::CallReleased));
        }
        effects.extend(floor.session.press(floor.now, &Input::PressForCall, count, floor.roster));
        let started = match floor.session.floor().is_pressed() {
            true if starts_broadcast => self.broadcast.start(floor.now, &mut self.me),
            true if !self.wants_broadcast => self.group.start(floor.now, &mut self.me),
            _ => Vec::new(),
        };
        effects.extend(self.follow(floor, started));
        effects
    }

    /// Leaves the broadcast, or else the group call.
    pub fn hang_up(&mut self, floor: &mut SharedFloor) -> Vec<Effect> {
        let released = match self.broadcast.key() {
            Some(_) => self.broadcast.release(floor.now, &self.me),
            None => self.group.release(floor.now, &self.me, Why::Released),
        };
        let stopped =
            if released.is_empty() { Vec::new() } else { floor.tell(&Input::CallReleased) };
        [stopped, self.follow(floor, released)].concat()
    }

    /// Leaves both, once floor control has stopped, and forgets them.
    pub fn leave(&mut self, now: Time) -> Vec<Effect> {
        let left = [
            self.broadcast.release(now, &self.me),
            self.group.release(now, &self.me, Why::Released),
        ];
        self.broadcast = Broadcast::default();
        self.group.forget();
        left.concat()
    }

    /// The user has chosen this call type. `is_explicit` unless it only follows from an alert.
    pub fn choose(
        &mut self,
        floor: &mut SharedFloor,
        chosen: CallType,
        has_alert: bool,
        is_explicit: bool,
    ) -> Vec<Effect> {
        self.wants_broadcast = chosen == CallType::Broadcast;
        let is_alerting = has_alert && (self.wants_broadcast || chosen == CallType::Emergency);
        let call_type = match chosen {
            _ if is_alerting => CallType::Emergency,
            CallType::Emergency | CallType::ImminentPeril => chosen,
            _ => CallType::Normal,
        };
        let asks_normal = is_explicit && chosen == CallType::Normal;
        let changed = self.group.choose(
            floor.now,
            &mut self.me,
            Wish { call_type, is_alerting },
            asks_normal,
        );
        self.follow(floor, changed)
    }

    pub fn hear(&mut self, floor: &mut SharedFloor, signal: GroupSignal) -> Vec<Effect> {
        let streams = match &signal {
            GroupSignal::Announcement { call, .. } => Streams::parse(&call.sdp),
            GroupSignal::Broadcast { sdp, .. } => Streams::parse(sdp),
            _ => None,
        };
        let mut heard = match signal {
            _ if let Some(elsewhere) = streams.filter(|it| !it.is_at(self.me.streams)) => {
                return self.refuse(elsewhere);
            }
            // The two calls share a floor, so joining would end our burst.
            GroupSignal::Broadcast { .. } if !self.me.is_strict && is_in_urgent_burst(floor) => {
                Vec::new()
            }
            GroupSignal::Broadcast { key, .. } => {
                self.broadcast_payload_type = streams.map_or(PAYLOAD_TYPE, |it| it.payload_type);
                self.broadcast.hear(floor.now, &self.me, key)
            }
            GroupSignal::BroadcastEnd(key) => self.broadcast.hear_end(&key),
            _ => self.group.hear(floor.now, &mut self.me, signal),
        };
        // An upgrade brings back a user who has left the broadcast, as it does one who left the call.
        let is_upgrade = |effect: &_| matches!(effect, Effect::Event(Event::GroupCall { status: Status::Active, call_type, .. }) if call_type.is_urgent());
        if !self.me.is_strict && heard.iter().any(is_upgrade) {
            heard.extend(self.broadcast.rejoin());
        }
        self.follow(floor, heard)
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

    /// Starts floor control again, for the call that we are in.
    pub fn resume(&mut self, floor: &mut SharedFloor) -> Vec<Effect> {
        match self.broadcast.part() {
            Some(Part::Listening) => floor.tell(&Input::CallJoined(CallKind::Broadcast)),
            _ if self.group.call().is_some() => floor.tell(&Input::CallJoined(CallKind::Group)),
            _ => Vec::new(),
        }
    }

    /// Our broadcast call lasts for as long as we have the floor, and T230 ends a group call.
    pub fn follow_floor(&mut self, floor: &mut SharedFloor) -> Vec<Effect> {
        let has_floor = floor.state() == StateName::HasPermission;
        let changed = match self.broadcast.part() {
            Some(Part::Talking) if !has_floor => self.broadcast.release(floor.now, &self.me),
            None if has_floor && self.wants_broadcast => {
                self.broadcast.start(floor.now, &mut self.me)
            }
            None if floor.state() == StateName::StartStop && self.group.call().is_some() => {
                self.group.release(floor.now, &self.me, Why::Expired)
            }
            _ => return Vec::new(),
        };
        self.follow(floor, changed)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([self.group.next_deadline(), self.broadcast.next_deadline()])
    }

    pub fn advance(&mut self, floor: &mut SharedFloor) -> Vec<Effect> {
        let due = [
            self.group.advance(floor.now, &mut self.me),
            self.broadcast.advance(floor.now, &self.me),
        ];
        self.follow(floor, due.concat())
    }

    /// Has floor control follow what call control's `effects` tell of.
    fn follow(&mut self, floor: &mut SharedFloor, mut effects: Vec<Effect>) -> Vec<Effect> {
        let (call_type, set_by) = self.call_type();
        let mut followed = floor.session.handle_rank_change(
            floor.now,
            &Input::CallType(call_type, set_by),
            floor.roster,
        );
        for effect in &effects {
            match *effect {
                Effect::Event(Event::GroupCall {
                    status,
                    call_type: CallType::Broadcast,
                    reason,
                    ..
                }) => followed.extend(self.follow_broadcast(floor, status, reason)),
                Effect::Event(Event::GroupCall { status, reason, .. })
                    if self.broadcast.key().is_none() =>
                {
                    followed.extend(self.follow_group(floor, status, reason))
                }
                _ => {}
            }
        }
        effects.append(&mut followed);
        effects
    }

    fn follow_group(&mut self, floor: &mut SharedFloor, status: Status, why: Why) -> Vec<Effect> {
        match (status, why) {
            (Status::Active, Why::Started) => {
                floor.session.originate(floor.now, CallKind::Group, floor.roster)
            }
            (Status::Active, Why::Joined) => self.resume(floor),
            // By default nobody is cut off, since both calls were on the same ports all along.
            (Status::Active, Why::Merged) | (Status::Ended, Why::Expired) if self.me.is_strict => {
                [floor.tell(&Input::CallReleased), self.resume(floor)].concat()
            }
            _ => Vec::new(),
        }
    }

    fn follow_broadcast(
        &mut self,
        floor: &mut SharedFloor,
        status: Status,
        why: Why,
    ) -> Vec<Effect> {
        if why == Why::Started {
            self.broadcast_payload_type = PAYLOAD_TYPE;
            return floor.session.originate(floor.now, CallKind::Broadcast, floor.roster);
        }
        // Whoever is already being heard is the broadcaster, or someone who has cut it off.
        let goes_on = match floor.state() {
            StateName::HasNoPermission => status == Status::Active || !self.me.is_strict,
            StateName::Silence | StateName::StartStop => false,
            _ => status == Status::Ended && !self.me.is_strict,
        };
        let mut effects = floor.tell(&if goes_on {
            Input::CallJoined(CallKind::Group)
        } else {
            Input::CallReleased
        });
        effects.extend(self.resume(floor));
        if let Some(call) = self.group.call().filter(|_| status == Status::Ended) {
            let (call_type, user) = (call.change.call_type, call.change.user.clone());
            let (status, reason) = (Status::Active, Why::Resumed);
            effects.push(Event::GroupCall { status, call_type, user, reason }.into());
        }
        effects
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

    /// Anyone can announce a call, so none may draw our voice to another address.
    fn refuse(&mut self, Streams { address, media, .. }: Streams) -> Vec<Effect> {
        debug!(%address, media, "ignored a call: its SDP names other ports than the channel's");
        let why = format!("a call at {address}:{media} is ignored, since the channel is not there");
        Vec::from_iter(
            (!std::mem::replace(&mut self.has_warned, true)).then(|| Event::warning(why).into()),
        )
    }
}

fn is_in_urgent_burst(floor: &SharedFloor) -> bool {
    floor.session.is_talking() && floor.session.floor().rank().call_type.is_urgent()
}
