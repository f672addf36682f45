//! One private call, from its first message to its last.
//!
//! The standard gives up on a message after 120 ms, which an access point can outlast, and never
//! notices a peer that vanishes. Here one side of each phase repeats its message for as long as
//! the phase lasts and the other answers it. Silence ends a call only with a peer that does so too.

use std::net::SocketAddrV4;
use std::time::Duration;

use super::urgency::Urgency;
use crate::effect::Output::{self, Send, Tell};
use crate::effect::{CallStatus, Ending, Outbound, To};
use crate::fault::Fault;
use crate::time::{Time, ms};
use crate::voice::Cue;
use crate::wire::{CallKey, CallMessage, Refusal, Signal, Streams, UserId};

/// Between repeats of a message that has not been answered, and of one that has.
pub const UNANSWERED: Duration = ms(80);
const ANSWERED: Duration = ms(250);
const SILENCE: Duration = ms(5000);
/// A standard radio has stopped repeating by then, so a later message shows a peer that repeats as we do.
const STANDARD_REPEATS_END: Duration = ms(1000);
/// How long a call rings.
const TFP2: Duration = ms(30_000);
const BETWEEN_RINGS: Duration = ms(2500);
/// Linux forgets a flow that gets no answer after 30 s.
const BETWEEN_KEEPALIVES: Duration = ms(10_000);

#[derive(Debug, Clone, PartialEq)]
pub enum News {
    /// The call with `user` has a new status or type.
    Changed {
        user: UserId,
        name: String,
        status: CallStatus,
        reason: Option<Ending>,
        is_emergency: bool,
    },
    Tone(Cue),
    Warning(Fault),
    Refusal(Fault),
}

/// The standard's states are P2, P5, P5 after ACCEPT, and P4.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Calling { is_heard: bool },
    Ringing,
    Accepting,
    Connected,
}

/// Why a call is over, and what the peer is to be told.
#[derive(Clone, Copy)]
pub struct End(pub Ending, pub Option<Signal>);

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
    pub(super) to: SocketAddrV4,
    pub(super) phase: Phase,
    peer: UserId,
    our_streams: Option<Streams>,
    urgency: Urgency,
    /// The peer has shown that it repeats as we do.
    peer_repeats: bool,
    heard: Time,
    repeat: Time,
    /// When our firewall is next opened for the streams.
    keepalive: Time,
}

/// The other side of a new call.
pub struct Peer {
    pub user: UserId,
    pub name: String,
    pub address: SocketAddrV4,
}

impl Call {
    pub(super) fn new(
        now: Time,
        key: CallKey,
        peer: Peer,
        our_streams: Option<Streams>,
        is_emergency: bool,
    ) -> Self {
        let is_ours = key.callee == peer.user && key.caller != peer.user;
        Self {
            key,
            is_ours,
            name: peer.name,
            since: now,
            streams: None,
            to: peer.address,
            phase: if is_ours { Phase::Calling { is_heard: false } } else { Phase::Ringing },
            peer: peer.user,
            our_streams,
            urgency: Urgency::new(now, is_emergency),
            peer_repeats: false,
            heard: now,
            repeat: now,
            keepalive: now,
        }
    }

    pub fn peer(&self) -> &UserId {
        &self.peer
    }

    pub fn status(&self) -> CallStatus {
        match self.phase {
            Phase::Calling { .. } => CallStatus::Calling,
            Phase::Ringing | Phase::Accepting => CallStatus::Ringing,
            Phase::Connected => CallStatus::Connected,
        }
    }

    pub fn is_emergency(&self) -> bool {
        self.urgency.is_emergency()
    }

    /// We have answered, and the caller has yet to acknowledge that.
    pub fn is_answered(&self) -> bool {
        self.phase == Phase::Accepting
    }

    pub(super) fn tell(&self, status: CallStatus, reason: Option<Ending>) -> Output<News> {
        let (user, name) = (self.peer.clone(), self.name.clone());
        Tell(News::Changed { user, name, status, reason, is_emergency: self.is_emergency() })
    }

    /// RFC 3264 §6.1: an answer keeps the offer's payload type.
    pub(super) fn take_streams(&mut self, from: SocketAddrV4, theirs: Streams) {
        self.streams = Some(Streams { address: *from.ip(), ..theirs });
        self.peer_repeats |= theirs.takes_keepalives;
        if let Some(ours) = self.our_streams.as_mut().filter(|_| !self.is_ours) {
            ours.payload_type = theirs.payload_type;
        }
    }

