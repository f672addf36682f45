//! Setting up and releasing private calls (TS 24.379 §11.2.2), one at a time.

mod call;
mod dialler;
mod urgency;

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::time::Duration;

use tracing::debug;

pub use self::call::{Call, News};
use self::call::{End, Peer, Phase, UNANSWERED, send};
pub use self::dialler::Dialler;
use crate::effect::Output::{self, Tell};
use crate::effect::{CallStatus, Ending};
use crate::fault::Fault;
use crate::roster::Roster;
use crate::time::{Time, earliest, ms};
use crate::voice::Cue;
use crate::wire::{CallKey, Refusal, Signal, Streams, UserId};

/// How long an ended call is remembered, so that a late repeat does not ring again.
const TFP7: Duration = ms(3000);
const MAX_ENDED: usize = 8;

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
pub struct PrivateCalls {
    me: UserId,
    /// Ours. Without them there are no calls.
    streams: Option<Streams>,
    dialling: Option<Dialler>,
    current: Option<Call>,
    ended: VecDeque<Ended>,
}

impl PrivateCalls {
    pub fn new(me: UserId) -> Self {
        Self { me, streams: None, dialling: None, current: None, ended: VecDeque::new() }
    }

    /// For another channel, on which nothing of the last one's calls may be repeated.
    pub fn set_streams(&mut self, streams: Option<Streams>) {
        self.streams = streams;
        self.ended.iter_mut().for_each(|ended| ended.repeat = None);
    }

    pub fn current(&self) -> Option<&Call> {
        self.current.as_ref()
    }

    pub fn is_idle(&self) -> bool {
        self.current.is_none() && self.dialling.is_none()
    }

    /// Calls a member, as soon as there is one of that ID or name.
    pub fn dial(&mut self, now: Time, dialler: Dialler, roster: &Roster) -> Vec<Output<News>> {
        self.dialling = Some(dialler);
        self.advance(now, roster)
    }

    pub fn answer(&mut self, now: Time) -> Vec<Output<News>> {
        let Some(call) = self.current.as_mut().filter(|call| call.phase == Phase::Ringing) else {
            return refuse(Fault::NobodyCalling);
        };
        call.answer(now);
        self.advance_call(now)
    }

    /// Upgrades the connected call, or cancels that.
    pub fn set_emergency(&mut self, now: Time, is_emergency: bool) -> Vec<Output<News>> {
        match self.current.as_mut().filter(|call| call.phase == Phase::Connected) {
            Some(call) => call.set_emergency(now, is_emergency),
            None => refuse(Fault::NotInCall),
        }
    }

    /// Declines a call that rings, and ends any other.
    pub fn hang_up(&mut self, now: Time, why: Ending) -> Vec<Output<News>> {
        self.dialling = None;
        let end = match self.current.as_ref().map(|call| call.phase) {
            Some(Phase::Ringing) => End(Ending::Declined, Some(Signal::Reject(Refusal::Declined))),
            _ => End(why, Some(Signal::Release)),
        };
        self.end(now, end)
    }

    /// Media or floor control has come from the other side.
    pub fn hear_traffic(&mut self, now: Time) -> Vec<Output<News>> {
        self.current.as_mut().map_or(Vec::new(), |call| call.hear_traffic(now))
    }

    pub fn hear(
        &mut self,
        now: Time,
        from: SocketAddrV4,
        key: CallKey,
        signal: Signal,
        roster: &Roster,
    ) -> Vec<Output<News>> {
        let is_meant = |call: &&mut Call| {
            call.key == key || call.phase == Phase::Connected && call.key.is_same_call(&key)
        };
        let Some(call) = self.current.as_mut().filter(is_meant) else {
            return match signal {
                // Whatever its mode asks for, it rings: no call opens a line unasked.
                Signal::Setup { offer, is_emergency, .. } if key.callee == self.me => {
                    let user = key.caller.clone();
                    let caller = Peer { name: roster.name_of_user(&user), user, address: from };
                    self.hear_setup(
                        now,
                        Call::new(now, key, caller, self.streams, is_emergency),
                        offer,
                    )
                }
                _ => self.hear_stray(from, &key, signal),
            };
        };
        let mut outputs =
            call.hear(now, from, &key, signal).unwrap_or_else(|end| self.end(now, end));
        outputs.extend((signal == Signal::Release).then(|| send(from, &key, Signal::ReleaseAck)));
        outputs
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let dialling = self.dialling.as_ref().map(|dialler| dialler.deadline);
        let current = self.current.as_ref().map(Call::next_deadline);
        earliest(self.ended.iter().map(|ended| ended.repeat).chain([dialling, current]))
    }

    /// Also to be called when the roster has grown.
    pub fn advance(&mut self, now: Time, roster: &Roster) -> Vec<Output<News>> {
        self.ended.retain(|ended| now < ended.until);
        let mut outputs = self.place(now, roster);
        for ended in
            self.ended.iter_mut().filter(|ended| ended.repeat.is_some_and(|due| due <= now))
        {
            ended.repeat = Some(now + UNANSWERED);
            outputs.push(send(ended.to, &ended.key, ended.last_signal));
        }
        outputs.extend(self.advance_call(now));
        outputs
    }

