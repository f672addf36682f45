//! Setting up and releasing a private call (TS 24.379 §11.2.2), one at a time.
//!
//! The standard gives up on a message after 120 ms, which an access point can outlast, and never
//! notices a peer that vanishes. Here one side of each phase repeats its message for as long as
//! the phase lasts and the other answers it, so silence always means that the peer is gone.

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::time::Duration;

use super::{CallStatus, Ending};
use crate::time::{Time, earliest, ms};
use crate::wire::{CallKey, Refusal, Signal, Streams, UserId};

/// Between repeats of a message that has not been answered, and of one that has.
const UNANSWERED: Duration = ms(80);
const ANSWERED: Duration = ms(250);
const SILENCE: Duration = ms(5000);
/// How long a call rings.
const TFP2: Duration = ms(30_000);
const BETWEEN_RINGS: Duration = ms(2500);
/// How long an ended call is remembered, so that a late repeat does not ring again.
const TFP7: Duration = ms(3000);
const MAX_ENDED: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CallNews {
    Send(SocketAddrV4, CallKey, Signal),
    Changed(UserId, CallStatus, Option<Ending>),
    Ring,
}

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
    /// When it began, or was answered.
    pub since: Time,
    /// The peer's. The address is the one that it really sent from, since SDP can name any.
    pub streams: Option<Streams>,
    to: SocketAddrV4,
    phase: Phase,
    heard: Time,
    repeat: Time,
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
}

/// The standard's P3 while `repeat` is set, and P1 after that.
#[derive(Debug)]
struct Ended {
    key: CallKey,
    to: SocketAddrV4,
    farewell: Signal,
    repeat: Option<Time>,
    until: Time,
}

#[derive(Debug)]
pub struct Calls {
    me: UserId,
    /// Ours. Without them there are no calls.
    pub streams: Option<Streams>,
    pub current: Option<Call>,
    ended: VecDeque<Ended>,
    news: VecDeque<CallNews>,
}

impl Calls {
    pub fn new(me: UserId) -> Self {
        Self { me, streams: None, current: None, ended: VecDeque::new(), news: VecDeque::new() }
    }

    pub fn take_news(&mut self) -> Option<CallNews> {
        self.news.pop_front()
    }

    /// There must be no current call.
    pub fn place(&mut self, now: Time, id: u16, callee: UserId, to: SocketAddrV4) {
        let key = CallKey { id, caller: self.me.clone(), callee };
        let phase = Phase::Calling { is_heard: false };
        self.current = Some(Call {
            key,
            is_ours: true,
            since: now,
            streams: None,
            to,
            phase,
            heard: now,
            repeat: now,
        });
        self.announce();
        self.advance(now);
    }

    /// False if nothing rings.
    pub fn answer(&mut self, now: Time) -> bool {
        let Some(call) = self.current.as_mut().filter(|call| call.phase == Phase::Ringing) else {
            return false;
        };
        call.phase = Phase::Accepting;
        call.repeat = now;
        self.advance(now);
        true
    }

    /// We have answered, and the caller has yet to acknowledge that.
    pub fn is_answered(&self) -> bool {
        self.current.as_ref().is_some_and(|call| call.phase == Phase::Accepting)
    }

    /// Declines a call that rings, and ends any other.
    pub fn hang_up(&mut self, now: Time, why: Ending) {
        match self.current.as_ref().map(|call| call.phase) {
            Some(Phase::Ringing) => {
                self.end(now, Ending::Declined, Some(Signal::Reject(Refusal::Declined)))
            }
            _ => self.end(now, why, Some(Signal::Release)),
        }
    }

    /// The caller's media or floor control stands for an ACCEPT ACK that was lost or overtaken.
    pub fn hear_traffic(&mut self, now: Time) {
        if self.is_answered() {
            self.connect(now);
        }
    }

    pub fn hear(&mut self, now: Time, from: SocketAddrV4, key: CallKey, signal: Signal) {
        let streams = |offered: Option<Streams>| {
            offered.map(|streams| Streams { address: *from.ip(), ..streams })
        };
        let Some(call) = self.current.as_mut().filter(|call| call.key == key) else {
            return match signal {
                Signal::Setup(offer) if key.callee == self.me => {
                    self.hear_setup(now, from, key, streams(offer))
                }
                _ => self.hear_stray(from, key, signal),
            };
        };
        call.heard = now;
        let reply = match (call.phase, signal) {
            (Phase::Calling { .. }, Signal::Ringing) => {
                call.phase = Phase::Calling { is_heard: true };
                return;
            }
            (Phase::Calling { .. }, Signal::Accept(None)) => {
                return self.end(now, Ending::Failed, Some(Signal::Release));
            }
            (Phase::Calling { .. }, Signal::Accept(answer)) => {
                call.streams = streams(answer);
                self.news.push_back(CallNews::Send(from, key, Signal::AcceptAck));
                return self.connect(now);
            }
            (Phase::Calling { .. }, Signal::Reject(refusal)) => {
                return self.end(now, Ending::of(refusal), None);
            }
            (Phase::Ringing, Signal::Setup(_)) => Signal::Ringing,
            (Phase::Accepting, Signal::AcceptAck) => return self.connect(now),
            (Phase::Connected, Signal::Accept(_)) => Signal::AcceptAck,
            (phase, Signal::Release) => {
                let why = if phase == Phase::Ringing { Ending::Missed } else { Ending::HungUp };
                self.end(now, why, None);
                Signal::ReleaseAck
            }
            _ => return,
        };
        self.news.push_back(CallNews::Send(from, key, reply));
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest(
            self.ended
                .iter()
                .map(|ended| ended.repeat)
                .chain([self.current.as_ref().map(|call| call.repeat)]),
        )
    }