    pub(super) fn answer(&mut self, now: Time) {
        (self.phase, self.heard, self.repeat) = (Phase::Accepting, now, now);
    }

    /// If the call that we give up was an emergency, this one is upgraded once it is connected.
    pub(super) fn answer_in_place_of(&mut self, now: Time, ours: &Self) {
        self.answer(now);
        if ours.is_emergency() {
            self.urgency.ask(now, true);
        }
    }

    pub(super) fn set_emergency(&mut self, now: Time, is_emergency: bool) -> Vec<Output<News>> {
        self.telling_of_urgency(|call| {
            call.urgency.ask(now, is_emergency);
            call.advance_urgency(now)
        })
    }

    /// Media or floor control. It also stands for an ACCEPT ACK that was lost or overtaken.
    pub(super) fn hear_traffic(&mut self, now: Time) -> Vec<Output<News>> {
        self.heard = now;
        if self.is_answered() { self.connect(now) } else { Vec::new() }
    }

    pub(super) fn hear(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        key: &CallKey,
        signal: Signal,
    ) -> Result<Vec<Output<News>>, End> {
        self.heard = now;
        let reply = |signal| vec![send(from, key, signal)];
        let is_late = now - self.since >= STANDARD_REPEATS_END;
        Ok(match (self.phase, signal) {
            (Phase::Ringing, Signal::Release) => return Err(End(Ending::Missed, None)),
            (_, Signal::Release) => return Err(End(Ending::HungUp, None)),
            (Phase::Calling { .. }, Signal::Ringing) => {
                self.peer_repeats |= is_late && self.phase == Phase::Calling { is_heard: true };
                self.phase = Phase::Calling { is_heard: true };
                Vec::new()
            }
            (Phase::Calling { .. }, Signal::Accept(answer)) => {
                self.take_streams(from, answer.ok_or(End(Ending::Failed, Some(Signal::Release)))?);
                [reply(Signal::AcceptAck), self.connect(now)].concat()
            }
            (Phase::Calling { .. }, Signal::Reject(why)) => return Err(End(Ending::of(why), None)),
            (Phase::Ringing, Signal::Setup { .. }) => {
                self.peer_repeats |= is_late;
                reply(Signal::Ringing)
            }
            (Phase::Accepting, Signal::AcceptAck) => self.connect(now),
            (Phase::Connected, _) => {
                self.peer_repeats |= is_late
                    && !self.urgency.has_changed_lately(now)
                    && (matches!(signal, Signal::Accept(_))
                        || signal == Signal::AcceptAck && !self.is_emergency());
                self.telling_of_urgency(|call| {
                    call.hear_in_call(now, key, signal).map_or(Vec::new(), reply)
                })
            }
            _ => Vec::new(),
        })
    }

    pub(super) fn next_deadline(&self) -> Time {
        let urgency = self.urgency.next_deadline().filter(|_| self.phase == Phase::Connected);
        urgency.map_or(self.repeat, |due| due.min(self.repeat))
    }

    pub(super) fn advance(&mut self, now: Time) -> Result<Vec<Output<News>>, End> {
        let mut outputs = if self.repeat <= now { self.repeat(now)? } else { Vec::new() };
        if self.phase == Phase::Connected {
            outputs.extend(self.telling_of_urgency(|call| call.advance_urgency(now)));
        }
        Ok(outputs)
    }

    /// Gives the answer, if there is one.
    fn hear_in_call(&mut self, now: Time, key: &CallKey, signal: Signal) -> Option<Signal> {
        // The first request may still be repeated, but only an upgrade is automatic (§11.2.3).
        let is_upgrade =
            matches!(signal, Signal::Setup { is_emergency: true, is_automatic: true, .. });
        if is_upgrade || matches!(signal, Signal::Accept(_)) && self.urgency.is_upgrading() {
            self.key.clone_from(key);
        }
        self.urgency.hear(now, signal, self.peer_repeats);
        match signal {
            _ if is_upgrade => Some(Signal::Accept(self.our_streams)),
            Signal::Accept(_) => Some(Signal::AcceptAck),
            Signal::EmergencyCancel => Some(Signal::EmergencyCancelAck),
            _ => None,
        }
    }

