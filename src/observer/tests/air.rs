//! A channel whose radios send exactly what a test says.

use crate::observer::{CallSignal, Heard, Level, Observation, Observer, Rules};
use crate::testing::user;
use crate::time::{Time, ms};
use crate::wire::{
    Body, CallType, Cause, FloorMessage, Grant, Indicator, Party, Position, PositionInfo, Priority,
    QueueEntry, SeqNo, Ssrc, VoiceHeader,
};

pub const ALICE: u32 = 1;
pub const BOB: u32 = 2;
pub const CAROL: u32 = 3;

pub fn party(radio: u32) -> Party {
    Party { ssrc: Ssrc(radio), user: user(["", "alice", "bob", "carol"][radio as usize]) }
}

pub fn queueing(call_type: CallType) -> Indicator {
    Indicator::new(call_type, true)
}

/// Times are in milliseconds, and may be given in any order.
#[derive(Default)]
pub struct Air {
    pub heard: Vec<(u64, Heard)>,
    pub rules: Rules,
    packets: [u16; 4],
}

impl Air {
    /// Alice takes the floor at 1120 with priority 3, and talks until `until`.
    pub fn with_talker(call_type: CallType, until: u64) -> Self {
        let mut air = Self::default();
        air.takes(1000, ALICE, 3, queueing(call_type)).talks(ALICE, 1120, until);
        air
    }

    pub fn send(
        &mut self,
        at: u64,
        from: u32,
        named: u32,
        bits: Indicator,
        body: Body,
    ) -> &mut Self {
        let message = FloorMessage::new(Ssrc(from), party(named).user, body);
        self.heard.push((at, Heard::Floor(FloorMessage { indicator: bits, ..message })));
        self
    }

    pub fn asks(&mut self, at: u64, radio: u32, priority: u8, bits: Indicator) -> &mut Self {
        self.send(
            at,
            radio,
            radio,
            bits,
            Body::Request { priority: Priority::saturating(priority) },
        )
    }

    pub fn takes(&mut self, at: u64, radio: u32, priority: u8, bits: Indicator) -> &mut Self {
        for repeat in [0, 40, 80] {
            self.asks(at + repeat, radio, priority, bits);
        }
        self.send(at + 120, radio, radio, bits, Body::Taken)
    }

    pub fn talks(&mut self, radio: u32, from: u64, until: u64) -> &mut Self {
        for at in (from..until).step_by(20) {
            self.packets[radio as usize] += 1;
            let sequence = SeqNo(self.packets[radio as usize]);
            let header =
                VoiceHeader { ssrc: Ssrc(radio), sequence, timestamp: 0, marker: at == from };
            self.heard.push((at, Heard::Voice(header)));
        }
        self
    }

    pub fn releases(&mut self, at: u64, radio: u32) -> &mut Self {
        self.send(at, radio, radio, queueing(CallType::Normal), Body::Release)
    }

    /// Alice's answers have no indicator, as some makers' have none.
    pub fn queues(&mut self, at: u64, waiter: u32, place: u8, priority: u8) -> &mut Self {
        let info =
            PositionInfo::new(party(waiter), Position(place), Priority::saturating(priority));
        self.send(at, ALICE, waiter, Indicator::default(), Body::PositionInfo(info))
    }

    pub fn denies(&mut self, at: u64, requester: u32, cause: u16) -> &mut Self {
        self.send(at, ALICE, requester, Indicator::default(), Body::Deny { cause: Cause(cause) })
    }

    /// The grantee and each waiter come with a priority.
    pub fn grants(
        &mut self,
        at: u64,
        (to, priority): (u32, u8),
        waiting: &[(u32, u8)],
    ) -> &mut Self {
        let entry =
            |&(it, level)| QueueEntry { party: party(it), priority: Priority::saturating(level) };
        let (ssrc, priority) = (Some(Ssrc(to)), Some(Priority::saturating(priority)));
        let grant =
            Grant { ssrc, priority, seconds: Some(30), queue: waiting.iter().map(entry).collect() };
        self.send(at, ALICE, to, Indicator::default(), Body::Granted(grant))
    }

    pub fn signals(&mut self, at: u64, signal: CallSignal) -> &mut Self {
        self.heard.push((at, Heard::Call(signal)));
        self
    }

    /// The observer misses all from this time until that.
    pub fn misses(&mut self, from: u64, until: u64) -> &mut Self {
        self.heard.retain(|(at, _)| !(from..until).contains(at));
        self
    }

    pub fn observe_until(&mut self, end: u64) -> (Observer, Vec<Observation>) {
        self.heard.sort_by_key(|&(at, _)| at);
        let mut observer = Observer::new(self.rules.clone());
        let heard = self.heard.iter().filter(|(at, _)| *at <= end).cloned();
        let mut all: Vec<_> =
            heard.flat_map(|(at, it)| observer.hear(Time::ZERO + ms(at), it)).collect();
        all.extend(observer.advance(Time::ZERO + ms(end)));
        (observer, all)
    }

    /// Each that has a clause: its level, the radio at fault, and the clause.
    pub fn findings(&mut self) -> Vec<(Level, u32, &'static str)> {
        let finding = |observation| match observation {
            Observation::Finding(it) => Some((it.level, it.radio.ssrc.0, it.clause()?)),
            _ => None,
        };
        self.observe_until(600_000).1.into_iter().filter_map(finding).collect()
    }
}