    pub fn advance(&mut self, now: Time) {
        self.ended.retain(|ended| now < ended.until);
        for ended in
            self.ended.iter_mut().filter(|ended| ended.repeat.is_some_and(|due| due <= now))
        {
            ended.repeat = Some(now + UNANSWERED);
            self.news.push_back(CallNews::Send(ended.to, ended.key.clone(), ended.farewell));
        }
        let Some(call) = self.current.as_mut().filter(|call| call.repeat <= now) else { return };
        let send = |signal| Some(CallNews::Send(call.to, call.key.clone(), signal));
        let (news, pause) = match call.phase {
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
            Phase::Ringing => (Some(CallNews::Ring), BETWEEN_RINGS),
            Phase::Accepting => (send(Signal::Accept(self.streams)), UNANSWERED),
            Phase::Connected => {
                (send(Signal::Accept(self.streams)).filter(|_| !call.is_ours), ANSWERED)
            }
        };
        call.repeat = now + pause;
        self.news.extend(news);
    }

    fn hear_setup(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        key: CallKey,
        streams: Option<Streams>,
    ) {
        // When two call each other at once, the call of the higher ID stands, and is answered.
        let is_crossed =
            |call: &Call| matches!(call.phase, Phase::Calling { .. }) && *call.peer() == key.caller;
        let ended = self.ended.iter().find(|ended| ended.key == key && now < ended.until);
        let refusal = match (&self.current, ended) {
            (_, Some(ended)) => ended.farewell,
            _ if streams.is_none() || self.streams.is_none() => {
                Signal::Reject(Refusal::MediaFailure)
            }
            (Some(call), _) if is_crossed(call) && self.me > key.caller => return,
            // The other half of a crossed call, still on its way.
            (Some(call), _)
                if call.is_ours && call.phase == Phase::Connected && *call.peer() == key.caller =>
            {
                return;
            }
            (Some(call), _) if !is_crossed(call) => Signal::Reject(Refusal::Busy),
            (crossed, _) => {
                let phase = if crossed.is_some() { Phase::Accepting } else { Phase::Ringing };
                self.news.push_back(CallNews::Send(from, key.clone(), Signal::Ringing));
                self.current = Some(Call {
                    key,
                    is_ours: false,
                    since: now,
                    streams,
                    to: from,
                    phase,
                    heard: now,
                    repeat: now,
                });
                if phase == Phase::Ringing {
                    self.announce();
                }
                return self.advance(now);
            }
        };
        self.news.push_back(CallNews::Send(from, key, refusal));
    }

    /// A message of a call that is over, or that we never knew.
    fn hear_stray(&mut self, from: SocketAddrV4, key: CallKey, signal: Signal) {
        match signal {
            _ if key.caller != self.me && key.callee != self.me => {}
            Signal::Release => self.news.push_back(CallNews::Send(from, key, Signal::ReleaseAck)),
            Signal::Ringing | Signal::Accept(_) => {
                self.news.push_back(CallNews::Send(from, key, Signal::Release))
            }
            Signal::ReleaseAck => self
                .ended
                .iter_mut()
                .filter(|ended| ended.key == key)
                .for_each(|ended| ended.repeat = None),
            _ => {}
        }
    }

    fn connect(&mut self, now: Time) {
        if let Some(call) = &mut self.current {
            call.phase = Phase::Connected;
            call.since = now;
        }
        self.announce();
    }

    fn announce(&mut self) {
        self.news.extend(
            self.current
                .as_ref()
                .map(|call| CallNews::Changed(call.peer().clone(), call.status(), None)),
        );
    }

    /// Only a RELEASE is acknowledged, so only that is repeated unasked.
    fn end(&mut self, now: Time, why: Ending, farewell: Option<Signal>) {
        let Some(call) = self.current.take() else { return };
        self.news
            .extend(farewell.map(|farewell| CallNews::Send(call.to, call.key.clone(), farewell)));
        self.news.push_back(CallNews::Changed(call.peer().clone(), CallStatus::Ended, Some(why)));
        let repeat = (farewell == Some(Signal::Release)).then_some(now + UNANSWERED);
        let farewell = farewell.unwrap_or(Signal::Release);
        self.ended.push_front(Ended {
            key: call.key,
            to: call.to,
            farewell,
            repeat,
            until: now + TFP7,
        });
        self.ended.truncate(MAX_ENDED);
    }
}