    fn advance_urgency(&mut self, now: Time) -> Vec<Output<News>> {
        let key = if self.key.caller == self.peer { self.key.swapped() } else { self.key.clone() };
        Vec::from_iter(self.urgency.advance(now).map(|is_upgrade| {
            let upgrade =
                Signal::Setup { offer: self.our_streams, is_emergency: true, is_automatic: true };
            if is_upgrade {
                send(self.to, &key, upgrade)
            } else {
                send(self.to, &self.key, Signal::EmergencyCancel)
            }
        }))
    }

    /// Does `work`, and tells the user if that changed the type of the call.
    fn telling_of_urgency(
        &mut self,
        work: impl FnOnce(&mut Self) -> Vec<Output<News>>,
    ) -> Vec<Output<News>> {
        let was_emergency = self.is_emergency();
        let mut outputs = work(self);
        if self.is_emergency() != was_emergency {
            outputs.push(self.tell(CallStatus::Connected, None));
            let is_theirs = self.is_emergency() && !self.urgency.is_upgrading();
            outputs.extend(is_theirs.then_some(Tell(News::Tone(Cue::Emergency))));
        }
        outputs
    }

    /// Sends the message of the call's phase again, or gives up.
    fn repeat(&mut self, now: Time) -> Result<Vec<Output<News>>, End> {
        let is_overdue = now - self.heard >= SILENCE;
        let owes_an_answer =
            matches!(self.phase, Phase::Calling { is_heard: false } | Phase::Accepting);
        let has_rung_out = now - self.since >= TFP2;
        let send = |signal| Some(send(self.to, &self.key, signal));
        let (output, pause) = match self.phase {
            Phase::Ringing if has_rung_out || is_overdue && self.peer_repeats => {
                return Err(End(Ending::Missed, Some(Signal::Reject(Refusal::Failed))));
            }
            _ if is_overdue && (self.peer_repeats || owes_an_answer) => {
                return Err(End(Ending::Lost, Some(Signal::Release)));
            }
            Phase::Calling { .. } if has_rung_out => {
                return Err(End(Ending::NoAnswer, Some(Signal::Release)));
            }
            Phase::Calling { is_heard } => {
                let (offer, is_emergency) = (self.our_streams, self.is_emergency());
                let setup = Signal::Setup { offer, is_emergency, is_automatic: false };
                (send(setup), if is_heard { ANSWERED } else { UNANSWERED })
            }
            Phase::Ringing if self.is_emergency() => {
                (Some(Tell(News::Tone(Cue::Emergency))), BETWEEN_RINGS)
            }
            Phase::Ringing => (Some(Tell(News::Tone(Cue::Ring))), BETWEEN_RINGS),
            Phase::Accepting => (send(Signal::Accept(self.our_streams)), UNANSWERED),
            Phase::Connected => {
                let is_wanted = !self.is_ours
                    && (self.peer_repeats || now - self.since < SILENCE || self.is_emergency());
                (send(Signal::Accept(self.our_streams)).filter(|_| is_wanted), ANSWERED)
            }
        };
        self.repeat = now + pause;
        Ok(output.into_iter().chain(self.keep_alive(now)).collect())
    }

    fn connect(&mut self, now: Time) -> Vec<Output<News>> {
        (self.phase, self.since) = (Phase::Connected, now);
        self.urgency.restart(now);
        let told = [self.tell(CallStatus::Connected, None), Tell(News::Tone(Cue::YourTurn))];
        self.keep_alive(now).into_iter().chain(told).collect()
    }

    /// RFC 6263 §4.1. A firewall lets the other side's streams in only once ours have gone out.
    fn keep_alive(&mut self, now: Time) -> Vec<Output<News>> {
        let is_wanted = self.phase == Phase::Connected
            && self.streams.is_some_and(|streams| streams.takes_keepalives);
        if !is_wanted || now < self.keepalive {
            return Vec::new();
        }
        self.keepalive = now + BETWEEN_KEEPALIVES;
        vec![Send(Outbound::Keepalive)]
    }
}

pub fn send(to: SocketAddrV4, key: &CallKey, signal: Signal) -> Output<News> {
    Send(Outbound::Call(To::Radio(to), CallMessage::Private(key.clone(), signal)))
}
