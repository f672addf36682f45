//! Setting up and releasing a private call (TS 24.379 §11.2.2), one at a time.
//!
//! The standard gives up on a message after 120 ms, which an access point can outlast, and never
//! notices a peer that vanishes. Here one side of each phase repeats its message for as long as
//! the phase lasts and the other answers it, so silence always means that the peer is gone.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use tracing::debug;

use super::dialler::Dialler;
use crate::effect::{CallStatus, Effect, Ending, Event, Port};
use crate::roster::Roster;
use crate::time::{Time, earliest, ms};
use crate::voice::Cue;
use crate::wire::{CallKey, CallMessage, Refusal, Signal, Streams, UserId};

/// Between repeats of a message that has not been answered, and of one that has.
const UNANSWERED: Duration = ms(80);
const ANSWERED: Duration = ms(250);
const SILENCE: Duration = ms(5000);
/// How long a call rings.
const TFP2: Duration = ms(30_000);
const BETWEEN_RINGS: Duration = ms(2500);
/// How long an ended call is remembered, so that a late repeat does not ring again.
const TFP7: Duration = ms(3000);
/// Linux forgets a flow that gets no answer after 30 s.
const BETWEEN_KEEPALIVES: Duration = ms(10_000);
const MAX_ENDED: usize = 8;

/// The standard's states are P2, P5, P5 after ACCEPT, and P4.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Calling { is_heard: bool },
    Ringing,
    Accepting,
    Connected,
}

#[derive(Debug)]
pub struct Call {
    pub key: CallKey,
    pub is_ours: bool,
    /// What the user calls the other side.
    pub name: String,
    /// When it began, or was answered.
    pub since: Time,
    /// The peer's. The address is the one that it really sent from, since SDP can name any.
    pub streams: Option<Streams>,
    to: SocketAddrV4,
    phase: Phase,
    heard: Time,
    repeat: Time,
    /// When our firewall is next opened for the streams.
    keepalive: Time,
}

impl Call {
    pub fn peer(&self) -> &UserId {
        if self.is_ours { &self.key.callee } else { &self.key.caller }
    }

    pub fn status(&self) -> CallStatus {
        match self.phase {
            Phase::Calling { .. } => CallStatus::Calling,
            Phase::Ringing | Phase::Accepting => CallStatus::Ringing,
            Phase::Connected => CallStatus::Connected,
        }
    }

    /// Whether the other side is at `address`, and is `user` if that is known.
    pub fn is_with(&self, address: Ipv4Addr, user: Option<&UserId>) -> bool {
        self.streams.is_some_and(|streams| streams.address == address)
            && user.is_none_or(|user| user == self.peer())
    }

    /// We have answered, and the caller has yet to acknowledge that.
    pub fn is_answered(&self) -> bool {
        self.phase == Phase::Accepting
    }

    fn event(&self, status: CallStatus, reason: Option<Ending>) -> Effect {
        Event::Call { user: self.peer().clone(), name: self.name.clone(), status, reason }.into()
    }

    fn connect(&mut self, now: Time) -> Vec<Effect> {
        self.phase = Phase::Connected;
        self.since = now;
        [self.keep_alive(now), vec![self.event(CallStatus::Connected, None), Cue::YourTurn.into()]]
            .concat()
    }

    /// RFC 6263 §4.1. A firewall lets the other side's streams in only once ours have gone out.
    fn keep_alive(&mut self, now: Time) -> Vec<Effect> {
        let is_wanted = self.phase == Phase::Connected
            && self.streams.is_some_and(|streams| streams.takes_keepalives);
        if !is_wanted || now < self.keepalive {
            return Vec::new();
        }
        self.keepalive = now + BETWEEN_KEEPALIVES;
        [Port::PrivateMedia, Port::PrivateFloor].map(|port| Effect::send(port, Vec::new())).into()
    }
}

/// The standard's P3 while `repeat` is set, and P1 after that.
#[derive(Debug)]
struct Ended {
    key: CallKey,
    to: SocketAddrV4,
    last_signal: Signal,
    repeat: Option<Time>,
    until: Time,
}

#[derive(Debug)]
pub struct Calls {
    me: UserId,
    /// Ours. Without them there are no calls.
    streams: Option<Streams>,
    /// With the ID that the call will have.
    dialling: Option<(Dialler, u16)>,
    current: Option<Call>,
    ended: VecDeque<Ended>,
}

impl Calls {
    pub fn new(me: UserId) -> Self {
        Self { me, streams: None, dialling: None, current: None, ended: VecDeque::new() }
    }

    pub fn set_streams(&mut self, streams: Option<Streams>) {
        self.streams = streams;
    }

    pub fn current(&self) -> Option<&Call> {
        self.current.as_ref()
    }

    /// Calls the member whose ID or name is `whom`, as soon as there is one.
    pub fn dial(&mut self, now: Time, id: u16, whom: &str, roster: &Roster) -> Vec<Effect> {
        self.dialling = Some((Dialler::new(now, whom), id));
        self.advance(now, roster)
    }

