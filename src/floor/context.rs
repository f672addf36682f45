//! What every state shares, and the steps that several procedures have in common.

use std::mem;
use std::time::Duration;

use super::arbitrators::Arbitrators;
use super::priority::Ranking;
use super::timers::Timers;
use super::{Basis, CallKind, Claim, Effect, Rank, Settings, StateName, Timer};
use crate::Time;
use crate::wire::{
    Body, CallType, Cause, FloorMessage, Grant, Indicator, Party, Priority, QueueEntry, Ssrc,
    UserId,
};

#[derive(Debug, Clone)]
pub struct Context {
    pub me: Party,
    pub settings: Settings,
    pub now: Time,
    pub call: CallKind,
    pub is_originator: bool,
    /// What the user chose, if its call type is permitted; before any cap on priority.
    pub wanted: Rank,
    /// The type of the whole call and who set it, where call control keeps one.
    pub call_wide: Option<(CallType, UserId)>,
    /// PTT is down, and this press has not yet been refused or cut off.
    pub pressed: bool,
    pub timers: Timers,
    pub arbitrators: Arbitrators,
    /// The source whose media is being played.
    pub playing: Option<Ssrc>,
    /// The effects of the step in hand.
    pub effects: Vec<Effect>,
    /// For each message among them, what it was sent by.
    pub citations: Vec<Option<Basis>>,
    /// How many of those are final.
    cited: usize,
    state: StateName,
}

impl Context {
    pub fn new(me: Party, settings: Settings) -> Self {
        Self {
            me,
            settings,
            now: Time::ZERO,
            call: CallKind::Group,
            is_originator: false,
            wanted: Rank::default(),
            call_wide: None,
            pressed: false,
            timers: Timers::default(),
            arbitrators: Arbitrators::default(),
            playing: None,
            effects: Vec::new(),
            citations: Vec::new(),
            cited: 0,
            state: StateName::StartStop,
        }
    }

    /// Records a change of state. Leaving a state stops its timers.
    pub fn enter(&mut self, to: StateName, basis: Basis) {
        self.cite(basis);
        self.timers = Timers::default();
        let from = mem::replace(&mut self.state, to);
        if from != to {
            self.emit(Effect::Changed { from, to, basis });
        }
    }

    /// The same, for the procedures that leave T203 running.
    pub fn enter_keeping_t203(&mut self, to: StateName, basis: Basis) {
        let t203 = self.timers.running().find(|&(timer, _)| timer == Timer::T203);
        self.enter(to, basis);
        if let Some((timer, deadline)) = t203 {
            self.timers.set(timer, deadline);
        }
    }

    /// Gives the authority for the messages that have been sent since the last was given. A step
    /// of our own has none.
    pub fn cite(&mut self, basis: impl Into<Option<Basis>>) {
        self.citations[self.cited..].fill(basis.into());
        self.cited = self.citations.len();
    }

    pub fn begin_step(&mut self, now: Time) {
        (self.now, self.cited) = (now, 0);
        self.citations.clear();
    }

    pub fn emit(&mut self, effect: Effect) {
        self.effects.push(effect);
    }

    /// Starts `timer`, or restarts it.
    pub fn start(&mut self, timer: Timer) {
        self.timers.set(timer, self.now + self.length(timer));
    }

    pub fn length(&self, timer: Timer) -> Duration {
        let private = self.settings.t230_private.filter(|_| self.call == CallKind::Private);
        private.filter(|_| timer == Timer::T230).unwrap_or(self.settings.length(timer))
    }

    /// Recovery rule R1, unless strict.
    pub fn ranking(&self) -> Ranking {
        if self.settings.strict { Ranking::Standard } else { Ranking::CallTypeFirst }
    }

    pub fn indicator(&self) -> Indicator {
        let chosen = self.wanted.call_type;
        let call_type = match self.call_wide {
            Some((call_wide, _)) if call_wide.is_urgent() || chosen.is_urgent() => call_wide,
            _ => chosen,
        };
        let indicator = Indicator::new(call_type, self.settings.queue > 0);
        if chosen == CallType::Broadcast || self.call == CallKind::Broadcast && self.is_originator {
            indicator.with_broadcast()
        } else {
            indicator
        }
    }

    /// Our own claim. It is capped before it is sent, so that both sides of a tie compare the
    /// same numbers.
    pub fn claim(&self) -> Claim {
        let asked = if self.has_own_emergency() { Priority::MAX } else { self.wanted.priority };
        let priority = self.settings.cap(&self.me.user, asked);
        Claim { party: self.me.clone(), priority, indicator: self.indicator() }
    }