    fn advance_call(&mut self, now: Time) -> Vec<Output<News>> {
        let Some(call) = &mut self.current else { return Vec::new() };
        call.advance(now).unwrap_or_else(|end| self.end(now, end))
    }

    /// Begins the call that is being dialled, once its callee is known.
    fn place(&mut self, now: Time, roster: &Roster) -> Vec<Output<News>> {
        let Some(dialler) = &self.dialling else { return Vec::new() };
        let found = self
            .current
            .as_ref()
            .map(|_| Err(Fault::AlreadyInCall))
            .or_else(|| dialler.find(now, roster));
        let outputs = match found {
            None => return Vec::new(),
            Some(Err(why)) => refuse(why),
            Some(Ok((user, address))) => {
                let key = CallKey { id: dialler.id, caller: self.me.clone(), callee: user.clone() };
                let callee = Peer { name: roster.name_of_user(&user), user, address };
                let call = Call::new(now, key, callee, self.streams, dialler.is_emergency);
                vec![self.current.insert(call).tell(CallStatus::Calling, None)]
            }
        };
        self.dialling = None;
        outputs
    }

    fn hear_setup(
        &mut self,
        now: Time,
        mut new: Call,
        offer: Option<Streams>,
    ) -> Vec<Output<News>> {
        // When two call each other at once, the call of the higher ID stands, and is answered.
        let is_crossed =
            |call: &Call| matches!(call.phase, Phase::Calling { .. }) && call.peer() == new.peer();
        // The other half of a crossed call may still be on its way once ours is connected.
        let has_won = |call: &Call| {
            call.is_ours && call.phase == Phase::Connected && call.peer() == new.peer()
        };
        let ended = self.ended.iter().find(|it| it.key.is_same_call(&new.key) && now < it.until);
        let refusal = match (&self.current, ended, offer.filter(|_| self.streams.is_some())) {
            (_, Some(ended), _) => ended.last_signal,
            (.., None) => Signal::Reject(Refusal::MediaFailure),
            (Some(call), ..) if is_crossed(call) && self.me > *new.peer() || has_won(call) => {
                debug!(?new.key, "ignored a call: it crossed ours, which stands");
                return Vec::new();
            }
            (Some(call), ..) if !is_crossed(call) => Signal::Reject(Refusal::Busy),
            (crossed, _, Some(offer)) => {
                let mut outputs = vec![send(new.to, &new.key, Signal::Ringing)];
                new.take_streams(new.to, offer);
                if let Some(ours) = crossed {
                    new.answer_in_place_of(now, ours);
                } else {
                    outputs.push(new.tell(CallStatus::Ringing, None));
                }
                self.current = Some(new);
                outputs.extend(self.advance_call(now));
                return outputs;
            }
        };
        let is_missed = new.is_emergency() && refusal == Signal::Reject(Refusal::Busy);
        let told = is_missed.then_some(Tell(News::Warning(Fault::EmergencyCallMissed(new.name))));
        [send(new.to, &new.key, refusal)].into_iter().chain(told).collect()
    }

    /// A message of a call that is over, or that we never knew.
    fn hear_stray(
        &mut self,
        from: SocketAddrV4,
        key: &CallKey,
        signal: Signal,
    ) -> Vec<Output<News>> {
        let is_ours = key.caller == self.me || key.callee == self.me;
        match signal {
            Signal::Release if is_ours => return vec![send(from, key, Signal::ReleaseAck)],
            Signal::Ringing | Signal::Accept(_) if is_ours => {
                return vec![send(from, key, Signal::Release)];
            }
            Signal::ReleaseAck
                if let Some(ended) =
                    self.ended.iter_mut().find(|ended| ended.key.is_same_call(key)) =>
            {
                ended.repeat = None
            }
            _ => debug!(?key, ?signal, "ignored call control: we are not in that call"),
        }
        Vec::new()
    }

    /// Only a RELEASE is acknowledged, so only that is repeated unasked.
    fn end(&mut self, now: Time, End(why, signal): End) -> Vec<Output<News>> {
        let Some(call) = self.current.take() else { return Vec::new() };
        let mut outputs = Vec::from_iter(signal.map(|signal| send(call.to, &call.key, signal)));
        outputs.extend([call.tell(CallStatus::Ended, Some(why)), Tell(News::Tone(Cue::Denied))]);
        self.ended.push_front(Ended {
            key: call.key,
            to: call.to,
            last_signal: signal.unwrap_or(Signal::Release),
            repeat: (signal == Some(Signal::Release)).then_some(now + UNANSWERED),
            until: now + TFP7,
        });
        self.ended.truncate(MAX_ENDED);
        outputs
    }
}

fn refuse(why: Fault) -> Vec<Output<News>> {
    vec![Tell(News::Refusal(why))]
}