    pub fn answer(&mut self, now: Time) -> Vec<Effect> {
        let Some(call) = self.current.as_mut().filter(|call| call.phase == Phase::Ringing) else {
            return vec![Event::Error { message: "nobody is calling".into() }.into()];
        };
        call.phase = Phase::Accepting;
        self.repeat(now)
    }

    /// Declines a call that rings, and ends any other.
    pub fn hang_up(&mut self, now: Time, why: Ending) -> Vec<Effect> {
        self.dialling = None;
        match self.current.as_ref().map(|call| call.phase) {
            Some(Phase::Ringing) => {
                self.end(now, Ending::Declined, Some(Signal::Reject(Refusal::Declined)))
            }
            _ => self.end(now, why, Some(Signal::Release)),
        }
    }

    /// The caller's media or floor control stands for an ACCEPT ACK that was lost or overtaken.
    pub fn hear_traffic(&mut self, now: Time) -> Vec<Effect> {
        let answered = self.current.as_mut().filter(|call| call.is_answered());
        answered.map_or(Vec::new(), |call| call.connect(now))
    }

    pub fn hear(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        key: CallKey,
        signal: Signal,
        roster: &Roster,
    ) -> Vec<Effect> {
        let streams = |offered: Option<Streams>| {
            offered.map(|streams| Streams { address: *from.ip(), ..streams })
        };
        let Some(call) = self.current.as_mut().filter(|call| call.key == key) else {
            return match signal {
                Signal::Setup(offer) if key.callee == self.me => {
                    self.hear_setup(now, from, key, streams(offer), roster)
                }
                _ => self.hear_stray(from, &key, signal),
            };
        };
        call.heard = now;
        let reply = |signal| vec![send(from, &key, signal)];
        match (call.phase, signal) {
            (Phase::Calling { .. }, Signal::Ringing) => {
                call.phase = Phase::Calling { is_heard: true };
                Vec::new()
            }
            (Phase::Calling { .. }, Signal::Accept(None)) => {
                self.end(now, Ending::Failed, Some(Signal::Release))
            }
            (Phase::Calling { .. }, Signal::Accept(answer)) => {
                call.streams = streams(answer);
                [reply(Signal::AcceptAck), call.connect(now)].concat()
            }
            (Phase::Calling { .. }, Signal::Reject(refusal)) => {
                self.end(now, Ending::of(refusal), None)
            }
            (Phase::Ringing, Signal::Setup(_)) => reply(Signal::Ringing),
            (Phase::Accepting, Signal::AcceptAck) => call.connect(now),
            (Phase::Connected, Signal::Accept(_)) => reply(Signal::AcceptAck),
            (phase, Signal::Release) => {
                let why = if phase == Phase::Ringing { Ending::Missed } else { Ending::HungUp };
                [self.end(now, why, None), reply(Signal::ReleaseAck)].concat()
            }
            // It still shows that the other side is there.
            _ => Vec::new(),
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let dialling = self.dialling.as_ref().map(|(dialler, _)| dialler.deadline);
        let current = self.current.as_ref().map(|call| call.repeat);
        earliest(self.ended.iter().map(|ended| ended.repeat).chain([dialling, current]))
    }

    /// Also to be called when the roster has grown.
    pub fn advance(&mut self, now: Time, roster: &Roster) -> Vec<Effect> {
        self.ended.retain(|ended| now < ended.until);
        let mut effects = self.place(now, roster);
        for ended in
            self.ended.iter_mut().filter(|ended| ended.repeat.is_some_and(|due| due <= now))
        {
            ended.repeat = Some(now + UNANSWERED);
            effects.push(send(ended.to, &ended.key, ended.last_signal));
        }
        if self.current.as_ref().is_some_and(|call| call.repeat <= now) {
            effects.extend(self.repeat(now));
        }
        effects
    }

    /// Begins the call that is being dialled, once its callee is known.
    fn place(&mut self, now: Time, roster: &Roster) -> Vec<Effect> {
        let Some((dialler, id)) = &self.dialling else { return Vec::new() };
        let busy = || Err("hang up first: there is one call at a time".into());
        let found = self.current.as_ref().map(|_| busy()).or_else(|| dialler.find(now, roster));
        let effect = match found {
            None => return Vec::new(),
            Some(Err(message)) => Event::Error { message }.into(),
            Some(Ok((callee, to))) => {
                let call = self.current.insert(Call {
                    name: roster.name_of_user(&callee),
                    key: CallKey { id: *id, caller: self.me.clone(), callee },
                    is_ours: true,
                    since: now,
                    streams: None,
                    to,
                    phase: Phase::Calling { is_heard: false },
                    heard: now,
                    repeat: now,
                    keepalive: now,
                });
                call.event(CallStatus::Calling, None)
            }
        };
        self.dialling = None;
        vec![effect]
    }

    /// Sends the message of the call's phase again, or gives up.
    fn repeat(&mut self, now: Time) -> Vec<Effect> {
        let Some(call) = &mut self.current else { return Vec::new() };
        let send = |signal| Some(send(call.to, &call.key, signal));
        let (effect, pause) = match call.phase {
            _ if now - call.heard >= SILENCE => {
                return self.end(now, Ending::Lost, Some(Signal::Release));
            }
            Phase::Calling { .. } if now - call.since >= TFP2 => {
                return self.end(now, Ending::NoAnswer, Some(Signal::Release));
            }
            Phase::Ringing if now - call.since >= TFP2 => {
                return self.end(now, Ending::Missed, Some(Signal::Reject(Refusal::Failed)));
            }
            Phase::Calling { is_heard } => {
                (send(Signal::Setup(self.streams)), if is_heard { ANSWERED } else { UNANSWERED })
            }
            Phase::Ringing => (Some(Cue::Ring.into()), BETWEEN_RINGS),
            Phase::Accepting => (send(Signal::Accept(self.streams)), UNANSWERED),
            Phase::Connected => {
                (send(Signal::Accept(self.streams)).filter(|_| !call.is_ours), ANSWERED)
            }
        };
        call.repeat = now + pause;
        effect.into_iter().chain(call.keep_alive(now)).collect()
    }

    fn hear_setup(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        key: CallKey,
        streams: Option<Streams>,
        roster: &Roster,
    ) -> Vec<Effect> {
        // When two call each other at once, the call of the higher ID stands, and is answered.
        let is_crossed =
            |call: &Call| matches!(call.phase, Phase::Calling { .. }) && *call.peer() == key.caller;
        // The other half of a crossed call may still be on its way once ours is connected.
        let has_won = |call: &Call| {
            call.is_ours && call.phase == Phase::Connected && *call.peer() == key.caller
        };
        let ended = self.ended.iter().find(|ended| ended.key == key && now < ended.until);
        let refusal = match (&self.current, ended) {
            (_, Some(ended)) => ended.last_signal,
            _ if streams.is_none() || self.streams.is_none() => {
                Signal::Reject(Refusal::MediaFailure)
            }
            (Some(call), _) if is_crossed(call) && self.me > key.caller || has_won(call) => {
                debug!(?key, "ignored a call: it crossed ours, which stands");
                return Vec::new();
            }
            (Some(call), _) if !is_crossed(call) => Signal::Reject(Refusal::Busy),
            (crossed, _) => {
                let phase = if crossed.is_some() { Phase::Accepting } else { Phase::Ringing };
                let mut effects = vec![send(from, &key, Signal::Ringing)];
                let call = self.current.insert(Call {
                    name: roster.name_of_user(&key.caller),
                    key,
                    is_ours: false,
                    since: now,
                    streams,
                    to: from,
                    phase,
                    heard: now,
                    repeat: now,
                    keepalive: now,
                });
                effects.extend(
                    (phase == Phase::Ringing).then(|| call.event(CallStatus::Ringing, None)),
                );
                effects.extend(self.repeat(now));
                return effects;
            }
        };
        vec![send(from, &key, refusal)]
    }

    /// A message of a call that is over, or that we never knew.
    fn hear_stray(&mut self, from: SocketAddrV4, key: &CallKey, signal: Signal) -> Vec<Effect> {
        let is_ours = key.caller == self.me || key.callee == self.me;
        match signal {
            Signal::Release if is_ours => return vec![send(from, key, Signal::ReleaseAck)],
            Signal::Ringing | Signal::Accept(_) if is_ours => {
                return vec![send(from, key, Signal::Release)];
            }
            Signal::ReleaseAck
                if let Some(ended) = self.ended.iter_mut().find(|ended| ended.key == *key) =>
            {
                ended.repeat = None
            }
            _ => debug!(?key, ?signal, "ignored call control: we are not in that call"),
        }
        Vec::new()
    }

    /// Only a RELEASE is acknowledged, so only that is repeated unasked.
    fn end(&mut self, now: Time, why: Ending, signal: Option<Signal>) -> Vec<Effect> {
        let Some(call) = self.current.take() else { return Vec::new() };
        let mut effects = Vec::from_iter(signal.map(|signal| send(call.to, &call.key, signal)));
        effects.extend([call.event(CallStatus::Ended, Some(why)), Cue::Denied.into()]);
        self.ended.push_front(Ended {
            key: call.key,
            to: call.to,
            last_signal: signal.unwrap_or(Signal::Release),
            repeat: (signal == Some(Signal::Release)).then_some(now + UNANSWERED),
            until: now + TFP7,
        });
        self.ended.truncate(MAX_ENDED);
        effects
    }
}

fn send(to: SocketAddrV4, key: &CallKey, signal: Signal) -> Effect {
    Effect::send_to(Port::Call, to, CallMessage::Private(key.clone(), signal).emit())
}