    /// Recovery rule R10: where every request says "emergency", that of the user who has one goes
    /// first.
    fn has_own_emergency(&self) -> bool {
        let is_call_wide = matches!(self.call_wide, Some((CallType::Emergency, _)));
        is_call_wide && self.wanted.call_type == CallType::Emergency && !self.settings.strict
    }

    /// We are a listener of a broadcast call.
    pub fn is_receive_only(&self) -> bool {
        self.call == CallKind::Broadcast && !self.is_originator
    }

    /// The claim of a Floor Request, capped by our tables (TS 24.380 §7.2.1.2).
    pub fn capped(&self, request: &FloorMessage, asked: Priority) -> Claim {
        let priority = self.settings.cap(&request.user, asked);
        let indicator = self.weigh(&request.user, request.indicator);
        Claim { party: request.party(), priority, indicator }
    }

    /// What `user`'s indicator counts as, by our tables.
    pub fn weigh(&self, user: &UserId, asked: Indicator) -> Indicator {
        self.settings.weigh(user, asked, self.call_wide.as_ref().map(|&(call_type, _)| call_type))
    }

    /// Whether a request wins a tie with ours, going by the numbers on the wire.
    pub fn defers_to(&self, request: &FloorMessage, priority: Priority) -> bool {
        let rival = Claim { party: request.party(), priority, indicator: request.indicator };
        self.ranking().prefers(&rival, &self.claim())
    }

    /// Whether `message` answers us and comes from a known arbitrator.
    pub fn is_answer(&self, message: &FloorMessage) -> bool {
        message.is_for(&self.me) && self.arbitrators.knows(message.sender)
    }

    /// Makes `talker` the current arbitrator, and the voice to play.
    pub fn follow(&mut self, talker: Ssrc) {
        self.arbitrators.adopt(talker);
        self.playing = Some(talker);
    }

    /// Plays the media packet in hand.
    pub fn play(&mut self, talker: Ssrc) {
        self.follow(talker);
        self.start(Timer::T203);
        self.emit(Effect::Play);
    }

    /// The floor is passing to the grantee of `granted`.
    pub fn expect_grantee(&mut self, granted: &FloorMessage) {
        self.playing = None;
        let before = self.arbitrators.candidate();
        self.arbitrators.nominate(granted);
        if self.arbitrators.candidate() != before {
            self.tell_of_broadcast(granted);
        }
        self.start(Timer::T203);
    }

    pub fn tell_of_broadcast(&mut self, granted: &FloorMessage) {
        if granted.indicator.is_broadcast() {
            self.emit(Effect::Broadcast(granted.user.clone()));
        }
    }

    /// Ends the press as well: it takes a new one to ask again.
    pub fn refuse(&mut self, cause: Cause) {
        self.pressed = false;
        self.emit(Effect::Denied(cause));
    }

    pub fn send_naming(&mut self, user: UserId, indicator: Indicator, body: Body) {
        self.citations.push(None);
        self.emit(Effect::Send(FloorMessage {
            indicator,
            ..FloorMessage::new(self.me.ssrc, user, body)
        }));
    }

    fn send(&mut self, indicator: Indicator, body: Body) {
        self.send_naming(self.me.user.clone(), indicator, body);
    }

    pub fn send_request(&mut self) {
        self.send(self.indicator(), Body::Request { priority: self.claim().priority });
    }

    pub fn send_taken(&mut self) {
        self.send(self.indicator(), Body::Taken);
    }

    /// TS 24.380 §7.2.3.5.5: a Release says "normal", and nothing in a broadcast.
    pub fn send_release(&mut self) {
        let broadcast =
            self.call == CallKind::Broadcast || self.wanted.call_type == CallType::Broadcast;
        let normal = Indicator::new(CallType::Normal, self.settings.queue > 0);
        self.send(if broadcast { Indicator::default() } else { normal }, Body::Release);
    }

    pub fn send_position_request(&mut self) {
        self.send(Indicator::default(), Body::PositionRequest);
        self.start(Timer::T204);
    }

    pub fn send_granted(&mut self, grantee: &Claim, queue: Vec<QueueEntry>) {
        let seconds =
            self.settings.t206.saturating_add(self.settings.t207).as_secs_f64().ceil() as u16;
        let grant = Grant {
            ssrc: Some(grantee.party.ssrc),
            priority: Some(grantee.priority),
            seconds: Some(seconds),
            queue,
        };
        self.send_naming(grantee.party.user.clone(), grantee.indicator, Body::Granted(grant));
    }

    pub fn deny(&mut self, requester: UserId, cause: Cause) {
        self.send_naming(requester, self.indicator(), Body::Deny { cause });
    }
}
